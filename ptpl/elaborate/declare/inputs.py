"""The files that a model names: included models, modules and tables. Each is read once."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from ptpl.base.diagnostics import Diagnostic, OptionError, Span, fail
from ptpl.base.files import STDLIB, Files
from ptpl.base.wording import did_you_mean, listed
from ptpl.syntax import nodes
from ptpl.syntax.parser import parse
from ptpl.syntax.source import read_source
from ptpl.tables import Table, TableClauses, TableReader, fold, table_from_memory

Parsed = tuple[nodes.Module, list[Diagnostic]]

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def identity(path: Path) -> str:
    """A file's real path, which is the same however the path is spelt."""
    return os.path.realpath(str(path).replace("\0", ""))


class Inputs:
    def __init__(self, files: Files, reader: TableReader, in_memory: Mapping[str, object]) -> None:
        self.files = files
        self._reader = reader
        self._in_memory = dict(entry for name, data in in_memory.items() for entry in _by_sheet(name, data))
        self._served: dict[str, TableClauses] = {}
        self._from_memory: dict[str, Table] = {}
        self._parsed: dict[Path, Parsed] = {}

    def parsed(self, path: Path, named_at: Span) -> Parsed:
        """The syntax tree of a file, parsed once. A file of the standard library is not recorded as an input."""
        if path not in self._parsed:
            self._parsed[path] = parse(read_source(path, named_at, Files() if path.parent == STDLIB else self.files))
        return self._parsed[path]

    def module_path(self, name: nodes.Name, folder: Path, importer: str) -> Path:
        """The file that `import NAME` means. The user's own comes first, so that no later release can hide it."""
        own, shipped = folder / f"{name.text}.ptpl", STDLIB / f"{name.text}.ptpl"
        is_shipped = Files().exists(shipped)
        if self.files.exists(own) and not (is_shipped and identity(own) == importer):
            return own
        if is_shipped:
            return shipped
        known = sorted(path.stem for path in STDLIB.glob("*.ptpl"))
        help = did_you_mean(name.text, known) or f"the standard library has {listed(known, most=12)}"
        message = f"there is no module `{name.text}`, nor a file `{own.name}` beside this one"
        raise fail("unknown-module", message, name.span, help)

    def table(self, name: str, folder: Path, span: Span, clauses: TableClauses) -> Table:
        """The table in a file, or the one in memory that stands in for it.

        One may also stand in for a part of the file, as `book.xlsx:Sheet` or `book.xlsx:Range`.
        """
        given = {fold(key.removeprefix(f"{name}:")): key for key in self._in_memory if key.startswith(f"{name}:")}
        key = given.get(fold(clauses.range or "")) or given.get(fold(clauses.sheet or ""), name)
        if key not in self._in_memory:
            return self._reader.read(folder / name, name, span, clauses)
        first = self._served.setdefault(key, clauses)
        for noun, one, other in (("ranges", first.range, clauses.range), ("sheets", first.sheet, clauses.sheet)):
            if fold(one or "") != fold(other or ""):
                raise OptionError(
                    f"the model reads several {noun} of `{name}`, so one table cannot stand in for it; "
                    f'say which it replaces, as in {{"{name}": {{"{one or other}": table}}}}'
                )
        if key not in self._from_memory:
            self._from_memory[key] = table_from_memory(self._in_memory[key], key, span, clauses)
        return self._from_memory[key]

    def check_all_used(self) -> None:
        for name in self._in_memory:
            if name not in self._from_memory:
                book, _, sheet = str(name).rpartition(":")
                wanted = f"sheet `{sheet}` of `{book}` by that name" if book else f"table named `{name}`"
                raise OptionError(f"the model reads no {wanted}")


def _by_sheet(name: str, data: object) -> list[tuple[str, object]]:
    """The named tables in one entry of `tables`: a dict of tables gives a sheet each; anything else is one table."""

    def is_table(value: object) -> bool:
        if isinstance(value, list | tuple):
            return isinstance(value[0], Mapping | list | tuple) if value else str(name).lower().endswith(_WORKBOOKS)
        return isinstance(value, Mapping) or hasattr(value, "columns")

    if isinstance(data, Mapping) and data and all(map(is_table, data.values())):
        return [(f"{name}:{sheet}", table) for sheet, table in data.items()]
    return [(str(name), data)]
