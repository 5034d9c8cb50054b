"""What changed between two saved plans. It compares what the files say, and needs no model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ptpl.base.noise import clean
from ptpl.plans.saved import SavedPlan, SavedTable, Value
from ptpl.report.cells import list_from_cell, number_or_text
from ptpl.report.result import ASSET_COLUMNS, LABEL_COLUMNS, Result, Row
from ptpl.tables.grid import cell_text
from ptpl.tables.names import tidy

FIGURES = ("before", "after", "change")
_GOODS = ("product", "period")


class Compared(NamedTuple):
    """A table whose rows are matched by their `keys`. Without a `value` column, a row counts as 1."""

    title: str
    keys: Sequence[str]
    value: str | None = "quantity"
    is_standard: bool = True  # or else only the plans of some models have it


TABLES = {
    "opened": Compared("Opened and closed", ASSET_COLUMNS, None),
    "timeline": Compared("Timeline", ("thing", "expansion", "opens", "closes"), None, is_standard=False),
    "loads": Compared("Cost by site and lane", ASSET_COLUMNS, "cost"),
    "flows": Compared("Shipped", ("origin", "destination", "mode", *_GOODS)),
    "made": Compared("Supplied and made", ("site", "mode", *_GOODS)),
    "stock": Compared("In stock", ("site", *_GOODS)),
    "disposed": Compared("Disposed of", ("site", *_GOODS)),
    "expired": Compared("Expired", ("site", *_GOODS), is_standard=False),
    "shortfalls": Compared("Short of the reserve", ("site", *_GOODS), is_standard=False),
    "changeovers": Compared("Changeovers", ("site", "period", "from", "to"), None, is_standard=False),
    "deliveries": Compared("Delivered", ("order", "customer", *_GOODS)),
    "missed": Compared("Missed", ("order", "customer", *_GOODS)),
    "vars": Compared("Variables", ("name", "index"), "value"),
}


def compare(before: SavedPlan, after: SavedPlan) -> dict[str, Any]:
    """The differences between two saved plans, as `ptpl diff --json` prints them.

    Each table has the rows that differ, with `before`, `after` and `change`, or is None if either plan lacks it.
    """
    old, new = before.summary, after.summary
    figures = {name: _change(old.get(name), new.get(name)) for name in ("status", "objective", "revenue")}
    tables = {
        "costs": _named_values(before, after, "costs", "kind", absent=0.0),
        **({"charges": charges} if (charges := _named_values(before, after, "charges", "name", absent=0.0)) else {}),
        "reports": _named_values(before, after, "reports", "name", absent=None),
        **{
            name: _rows(before, after, name, compared)
            for name, compared in TABLES.items()
            if compared.is_standard or len(before.table(name)) or len(after.table(name))
        },
    }
    known = [(figure["before"], figure["after"]) for figure in figures.values() if old and new]
    same = not any(tables.values()) and not any(_differs(*pair) for pair in known)
    return {"format": Result.format, "before": before.label, "after": after.label, "same": same, **figures, **tables}


def unshared_periods(before: SavedPlan, after: SavedPlan) -> list[object]:
    """The periods that only one of two overlapping plans covers, as when one is rolled on from the other."""
    old, new = (dict.fromkeys(map(tidy, plan.table("periods").texts("period"))) for plan in (before, after))
    shared = old.keys() & new.keys()
    return [_label("period", text) for text in old | new if text not in shared] if shared else []


def _both_have(before: SavedPlan, after: SavedPlan, table: str) -> bool:
    return table in before.readers and table in after.readers


def _named_values(before: SavedPlan, after: SavedPlan, table: str, key: str, absent: Value) -> list[Row] | None:
    if not _both_have(before, after, table):
        return None
    old, new = (plan.table(table).values("name") for plan in (before, after))
    return [{key: name} | change for name, change in _changes(old, new, absent).items()]


def _rows(before: SavedPlan, after: SavedPlan, name: str, compared: Compared) -> list[Row] | None:
    if not _both_have(before, after, name):
        return None
    if before.table(name).has("future") or after.table(name).has("future"):
        compared = compared._replace(keys=(*compared.keys, "future"))
    old, new = (_totals(plan.table(name), compared, name) for plan in (before, after))
    return [
        {column: _label(column, text) for column, text in zip(compared.keys, key, strict=True)} | change
        for key, change in _changes(old, new, 0.0).items()
    ]


def _totals(table: SavedTable, compared: Compared, name: str) -> dict[tuple[Any, ...], float]:
    table.require(*(compared.keys[:2] if name == "flows" else ()), *filter(None, [compared.value]))
    values = table.numbers(compared.value).tolist() if compared.value else [1.0] * len(table)
    # Spreadsheets lose outer spaces, so these tell no two names apart.
    keys = zip(*(map(_VarIndex.of if key == "index" else tidy, table.texts(key)) for key in compared.keys), strict=True)
    found: dict[tuple[Any, ...], float] = {}
    for key, value in zip(keys, values, strict=True):
        found[key] = found.get(key, 0.0) + value
    return found


@dataclass(frozen=True)
class _VarIndex:
    """A var's index. Two are the same if their parts read alike, since a workbook does not tell 7 from "7"."""

    texts: tuple[str, ...]
    parts: list[Any] = field(compare=False)

    @classmethod
    def of(cls, cell: str) -> "_VarIndex":
        try:
            parts = list_from_cell(cell)
        except (ValueError, RecursionError):
            parts = [cell]
        return cls(tuple(map(cell_text, parts)), parts)


def _label(column: str, key: str | _VarIndex) -> object:
    if isinstance(key, _VarIndex):
        return key.parts
    return number_or_text(key) if key and column in (*LABEL_COLUMNS, "future") else key or None


def _changes(old: Mapping[Any, Value], new: Mapping[Any, Value], absent: Value) -> dict[Any, Row]:
    pairs = {key: (old.get(key, absent), new.get(key, absent)) for key in {**old, **new}}
    return {key: _change(*pair) for key, pair in pairs.items() if _differs(*pair)}


def _differs(old: Value, new: Value) -> bool:
    if isinstance(old, float | int) and isinstance(new, float | int):
        return not math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-9)
    return old != new


def _change(old: Value, new: Value) -> Row:
    if isinstance(old, float) and isinstance(new, float):
        return {"before": clean(old), "after": clean(new), "change": clean(new - old) if _differs(old, new) else 0}
    old, new = (clean(value) if isinstance(value, float) else value for value in (old, new))
    return {"before": old, "after": new, "change": None}
