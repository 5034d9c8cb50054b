"""A program as the plain arrays that a solver takes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ptpl.arrays import Bools, Floats, Ints, totals
from ptpl.program.sums import Sums
from ptpl.records import record


@record(frozen=True)
class Matrix:
    """Optimise `cost·x + offset` with `row_lower ≤ Ax ≤ row_upper` and `lower ≤ x ≤ upper`.

    A's entries are `row`, `column` and `value`, sorted by row, with no repeats and no zeros.
    """

    cost: Floats
    offset: float
    maximize: bool
    lower: Floats
    upper: Floats
    integer: Bools
    row_lower: Floats
    row_upper: Floats
    row: Ints
    column: Ints
    value: Floats

    @property
    def column_count(self) -> int:
        return len(self.cost)

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    @property
    def row_starts(self) -> Ints:
        """Where each row's entries start, and where the last one's end."""
        return np.searchsorted(self.row, np.arange(self.row_count + 1))

    def objective_at(self, values: Floats) -> float:
        return float(self.cost @ values) + self.offset

    def rows_at(self, values: Floats) -> Floats:
        return totals(self.row, self.value * values[self.column], self.row_count)

    def reduced_costs(self, duals: Floats) -> Floats:
        return self.cost - totals(self.column, self.value * duals[self.row], self.column_count)

    def relaxed(self) -> Matrix:
        return replace(self, integer=np.zeros(self.column_count, dtype=np.bool_))

    def without_objective(self) -> Matrix:
        return replace(self, cost=np.zeros(self.column_count), offset=0.0)

    def minimizing(self, amount: Sums) -> Matrix:
        cost = totals(amount.column, amount.value, self.column_count)
        return replace(self, cost=cost, offset=float(amount.constant.sum()), maximize=False)

    def fixing(self, columns: Ints | Bools, values: Floats | float) -> Matrix:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def keeping_columns(self, kept: Bools) -> Matrix:
        """The program in which every other column is zero, and gone."""
        entries = kept[self.column]
        return replace(
            self,
            cost=self.cost[kept],
            lower=self.lower[kept],
            upper=self.upper[kept],
            integer=self.integer[kept],
            row=self.row[entries],
            column=(np.cumsum(kept) - 1)[self.column[entries]],
            value=self.value[entries],
        )
