import io
import os
import sys
from pathlib import Path

import pytest

from ptpl.cli import main

UNTIDY = b"pc A{cost:1}\n"
TIDY = b"pc A { cost: 1 }\n"


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, data=UNTIDY):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def test_formats_the_models_in_a_folder_and_nothing_else(capsys):
    models = [saved("a.ptpl"), saved("deep/er/b.ptpl"), saved("tidy.ptpl", TIDY)]
    others = [saved("notes.txt"), saved(".venv/c.ptpl")]
    assert main(["fmt", ".", "a.ptpl"]) == 0
    assert [path.read_bytes() for path in models + others] == [TIDY] * 3 + [UNTIDY] * 2
    assert capsys.readouterr().err == "2 files formatted, 1 file already formatted\n"
    assert main(["fmt", "--check"]) == 0


@pytest.mark.parametrize(
    ("option", "shown"),
    [
        ("--check", "Would change a.ptpl\n"),
        ("--diff", "--- a.ptpl\n+++ a.ptpl\n@@ -1 +1 @@\n-pc A{cost:1}\n+pc A { cost: 1 }\n"),
    ],
)
def test_check_and_diff_write_nothing(capsys, option, shown):
    path = saved("a.ptpl")
    assert main(["fmt", option, "a.ptpl"]) == 1
    assert capsys.readouterr().out == shown
    assert path.read_bytes() == UNTIDY


def test_a_faulty_or_missing_file_does_not_stop_the_others(capsys):
    faulty, good = saved("a.ptpl", b"pc  A { cost 1 }"), saved("b.ptpl")
    assert main(["fmt", "a.ptpl", "absent.ptpl", "b.ptpl"]) == 1
    assert (faulty.read_bytes(), good.read_bytes()) == (b"pc  A { cost 1 }", TIDY)
    said = capsys.readouterr().err
    assert "a.ptpl:1:14" in said
    assert "there is no file `absent.ptpl`" in said


def test_a_read_only_file_is_left_alone(capsys, monkeypatch):
    path = saved("a.ptpl")
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert main(["fmt", "a.ptpl"]) == 2
    assert "cannot be written" in capsys.readouterr().err
    assert path.read_bytes() == UNTIDY


def test_keeps_windows_line_ends_and_the_byte_order_mark():
    path = saved("a.ptpl", b"\xef\xbb\xbfpc  A\r\npc B")
    assert main(["fmt", "a.ptpl"]) == 0
    assert path.read_bytes() == b"\xef\xbb\xbfpc A\r\npc B\r\n"


@pytest.mark.parametrize(
    ("options", "given", "exit_code", "output"),
    [([], UNTIDY, 0, TIDY), ([], b"pc {", 1, b""), (["--check"], TIDY, 0, b""), (["a.ptpl"], TIDY, 2, b"")],
)
def test_standard_input(capsysbinary, monkeypatch, options, given, exit_code, output):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(given)))
    assert main(["fmt", *options, "-"]) == exit_code
    assert capsysbinary.readouterr().out == output
