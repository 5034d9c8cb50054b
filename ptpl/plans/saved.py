"""A saved plan, whatever its format: single values by name, and tables."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.base.diagnostics import Diagnostic, OptionError, fail
from ptpl.base.wording import listed, nearest
from ptpl.tables.names import quoted

_OTHER_HEADERS = {
    "origin": ("from",),
    "destination": ("to",),
    "quantity": ("qty", "amount", "units", "flow"),
}

_WITHOUT_A_PLAN = ("relaxed", "infeasible", "unbounded", "no_plan", "error")

Value = float | str | bool | None


class SavedColumn(NamedTuple):
    """A column of a saved table. Row `i` holds `texts[codes[i]]`, which is empty for a blank."""

    header: str
    codes: Ints
    texts: Sequence[str]
    numbers: Callable[[], Floats]  # by text; NaN where it has none
    problem: Callable[[int], str | None] = lambda code: None  # why a text that looks like a number is none


@dataclass(frozen=True)
class SavedTable:
    label: str
    row_numbers: Ints
    columns: Mapping[str, SavedColumn]
    notes: Sequence[Diagnostic] = ()

    def __len__(self) -> int:
        return len(self.row_numbers)

    def has(self, name: str) -> bool:
        return self._header(name) is not None

    def _header(self, name: str) -> str | None:
        return next((header for header in (name, *_OTHER_HEADERS.get(name, ())) if header in self.columns), None)

    def column(self, name: str) -> SavedColumn:
        """The column of this name or a synonym of it; a blank one if the table has none."""
        if header := self._header(name):
            return self.columns[header]
        return SavedColumn(name, np.zeros(len(self), dtype=np.int64), [""], lambda: np.array([np.nan]))

    def require(self, *names: str) -> None:
        if len(self) and (lacking := [name for name in names if not self.has(name)]):
            similar = nearest(lacking[0], self.columns)
            present = listed([quoted(column.header) for column in self.columns.values()], most=12)
            raise fail(
                "plan-column",
                f"{self.label} has no column {listed([*map(quoted, lacking)], 'or')}",
                None,
                f"should {quoted(similar)} be `{lacking[0]}`?" if similar else f"its columns are {present}",
            )

    def place(self, row: int, name: str) -> str:
        return f"{self.label}, row {self.row_numbers[row]}, column {quoted(self.column(name).header)}"

    def texts(self, name: str) -> list[str]:
        column = self.column(name)
        return [column.texts[code] for code in column.codes.tolist()]

    def numbers(self, name: str) -> Floats:
        """A column's numbers. Raises ModelError unless every cell holds a finite one."""
        column = self.column(name)
        numbers = column.numbers()[column.codes]
        for row in np.flatnonzero(~np.isfinite(numbers))[:1].tolist():
            code = int(column.codes[row])
            fault = f"{quoted(column.texts[code])} is not a number" if column.texts[code] else "the cell is blank"
            raise fail("plan-cell", f"{self.place(row, name)}: {column.problem(code) or fault}", None)
        return numbers

    def values(self, key: str) -> dict[str, Value]:
        """A table with a key and a `value` in each row, as a mapping."""
        column = self.column("value")
        values = [_value(text, number) for text, number in zip(column.texts, column.numbers().tolist(), strict=True)]
        return dict(zip(self.texts(key), (values[code] for code in column.codes.tolist()), strict=True))


def _value(text: str, number: float) -> Value:
    return number if math.isfinite(number) else {"": None, "true": True, "false": False}.get(text, text)


@dataclass
class SavedPlan:
    """The tables of a plan file. Tables are named as in a folder of CSV files, and read when first asked for."""

    label: str
    readers: Mapping[str, Callable[[], SavedTable]]
    _tables: dict[str, SavedTable] = field(default_factory=dict)

    def table(self, name: str) -> SavedTable:
        """The table of this name; an empty one if the plan has none."""
        if name not in self.readers:
            return empty_table(self.label)
        if name not in self._tables:
            self._tables[name] = self.readers[name]()
        return self._tables[name]

    @property
    def summary(self) -> dict[str, Value]:
        """`status`, `objective` and the like; nothing for a lone table."""
        return self.table("summary").values("field")

    @property
    def is_cycle(self) -> bool:
        return "cycle.length" in self.summary

    def require_plan(self) -> None:
        """Raises ModelError for a result that holds no plan."""
        summary = self.summary
        if summary.get("status") in _WITHOUT_A_PLAN and summary.get("objective") is None:
            raise fail("plan-file", f"`{self.label}` holds no plan: its status is `{summary['status']}`", None)

    def no_start(self, kind: str) -> OptionError:
        return OptionError(f"only an ordinary plan can be a start, and `{self.label}` would be a {kind} one")

    @property
    def notes(self) -> list[Diagnostic]:
        """Warnings about the tables read so far."""
        return [note for table in self._tables.values() for note in table.notes]


def empty_table(label: str) -> SavedTable:
    return SavedTable(label, np.zeros(0, dtype=np.int64), {})
