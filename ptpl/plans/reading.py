"""Opens a plan file: JSON, a folder of CSV files, a workbook, or a lone table of flows."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from ptpl.base.diagnostics import ModelError, OptionError, fail
from ptpl.base.files import Files
from ptpl.base.limits import TABLE_BYTES
from ptpl.plans.saved import SavedColumn, SavedPlan, SavedTable, empty_table
from ptpl.report.cells import list_to_cell, number_or_text, restore
from ptpl.report.result import COLUMNS, Result
from ptpl.report.sheets import SUMMARY, Sheet, sheets_of
from ptpl.tables import Table, TableClauses, TableReader, snake_case, table_from_memory
from ptpl.tables.grid import Origin, cell_text
from ptpl.tables.workbooks import is_workbook

AnyPlan = Result | str | os.PathLike[str] | Sequence[Mapping[str, Any]]  # or a DataFrame
Readers = dict[str, Callable[[], SavedTable]]

_WHAT_IS_READ = "give a .json or .xlsx file or a folder that `ptpl solve -o` wrote, or a table of flows"


def read_plan(path: Path) -> SavedPlan:
    """Opens a saved plan, or raises ModelError. Names are not looked up yet, so this needs no model."""
    files = Files()
    readers = _folder(path, files) if os.path.isdir(path) else _file(path, files)  # noqa: PTH112 (never raises)
    plan = SavedPlan(str(path), readers)
    _check_format(path, plan.summary)
    if not {"flows", "vars"} & set(readers) and "status" not in plan.summary:
        raise _not_a_plan(path, "it has no table `flows`")
    return plan


def plan_in(result: Result) -> SavedPlan:
    label = Path("result")
    return SavedPlan(str(label), {sheet.name: partial(_sheet, label, sheet) for sheet in sheets_of(result.to_dict())})


def opened_plan(plan: AnyPlan, label: str = "the plan") -> SavedPlan:
    """A plan in any of the forms that Python takes. `label` names one that is in memory."""
    if isinstance(plan, str | os.PathLike):
        return read_plan(Path(plan))
    if isinstance(plan, Result):
        return SavedPlan(label, plan_in(plan).readers)
    if not (isinstance(plan, list | tuple) or hasattr(plan, "columns")):
        raise OptionError(f"a plan is a Result, a path or a table of flows, not {type(plan).__name__}")
    flows = partial(_saved, table_from_memory(plan, label, None)) if len(plan) else partial(empty_table, label)
    return SavedPlan(label, {"flows": flows})


def files_of(plan: AnyPlan) -> list[Path]:
    return [Path(plan), *Path(plan).glob("*.csv")] if isinstance(plan, str | os.PathLike) else []


def _check_format(path: Path, summary: Mapping[str, object]) -> None:
    version = summary.get("format", Result.format)
    if isinstance(version, bool) or not isinstance(version, int | float):
        raise _not_a_plan(path, "its `format` is not a number")
    if version > Result.format:
        message = f"`{path}` is in format {cell_text(version)}, and this ptpl reads up to format {Result.format}"
        raise fail("plan-format", message, None, "a newer ptpl wrote it; upgrade ptpl")


def _not_a_plan(path: Path, reason: str) -> ModelError:
    return fail("plan-file", f"`{path}` is not a plan: {reason}", None, _WHAT_IS_READ)


def _folder(folder: Path, files: Files) -> Readers:
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".csv")
    except OSError as problem:
        raise fail("file", f"`{folder}` cannot be read: {problem.strerror}", None) from None
    reader = TableReader(files, keeps_totals=any(path.stem == SUMMARY for path in paths))
    return {snake_case(path.stem): partial(_table, reader, path, guarded=True) for path in paths}


def _file(path: Path, files: Files) -> Readers:
    data, suffix = files.read(path, TABLE_BYTES, None), path.suffix.lower()
    if suffix in (".html", ".ptpl"):
        raise _not_a_plan(path, "it is a model" if suffix == ".ptpl" else "it is a report to look at")
    if suffix == ".json" or data[:100].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        return _json(path, data)
    if is_workbook(data):
        return _workbook(path, files)
    return {"flows": partial(_table, TableReader(files), path, guarded=True)}


def _workbook(path: Path, files: Files) -> Readers:
    sheets = TableReader(files).workbook(path, Origin(str(path), None)).sheets
    # The tables that we write have no totals rows, though a site may be called `All`.
    reader = TableReader(files, keeps_totals=SUMMARY in map(snake_case, sheets))
    readers: Readers = {snake_case(sheet): partial(_table, reader, path, sheet) for sheet in sheets}
    if "flows" not in readers:
        return {"flows": partial(_table, reader, path)}
    if SUMMARY in readers and "format" in readers[SUMMARY]().values("field"):
        # A workbook that we wrote has no sheet for a table without rows, and its grids are only to look at.
        tables = {name: read for name, read in readers.items() if name in (*sheets, *COLUMNS, SUMMARY)}
        return dict.fromkeys((*COLUMNS, "costs", "reports"), partial(empty_table, str(path))) | tables
    return readers


def _table(reader: TableReader, path: Path, sheet: str | None = None, *, guarded: bool = False) -> SavedTable:
    """Reads a CSV file or a sheet. If `guarded`, it strips the apostrophes that keep text from running as a formula."""
    return _saved(reader.read(path, str(path), None, TableClauses(sheet)), guarded=guarded)


def _saved(table: Table, *, guarded: bool = False) -> SavedTable:
    if table.namesakes:
        raise table.repeated(table.namesakes[0], None)
    columns = {
        name: SavedColumn(
            column.header,
            column.codes,
            [*map(restore, column.texts)] if guarded else column.texts,
            column.numbers,
            column.problem,
        )
        for name, column in table.columns.items()
    }
    return SavedTable(table.label, table.row_numbers, _with_index(columns), table.notes)


def _with_index(columns: dict[str, SavedColumn]) -> dict[str, SavedColumn]:
    """The columns, with a var's `index` put together again from `index_1`, `index_2` and so on."""
    names = list(takewhile(columns.__contains__, (f"index_{part}" for part in count(1))))
    if not names or "index" in columns:
        return columns
    parts = [columns[name] for name in names]
    rows = zip(*([part.texts[code] for code in part.codes.tolist()] for part in parts), strict=True)
    cells = [list_to_cell([number_or_text(text) for text in row if text]) for row in rows]
    return {name: column for name, column in columns.items() if name not in names} | {"index": _column("index", cells)}


