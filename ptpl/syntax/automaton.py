"""The grammar's LALR tables, and the disk cache that keeps them as plain data once Lark has built them."""

from __future__ import annotations

import json
import os
import stat
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

from ptpl.base.files import GRAMMAR, write_atomically
from ptpl.base.version import __version__

END = "$END"
_STARTS = ["module", "lone_expression"]


class GrammarRule(NamedTuple):
    """One alternative of the grammar.

    `builder` names the method that makes its node. Without one, a rule that `splices` hands the list of its
    children to its parent, and any other rule hands on its only child. Each of `children` is a position among
    the rule's symbols and whether that symbol splices; the position is None for an option that was left out.
    """

    symbol: str
    length: int
    builder: str | None
    splices: bool
    children: Sequence[tuple[int | None, bool]]


class Automaton:
    """The LALR parse tables.

    An action is a state to shift to, or `~n` to reduce by rule n. A fixed token's kind is its own text.
    """

    def __init__(self, tables: dict[str, Any]) -> None:
        self.actions: list[dict[str, int]] = tables["actions"]
        self.gotos: list[dict[str, int]] = tables["gotos"]
        self.rules = [GrammarRule(*rule) for rule in tables["rules"]]
        self.start_states: dict[str, int] = tables["start_states"]
        self.end_states: dict[str, int] = tables["end_states"]
        self.patterns: dict[str, str] = tables["patterns"]
        self.keywords = frozenset(text for text in tables["literals"] if text.isidentifier())
        self.punctuation = frozenset(tables["literals"]) - self.keywords

    @cached_property
    def statement_words(self) -> frozenset[str]:
        return self.keywords.intersection(self.actions[self.start_states["module"]])

    def accepts(self, states: list[int], kinds: Iterable[str]) -> bool:
        """Whether tokens of these kinds could come next. It leaves `states` as it is, and does not copy it."""
        height = len(states)
        pushed: list[int] = []
        for kind in kinds:
            while (action := self.actions[pushed[-1] if pushed else states[height - 1]].get(kind)) is not None:
                if action >= 0:
                    pushed.append(action)
                    break
                rule = self.rules[~action]
                height -= max(0, rule.length - len(pushed))
                del pushed[max(0, len(pushed) - rule.length) :]
                pushed.append(self.gotos[pushed[-1] if pushed else states[height - 1]][rule.symbol])
                if pushed[-1] in self.end_states.values():
                    return True
            else:
                return False
        return True

    def accepted(self, states: list[int]) -> frozenset[str]:
        """The kinds of token that could come next."""
        return frozenset(kind for kind in self.actions[states[-1]] if self.accepts(states, [kind]))


@cache
def automaton() -> Automaton:
    grammar = GRAMMAR.read_bytes()
    key = b"\0".join([grammar, __version__.encode(), _lark_release()])
    return Automaton(json.loads(cached("grammar", key, lambda: json.dumps(build_tables(grammar.decode())).encode())))


def _lark_release() -> bytes:
    """The file that states Lark's version: reading it is far quicker than importing Lark or its metadata."""
    spec = find_spec("lark")
    return Path(spec.origin).read_bytes() if spec and spec.origin else b""


def build_tables(grammar: str) -> dict[str, Any]:
    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    lark = Lark(grammar, parser="lalr", lexer="basic", start=_STARTS)
    table = lark.parse_interactive(start=_STARTS[0]).parser_state.parse_conf.parse_table
    literals = {found.name: found.pattern.value for found in lark.terminals if found.pattern.type == "str"}
    patterns = {found.name: found.pattern.to_regexp() for found in lark.terminals if found.name not in literals}
    kinds = literals | {name: name.lstrip("_") for name in [*patterns, END]}
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    rows = [
        {symbol: target if action is Shift else ~numbers[target] for symbol, (action, target) in row.items()}
        for _, row in sorted(table.states.items())
    ]
    return {
        "actions": [{kinds[symbol]: action for symbol, action in row.items() if symbol in kinds} for row in rows],
        "gotos": [{symbol: action for symbol, action in row.items() if symbol not in kinds} for row in rows],
        "rules": [_plain_rule(rule) for rule in lark.rules],
        "start_states": table.start_states,
        "end_states": table.end_states,
        "patterns": {kinds[name]: pattern for name, pattern in patterns.items()},
        "literals": list(literals.values()),
    }


def _plain_rule(rule: Any) -> GrammarRule:
    """Applies Lark's conventions: `_rule` splices, `?rule` hands on, `!rule` keeps tokens, `[x]` may be None."""
    symbols = enumerate(rule.expansion)
    children: list[tuple[int | None, bool]] = []
    for left_out in rule.options.empty_indices or [False] * len(rule.expansion):
        if left_out:
            children.append((None, False))
            continue
        position, symbol = next(symbols)
        if not symbol.is_term:
            children.append((position, symbol.name.startswith("_")))
        elif rule.options.keep_all_tokens or not symbol.filter_out:
            children.append((position, False))
    name = str(rule.origin.name)
    splices = name.startswith("_")
    builder = rule.alias or (None if splices or rule.options.expand1 else name)
    return GrammarRule(name, len(rule.expansion), builder, splices, children)


def cached(name: str, key: bytes, make: Callable[[], bytes]) -> bytes:
    """What `make` returns, from the user's cache folder if it is there. It must depend on `key` alone."""
    folder = _private_folder()
    if folder is None:
        return make()
    path = folder / f"{name}-{crc32(key):08x}"
    with suppress(OSError):
        stored = path.read_bytes()
        data = stored[len(_heading(key, b"")) :]
        if stored.startswith(_heading(key, data)):
            return data
    data = make()
    with suppress(OSError):
        write_atomically(path, _heading(key, data) + data)
    return data


def _heading(key: bytes, data: bytes) -> bytes:
    """The header of a cache file: a checksum of the data, and the whole key, since two keys may share a file name.

    A stronger hash would load OpenSSL.
    """
    return b"%08x %08x\n%s" % (len(key), crc32(data), key)


def _private_folder() -> Path | None:
    """The cache folder, unless it cannot be made or someone else could write to it."""
    try:
        folder = _cache_home() / "ptpl"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        found = folder.stat()
    except (OSError, RuntimeError):
        return None
    if sys.platform != "win32" and (found.st_uid != os.getuid() or found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)):
        return None
    return folder


def _cache_home() -> Path:
    chosen = Path(os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME", ""))
    if chosen.is_absolute():
        return chosen
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
