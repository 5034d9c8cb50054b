import json
import re
import stat
import sys

import pytest
from lark import Lark

from ptpl.base.files import GRAMMAR
from ptpl.syntax.automaton import automaton, cached


def test_the_grammar_has_no_conflicts_and_lark_can_run_it():
    lark = Lark(GRAMMAR.read_text(encoding="utf-8"), parser="lalr", strict=True, start=["module", "lone_expression"])
    tree = lark.parse("supplier Mill { capacity: 3 }\nlane Mill -> Shop\n", start="module")
    assert [statement.children[0].data for statement in tree.children] == ["declaration", "lane"]


def test_the_editor_highlights_exactly_the_grammars_keywords():
    highlighting = json.loads((GRAMMAR.parent / "vscode/ptpl.tmLanguage.json").read_text(encoding="utf-8"))
    patterns = [rule["match"] for rule in highlighting["repository"]["keyword"]["patterns"]]
    words = {word for pattern in patterns for word in re.search(r"\\b\(([\w|]+)\)\\b", pattern)[1].split("|")}
    assert words == automaton().keywords


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX permissions")
class TestDiskCache:
    @pytest.fixture(autouse=True)
    def folder(self, tmp_path, monkeypatch):
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
        return tmp_path / "ptpl"

    def test_serves_what_was_made_for_the_same_key_only(self, folder):
        assert cached("x", b"key", lambda: b"first") == b"first"
        assert cached("x", b"key", lambda: b"second") == b"first"
        assert cached("x", b"other", lambda: b"third") == b"third"
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700

    def test_tells_apart_two_keys_with_one_checksum(self, folder):
        assert cached("x", b"plumless", lambda: b"first") == b"first"
        assert cached("x", b"buckeroo", lambda: b"second") == b"second"
        assert len(list(folder.iterdir())) == 1

    def test_mends_a_damaged_entry(self, folder):
        cached("x", b"key", lambda: b"first")
        (entry,) = folder.iterdir()
        entry.write_bytes(entry.read_bytes()[:-1])
        assert cached("x", b"key", lambda: b"second") == b"second"
        assert cached("x", b"key", lambda: b"third") == b"second"

    def test_works_where_no_folder_can_be_made(self, folder):
        folder.write_text("a file is in the way")
        assert cached("x", b"key", lambda: b"made") == b"made"

    def test_ignores_a_folder_that_others_can_write_to(self, folder):
        cached("x", b"key", lambda: b"first")
        folder.chmod(0o777)
        assert cached("x", b"key", lambda: b"second") == b"second"
