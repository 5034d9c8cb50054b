"""`ptpl tables`."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Argument

from ptpl.base.diagnostics import ModelError
from ptpl.base.wording import counted, listed
from ptpl.cli import options
from ptpl.cli.exits import ExitCode, JsonReply, Reply
from ptpl.report.result import diagnostic_row
from ptpl.report.text import printable
from ptpl.tables import NO_HEADER, snake_case
from ptpl.tables.listing import ListedTable, tables_in

File = Annotated[str, Argument(metavar="FILE", help="A workbook, or a CSV or Parquet file.")]


def command(file: File, as_json: options.Json = False) -> Reply:
    """List a workbook's sheets, Tables, defined names and blocks of cells, each with the line that reads it.

    \b
    Examples:
      ptpl tables plan.xlsx
      ptpl tables export.csv
    """
    path = Path(file)
    entries = tables_in(path)
    if len(entries) == 1 and entries[0].table is None:
        raise ModelError(entries[0].diagnostics)
    statements = list(_statements(path, entries))
    if as_json:
        return JsonReply({"tables": [*map(_as_json, entries, statements)], "diagnostics": []}, ExitCode.OK)
    paragraphs = ("\n".join(map(printable, _lines(path, *pair))) for pair in zip(entries, statements, strict=True))
    print(*paragraphs, sep="\n\n")
    return ExitCode.OK


def _statements(path: Path, entries: list[ListedTable]) -> Iterator[str]:
    """For each entry a `table` statement, with a name that no other has."""
    used: set[str] = set()
    for entry in entries:
        sheet, cells, header, _ = entry.clauses
        stem = name = _suggested_name(path, entry)
        for count in range(2, len(used) + 2):
            name = f"{stem}_{count}" if name in used else name
        used.add(name)
        clauses = [f"{word} {_literal(text)}" for word, text in (("sheet", sheet), ("range", cells)) if text]
        yield " ".join(
            [f"table {name} = {_literal(path.as_posix())}", *clauses, *["header none"] * (header == NO_HEADER)]
        )


def _suggested_name(path: Path, entry: ListedTable) -> str:
    """The ending keeps the name apart from the language's own words, such as `customers` and `cost`."""
    first_header = next(iter(entry.table.columns), "") if entry.table is not None else ""
    source = first_header if entry.kind == "block" else entry.clauses.range or entry.clauses.sheet or path.stem
    stem = snake_case(source)[:24].strip("_")
    return f"{stem}_rows" if stem.isidentifier() else "rows"


def _literal(text: str) -> str:
    return '"' + re.sub(r'["\\{}]', r"\\\g<0>", text) + '"'


def _lines(path: Path, entry: ListedTable, statement: str) -> Iterator[str]:
    sheet, cells = entry.clauses[:2]
    title = {
        "file": str(path),
        "sheet": f"Sheet {sheet}{' (hidden)' * entry.is_hidden}",
        "table": f"Table {cells}, {entry.area}",
        "name": f"Name {cells}, {entry.area}",
        "block": f"Block {entry.area}",
    }[entry.kind]
    indent = "  " * (entry.area is not None)
    if entry.table is None:
        yield f"{indent}{title}: cannot be read as one table"
    else:
        yield f"{indent}{title}: {counted(len(entry.table), 'row')} of {listed(list(entry.table.columns), most=10)}"
        yield f"{indent}  {statement}"
    for found in entry.diagnostics[:3]:
        yield f"{indent}  {found.severity}: {_without_source(found.message, path, entry)}"


def _without_source(message: str, path: Path, entry: ListedTable) -> str:
    for source in (str(path), f", sheet {entry.clauses.sheet}", f", range {entry.clauses.range}", ", ", ": "):
        message = message.removeprefix(source)
    return message


def _as_json(entry: ListedTable, statement: str) -> dict[str, object]:
    table = entry.table
    return {
        "kind": entry.kind,
        "sheet": entry.clauses.sheet,
        "hidden": entry.is_hidden,
        "range": entry.clauses.range,
        "cells": None if entry.area is None else str(entry.area),
        "rows": None if table is None else len(table),
        "columns": [] if table is None else list(table.columns),
        "statement": None if table is None else statement,
        "diagnostics": [*map(diagnostic_row, entry.diagnostics)],
    }