def _json(path: Path, data: bytes) -> Readers:
    try:
        document = json.loads(data)
    except json.JSONDecodeError as problem:
        place = f"{path}, line {problem.lineno}, column {problem.colno}"
        raise fail("plan-file", f"{place}: this is not valid JSON ({problem.msg})", None) from None
    except (ValueError, RecursionError):
        raise _not_a_plan(path, "it is not valid JSON") from None
    if isinstance(document, dict):
        _check_format(path, document)  # first, since a later format may be laid out in any way
    try:
        sheets = sheets_of({"flows": document} if isinstance(document, list) else document)
    except (TypeError, AttributeError, LookupError, RecursionError):
        raise _not_a_plan(path, "it must be an object whose tables are lists of objects") from None
    return {sheet.name: partial(_sheet, path, sheet) for sheet in sheets}


def _sheet(path: Path, sheet: Sheet) -> SavedTable:
    columns = {
        snake_case(header): _column(header, [row[at] for row in sheet.rows]) for at, header in enumerate(sheet.columns)
    }
    return SavedTable(f"{path}, `{sheet.name}`", np.arange(1, len(sheet.rows) + 1), columns)


def _column(header: str, cells: Sequence[Any]) -> SavedColumn:
    """A column from JSON values. Only a JSON number counts as a number, so that the name "007" stays apart from 7."""
    distinct: dict[tuple[str, bool], int] = {}
    keys = ((cell, False) if isinstance(cell, str) else (cell_text(cell), type(cell) in (int, float)) for cell in cells)
    codes = np.array([distinct.setdefault(key, len(distinct)) for key in keys], dtype=np.int64)
    numbers = np.array([float(text) if is_number and text else np.nan for text, is_number in distinct])
    return SavedColumn(header, codes, [text for text, _ in distinct], lambda: numbers)
