"""A result as flat tables, for the formats that cannot nest."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from typing import Any, NamedTuple

from ptpl.report.cells import list_to_cell
from ptpl.report.own_words import charge_totals
from ptpl.report.result import COLUMNS, Row

SUMMARY = "summary"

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
    columns = list(dict.fromkeys(chain.from_iterable(rows))) or COLUMNS.get(name, ())
    cells = [[row.get(column) for column in columns] for row in rows]
    return Sheet(name, columns, [[list_to_cell(cell) if type(cell) is list else cell for cell in row] for row in cells])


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
