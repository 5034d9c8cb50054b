"""A program as the plain arrays that a solver takes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.program.expressions import Expressions


@dataclass(frozen=True)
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
    has_units: bool = False  # its columns are scaled already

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

    def rows(self) -> Expressions:
        return Expressions(self.row, self.column, self.value, np.zeros(self.row_count))

    def columns(self) -> Expressions:
        """The entries by column: one expression for each, in the rows."""
        order = np.argsort(self.column, kind="stable")
        return Expressions(self.column[order], self.row[order], self.value[order], np.zeros(self.column_count))

    def objective_at(self, values: Floats) -> float:
        return float(self.cost @ values) + self.offset

    def rows_at(self, values: Floats) -> Floats:
        return totals(self.row, self.value * values[self.column], self.row_count)

    def reduced_costs(self, duals: Floats) -> Floats:
        return self.cost - totals(self.column, self.value * duals[self.row], self.column_count)

    def relaxed(self) -> Matrix:
        return replace(self, integer=np.zeros(self.column_count, dtype=np.bool_))

    def with_whole_bounds(self) -> Matrix:
        if not self.integer.any():
            return self
        lower = np.where(self.integer, np.ceil(self.lower - 1e-9), self.lower)
        return replace(self, lower=lower, upper=np.where(self.integer, np.floor(self.upper + 1e-9), self.upper))

    def without_objective(self) -> Matrix:
        return replace(self, cost=np.zeros(self.column_count), offset=0.0)

    def as_minimum(self) -> Matrix:
        return replace(self, cost=-self.cost, offset=-self.offset, maximize=False) if self.maximize else self

    def minimizing(self, amount: Expressions) -> Matrix:
        cost = totals(amount.column, amount.value, self.column_count)
        return replace(self, cost=cost, offset=float(amount.constant.sum()), maximize=False)

    def fixing(self, columns: Ints | Bools, values: Floats | float) -> Matrix:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def with_limit(self, weights: Floats, most: float) -> Matrix:
        """With one more row: `weights · x ≤ most`."""
        column = np.flatnonzero(weights)
        return replace(
            self,
            row_lower=np.append(self.row_lower, -np.inf),
            row_upper=np.append(self.row_upper, most),
            row=np.append(self.row, np.full(len(column), self.row_count)),
            column=np.append(self.column, column),
            value=np.append(self.value, weights[column]),
        )

    def without_singleton_rows(self) -> Matrix:
        """Turns each row of one column into a bound. That speeds up re-solves of an LP, which skip presolve."""
        count = np.bincount(self.row, minlength=self.row_count)
        is_kept = (count > 1) | (count == 0) & ((self.row_lower > 0) | (self.row_upper < 0))
        kept = is_kept[self.row]
        row = self.row[~kept]
        column = self.column[~kept]
        value = self.value[~kept]
        ends = self.row_lower[row] / value, self.row_upper[row] / value
        lower, upper = self.lower.copy(), self.upper.copy()
        np.maximum.at(lower, column, np.minimum(*ends))
        np.minimum.at(upper, column, np.maximum(*ends))
        lower = np.where(self.integer, np.ceil(lower - 1e-7), lower)
        upper = np.where(self.integer, np.floor(upper + 1e-7), upper)
        lower = np.where(np.isclose(lower, upper, rtol=1e-9, atol=1e-9), np.minimum(lower, upper), lower)
        return replace(self.keeping_rows(is_kept), lower=lower, upper=upper)

    def keeping_rows(self, kept: Bools) -> Matrix:
        entries = kept[self.row]
        return replace(
            self,
            row_lower=self.row_lower[kept],
            row_upper=self.row_upper[kept],
            row=(np.cumsum(kept) - 1)[self.row[entries]],
            column=self.column[entries],
            value=self.value[entries],
        )

    def in_columns(self, columns: Ints) -> Matrix:
        """The program with these columns alone, in this order."""
        position = np.full(self.column_count, -1, dtype=np.int32)
        position[columns] = np.arange(len(columns))
        entries = position[self.column] >= 0
        own = {name: getattr(self, name)[columns] for name in ("cost", "lower", "upper", "integer")}
        row, column, value = self.row[entries], position[self.column[entries]], self.value[entries]
        return replace(self, row=row, column=column, value=value, **own)

    def keeping_columns(self, kept: Bools) -> Matrix:
        """The program with only the `kept` columns, as if the others were fixed at zero."""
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
