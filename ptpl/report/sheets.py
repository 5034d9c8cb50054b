"""A result as flat tables, for the formats that cannot nest."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from typing import Any, NamedTuple

from ptpl.report.cells import list_from_cell, list_to_cell, survives_in_a_cell
from ptpl.report.numbers import MONEY_COLUMNS
from ptpl.report.own_words import charge_totals
from ptpl.report.result import COLUMNS, LABEL_COLUMNS, Row

SUMMARY = "summary"

# The columns that hold text even where it reads as a number, and those that hold true or false.
NAME_COLUMNS = (
    *("site", "origin", "destination", "mode", "product", "order", "customer", "from", "to", "thing", "expansion"),
    *("name", "kind", "of", "tier", "goal", "where", "severity", "code", "message", "file", "help"),
)
FLAG_COLUMNS = ("decided", "bankrupt")

_ONLY_IN_SUMMARY = ("seconds", "cuts")
_LONGEST_STEM = 27  # Excel allows 31 characters


class Sheet(NamedTuple):
    """A flat table with a name. Each cell is text, a number, a truth value or None."""

    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


def sheets_of(document: Mapping[str, Any]) -> list[Sheet]:
    """The summary, which holds the single values, and then a sheet for each list of rows and each map by name.

    What is nested is named by its way there: `cycle.length` in the summary, and the sheet `cycle_table`.
    """
    summary: list[tuple[str, Any]] = []
    sheets = list(_sheets(document, "", summary))
    return [Sheet(SUMMARY, ("field", "value"), summary), *sheets]


def sheet_of(name: str, rows: Sequence[Row]) -> Sheet:
    """Each entry of a map in a row has a column of its own, such as `costs.transport`."""
    if rows and any(isinstance(cell, Mapping) for cell in rows[0].values()):
        rows = [dict(_flattened(row)) for row in rows]
    columns = list(dict.fromkeys(chain.from_iterable(rows))) or COLUMNS.get(name, ())
    cells = [[row.get(column) for column in columns] for row in rows]
    return Sheet(name, columns, [[list_to_cell(cell) if type(cell) is list else cell for cell in row] for row in cells])


def _flattened(row: Row) -> Iterator[tuple[str, Any]]:
    for column, cell in row.items():
        if isinstance(cell, Mapping):
            yield from ((f"{column}.{name}", value) for name, value in cell.items())
        else:
            yield column, cell


def sheets_of_changes(changes: Mapping[str, Any]) -> list[Sheet]:
    """The same for what `ptpl diff --json` prints. Only the tables that differ have a sheet."""
    summary = [(name, changes[name]) for name in ("before", "after", "same")]
    summary += [(f"{name}.{side}", changes[name][side]) for name in ("objective", "revenue") for side in changes[name]]
    tables = (sheet_of(name, rows) for name, rows in changes.items() if isinstance(rows, list) and rows)
    return [Sheet(SUMMARY, ("field", "value"), summary), *tables]


def holds_labels(sheet: str, column: str) -> bool:
    """Whether a number in this column is a name: 2027, not 2,027."""
    is_index = column.startswith("index_") or (sheet.startswith("report_") and column != "value")
    return is_index or column in LABEL_COLUMNS


def holds_money(sheet: str, column: str) -> bool:
    if sheet in ("costs", "charges", "costs_by_period"):
        return not holds_labels(sheet, column)
    if sheet == "loads" and column in ("before", "after", "change"):
        return True
    return column.partition(".")[0] in (*MONEY_COLUMNS, "costs", "charges")


def with_index_parts(sheet: Sheet) -> Sheet:
    """A table of vars with `index_1`, `index_2` and so on for its `index`, if each part survives in a cell."""
    if not sheet.name.endswith("vars") or sheet.name.startswith("report_") or "index" not in sheet.columns:
        return sheet
    at = sheet.columns.index("index")
    indices = [list_from_cell(row[at]) for row in sheet.rows]
    if not all(map(survives_in_a_cell, set(chain.from_iterable(indices)))):
        return sheet
    size = max(map(len, indices), default=0)
    rows = [
        [*row[:at], *index, *[None] * (size - len(index)), *row[at + 1 :]]
        for row, index in zip(sheet.rows, indices, strict=True)
    ]
    parts = (f"index_{part}" for part in range(1, size + 1))
    return Sheet(sheet.name, [*sheet.columns[:at], *parts, *sheet.columns[at + 1 :]], rows)


def report_sheet_names(reports: Iterable[str]) -> dict[str, str]:
    """For each table of reports a name that suits both a file and a sheet, and that no other table has."""
    names: dict[str, str] = {}
    for report in reports:
        stem = f"report_{re.sub('[^a-z0-9]+', '_', report.lower())}"[:_LONGEST_STEM].rstrip("_")
        candidates = chain([stem], (f"{stem}_{number}" for number in count(2)))
        names[report] = next(name for name in candidates if name not in names.values())
    return names


def _sheets(fields: Mapping[str, Any], prefix: str, summary: list[tuple[str, Any]]) -> Iterator[Sheet]:
    for key, value in fields.items():
        path = prefix + key
        name = path.replace(".", "_")
        if path == "report_tables":
            yield from (sheet_of(sheet, value[report]) for report, sheet in report_sheet_names(value).items())
        elif isinstance(value, list):
            yield from _list_sheets(name, value)
        elif not isinstance(value, Mapping):
            summary.append((path, value))
        elif path in _ONLY_IN_SUMMARY or any(isinstance(item, list | Mapping) for item in value.values()):
            yield from _sheets(value, f"{path}.", summary)
        else:
            yield Sheet(name, ("name", "value"), list(value.items()))
        if path == "costs":
            summary += [(f"costs.{kind}", cost) for kind, cost in value.items() if cost]
        if path == "charges":
            summary += [(f"charges.{name}", cost) for name, cost in charge_totals(value).items() if cost]


def _list_sheets(name: str, items: list[Any]) -> Iterator[Sheet]:
    if items and not isinstance(items[0], Mapping):
        yield Sheet(name, ("name",), [(item,) for item in items])
    elif items and isinstance(items[0].get("flows"), list):
        yield from _period_sheets(name, items)
    elif items or name in COLUMNS:
        yield sheet_of(name, items)


def _period_sheets(name: str, periods: list[Row]) -> Iterator[Sheet]:
    """The sheets of a cycle: one for each table, with the rows of all its periods joined end to end."""
    for table in (key for key, value in periods[0].items() if isinstance(value, list)):
        if rows := [row | {"period": number} for number, plan in enumerate(periods, 1) for row in plan[table]]:
            yield sheet_of(f"{name}_{table}", rows)
