"""Lets rows be breached at a price, so that a search can go on from a point that is not feasible yet."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, positions, totals
from ptpl.program.matrix import Matrix

_NOISE = 1e-7


@dataclass(frozen=True)
class Breaches:
    """The slack columns of an elastic program: one for each row limit that may be violated, at a price per unit."""

    row: Ints
    sign: Floats  # 1 where the column makes up for falling short, and -1 where it takes off an excess
    price: Floats

    @classmethod
    def of(cls, matrix: Matrix, rows: Bools, typical: Floats) -> Breaches:
        """Slacks for `rows`, priced so that at a `typical` point a breach of 1 % costs 1 % of the objective."""
        short, over = (np.flatnonzero(rows & np.isfinite(limit)) for limit in (matrix.row_lower, matrix.row_upper))
        row = np.r_[short, over]
        small = 0.01 * np.abs(typical).mean() if len(typical) else 0.0
        terms = np.abs(matrix.value) * np.maximum(np.abs(typical), np.where(matrix.integer, 1.0, small))[matrix.column]
        size = totals(matrix.row, terms, matrix.row_count)[row]
        size = np.maximum(size, np.abs(np.r_[matrix.row_lower[short], matrix.row_upper[over]]))
        stake = max(abs(matrix.objective_at(typical)), np.abs(matrix.cost).max(initial=0.0)) or 1.0
        usual = np.median(size[size > 0]) if size.any() else 1.0
        return cls(row, np.repeat([1.0, -1.0], [len(short), len(over)]), stake / np.where(size > 0, size, usual))

    @classmethod
    def priced(cls, matrix: Matrix, if_short: Floats, if_over: Floats) -> Breaches:
        """Slacks at given prices for each row's shortfall and excess. A price of zero keeps that limit hard."""
        short = np.flatnonzero((if_short > 0) & np.isfinite(matrix.row_lower))
        over = np.flatnonzero((if_over > 0) & np.isfinite(matrix.row_upper))
        sign = np.repeat([1.0, -1.0], [len(short), len(over)])
        return cls(np.r_[short, over], sign, np.r_[if_short[short], if_over[over]])

    def among(self, rows: Ints) -> Breaches:
        """The slacks of these rows, which must be sorted, renumbered for a program that has only those rows."""
        row = positions(rows, self.row)
        return Breaches(row[row >= 0], self.sign[row >= 0], self.price[row >= 0])

    def added_to(self, matrix: Matrix) -> Matrix:
        """The matrix with the slacks appended as its last columns. It must be a minimisation."""
        count, row = len(self.row), np.r_[matrix.row, self.row]
        order = np.argsort(row, kind="stable")
        return replace(
            matrix,
            cost=np.r_[matrix.cost, self.price],
            lower=np.pad(matrix.lower, (0, count)),
            upper=np.pad(matrix.upper, (0, count), constant_values=np.inf),
            integer=np.pad(matrix.integer, (0, count)),
            row=row[order],
            column=np.r_[matrix.column, matrix.column_count + np.arange(count)][order],
            value=np.r_[matrix.value, self.sign][order],
        )

    def at(self, matrix: Matrix, values: Floats) -> Floats:
        """How far each limit is breached."""
        limit = np.where(self.sign > 0, matrix.row_lower[self.row], matrix.row_upper[self.row])
        breach = self.sign * (limit - matrix.rows_at(values)[self.row])
        return np.where(breach > _NOISE * np.maximum(np.abs(limit), 1.0), breach, 0.0)
