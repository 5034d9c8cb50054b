"""Finds the things that a saved table names, and says so where it cannot."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.base.diagnostics import Diagnostic
from ptpl.base.wording import amount, counted, did_you_mean, listed
from ptpl.plans.saved import SavedTable
from ptpl.tables import fold
from ptpl.tables.dates import date_readings
from ptpl.tables.grid import cell_text
from ptpl.tables.names import quoted, tidy
from ptpl.verify.screening import LARGEST_QUANTITY
from ptpl.verify.tolerance import ABSOLUTE

BLANK, UNKNOWN = -1, -2
_MOST_OF_A_KIND = 5


class NameFinder:
    """Looks up names of one kind: as written, or else whatever their case and spacing, if only one fits."""

    def __init__(self, noun: str, names: Sequence[object]) -> None:
        self.noun, self.size = noun, len(names)
        texts = (name if isinstance(name, str) else cell_text(name) for name in names)
        self._exact = {text: index for index, text in enumerate(texts) if text}

    @cached_property
    def _loose(self) -> dict[str, set[int]]:
        found = defaultdict(set)
        for name, index in self._exact.items():
            # Tables are read with their dates in ISO form.
            for spelling in filter(None, (name, *date_readings(name))):
                found[fold(tidy(spelling))].add(index)
        return dict(found)

    def find(self, text: str) -> int:
        if not text or text in self._exact:
            return self._exact.get(text, BLANK)
        fitting = self._loose.get(fold(tidy(text)), ())
        return next(iter(fitting)) if len(fitting) == 1 else UNKNOWN

    def advice(self, text: str) -> str:
        if not self._exact:
            return f"the model has no {self.noun}s; leave the cell blank"
        return did_you_mean(text, self._exact) or f"its {self.noun}s are {listed([*map(quoted, self._exact)])}"


class Rows:
    """One table on its way into a plan. `good` marks the rows that matter and have had no fault so far."""

    def __init__(self, table: SavedTable, problems: list[Diagnostic]) -> None:
        self.table, self._problems = table, problems
        self.good: Bools = np.ones(len(table), dtype=bool)
        self._ignored = ~self.good

    def reject(self, faulty: Bools, column: str, code: str, fault: Callable[[int], tuple[str, str | None]]) -> None:
        """Reports the faulty rows and marks them as not good. `fault` gives the message and the advice for a row."""
        rows = np.flatnonzero(faulty & ~self._ignored)
        said: set[str] = set()
        for row in rows[:_MOST_OF_A_KIND].tolist():
            message, advice = fault(row)
            if message not in said:
                said.add(message)
                self._problems.append(
                    Diagnostic("error", code, f"{self.table.place(row, column)}: {message}", help=advice)
                )
        if (more := len(rows) - _MOST_OF_A_KIND) > 0:
            message = f"{self.table.label} has such a fault in {counted(more, 'more row')}"
            self._problems.append(Diagnostic("error", code, message))
        self.good[rows] = False

    def quantities(self) -> Floats:
        """The `quantity` column. Rows of zero are ignored from here on, and so are any faults in them."""
        self.table.require("quantity")
        quantity = self.table.numbers("quantity")
        impossible = (quantity < -ABSOLUTE) | (quantity >= LARGEST_QUANTITY)
        self.reject(
            impossible, "quantity", "plan-cell", lambda i: (f"{amount(quantity[i])} is no possible quantity", None)
        )
        self._ignored = (quantity <= 0) & ~impossible
        self.good &= ~self._ignored
        return quantity

    def ignore(self, unwanted: Bools) -> None:
        self._ignored = self._ignored | unwanted
        self.good &= ~unwanted

    def optional(self, name: str, names: NameFinder) -> Ints:
        """The position of each row's thing; BLANK for none."""
        column = self.table.column(name)
        found = np.array([names.find(text) for text in column.texts], dtype=np.int64)[column.codes]

        def fault(row: int) -> tuple[str, str]:
            text = column.texts[column.codes[row]]
            return f"the model has no {names.noun} {quoted(text)}", names.advice(text)

        self.reject(found == UNKNOWN, name, "unknown-name", fault)
        return np.maximum(found, BLANK)

    def required(self, name: str, names: NameFinder) -> Ints:
        """The position of each row's thing. A blank is a fault, unless the model has only one such thing."""
        if names.size != 1:
            self.table.require(name)
            blank = np.array([not text for text in self.table.column(name).texts], dtype=bool)
            advice = f"name the {names.noun}"
            self.reject(
                blank[self.table.column(name).codes], name, "plan-cell", lambda _: ("the cell is blank", advice)
            )
        return np.maximum(self.optional(name, names), 0)
