"""A saved plan as a Result again: the way back from `report/sheets.py`."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ptpl.base.diagnostics import fail
from ptpl.base.noise import clean
from ptpl.plans.reading import read_plan
from ptpl.plans.saved import SavedColumn, SavedPlan, SavedTable
from ptpl.report.cells import list_from_cell, number_or_text
from ptpl.report.result import COLUMNS, STANDARD_FIELDS, Result, Row, diagnostic_row
from ptpl.report.sheets import NAME_COLUMNS, SUMMARY, holds_labels

_NESTED = ("insights", "cycle")  # their tables are saved as `insights_missed`
_PERIODS_OF_A_CYCLE = "cycle_plan_"
_NOT_FIELDS = ("tables", "costs", "charges")  # the summary lists or repeats these
_AMOUNTS = ("quantity", "load", "cost")


def read_result(path: Path) -> Result:
    """The Result in a plan file, as far as that holds it. Raises ModelError for a file that is no plan."""
    saved = read_plan(path)
    return restored(saved, json.loads(path.read_bytes()) if path.suffix.lower() == ".json" and path.is_file() else None)


def restored(saved: SavedPlan, document: object = None) -> Result:
    """`document` is the file's own JSON, if it has any: that needs no guessing at types."""
    fields = _fields(saved)
    if isinstance(document, dict) and "status" in document:
        fields = document | {name: fields[name] for name in COLUMNS if name in fields and _is_ragged(name, document)}
    fields.setdefault("status", "unchecked")
    standard = {name: fields.pop(name) for name in STANDARD_FIELDS if name in fields}
    result = Result(**standard, _details=fields)
    for name, empty in vars(Result(status="")).items():
        if isinstance(empty, list | dict) and not isinstance(getattr(result, name), type(empty)):
            raise fail("plan-file", f"`{saved.label}` is not a plan: its `{name}` is not a table", None)
    result.diagnostics = [*result.diagnostics, *map(diagnostic_row, saved.notes)]
    return result


def _is_ragged(table: str, document: Mapping[str, Any]) -> bool:
    """Whether rows lack columns, as in a file that someone wrote by hand."""
    rows = document.get(table)
    return table in STANDARD_FIELDS and isinstance(rows, list) and any(row.keys() < {*COLUMNS[table]} for row in rows)


def _fields(saved: SavedPlan) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in saved.summary.items():
        if name.partition(".")[0] not in _NOT_FIELDS and " " not in name:
            _put(fields, name, clean(value) if isinstance(value, float) else value)
    for name in (name for name in saved.readers if name != SUMMARY):
        table = saved.table(name)
        if not len(table) and name not in STANDARD_FIELDS:
            continue
        group, _, rest = name.partition("_")
        if name.startswith(_PERIODS_OF_A_CYCLE):
            _put_in_periods(fields.setdefault("cycle", {}), name.removeprefix(_PERIODS_OF_A_CYCLE), table)
        elif group == "report":
            fields.setdefault("report_tables", {})[rest] = _rows(name, table)
        else:
            _put(fields, f"{group}.{rest}" if group in _NESTED and rest else name, _contents(name, table))
    if "futures" in fields:
        fields.setdefault("committed", [])  # a workbook has no sheet for a table without rows
    return fields


def _put(fields: dict[str, Any], path: str, value: object) -> None:
    """Sets `fields["cycle"]["length"]` for the path `cycle.length`."""
    name, _, rest = path.partition(".")
    if rest and isinstance(fields.setdefault(name, {}), dict):
        fields[name][rest] = value
    else:
        fields[path] = value


def _put_in_periods(cycle: dict[str, Any], name: str, table: SavedTable) -> None:
    tables = [field for field in STANDARD_FIELDS if field in COLUMNS and field != "diagnostics"]
    rows = _rows(name, table)
    numbers = [row["period"] for row in rows if isinstance(row.get("period"), int) and 0 < row["period"] <= 10_000]
    plan = cycle.setdefault("plan", [])
    plan += [{field: [] for field in tables} for _ in range(len(plan), max(numbers, default=0))]
    for row in (row for row in rows if row.get("period") in numbers):
        plan[row["period"] - 1].setdefault(name, []).append(row | {"period": None})


def _contents(name: str, table: SavedTable) -> Any:
    """A list of rows, a map by name, or a list of names."""
    if name in ("costs", "reports") or (list(table.columns) == ["name", "value"] and name not in COLUMNS):
        return {key: clean(value) if isinstance(value, float) else value for key, value in table.values("name").items()}
    return table.texts("name") if list(table.columns) == ["name"] and name not in COLUMNS else _rows(name, table)


def _rows(name: str, table: SavedTable) -> list[Row]:
    if name == "flows":
        table.require("origin", "destination", "quantity")
    columns = {header: table.column(header) for header in (COLUMNS[name] if name in STANDARD_FIELDS else ())}
    taken = {column.header for column in columns.values()}
    columns |= {column.header: column for column in table.columns.values() if column.header not in taken}
    for header in (header for header in _AMOUNTS if name in STANDARD_FIELDS and header in COLUMNS[name]):
        table.numbers(header)  # raises for a cell that is no number
    rows: list[Row] = [{} for _ in range(len(table))]
    for header, column in columns.items():
        values = _values(name, header, column)
        for row, code in zip(rows, column.codes.tolist(), strict=True):
            _put(row, header, values[code])
    return rows


def _values(table: str, header: str, column: SavedColumn) -> list[Any]:
    """What each distinct text of a column stands for."""
    if header == "index":
        return [_index(text) for text in column.texts]
    if holds_labels(table, header):
        return [number_or_text(text) if text else None for text in column.texts]
    if header in NAME_COLUMNS:
        return [text or None for text in column.texts]
    words = {"": None, "true": True, "false": False}
    given = zip(column.texts, column.numbers().tolist(), strict=True)
    return [clean(number) if math.isfinite(number) else words.get(text, text) for text, number in given]


def _index(cell: str) -> list[Any]:
    try:
        return list_from_cell(cell)
    except (ValueError, RecursionError):
        return [number_or_text(part.strip()) for part in cell.split(",")]
