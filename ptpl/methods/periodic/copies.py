"""The program of a whole cycle: its totals, and each period's share of the columns in every-period rows."""

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.methods.periodic.period import Cycle, Period
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Options

BRIEFLY = Options(most_nodes=200)


class Copies:
    def __init__(self, period: Period, length: int) -> None:
        self.program = Program()
        self._period = period
        self._length = length
        totals = self._add_totals(period.totals(length))
        split, (lower, upper) = period.split, period.share_bounds(length)
        self._of_share = np.tile(np.arange(len(split)), length)  # each share's position among the split columns
        self._is_whole = period.whole[split][self._of_share]
        self._shares = self.program.add_columns(
            "share",
            len(self._of_share),
            lower=lower[self._of_share],
            upper=upper[self._of_share],
            integer=self._is_whole,
        )
        self.program.equal("shares", self._shares.summed(self._of_share, len(split)), totals[split])
        for columns in self._shares.column.reshape(length, -1):
            place = totals.column.copy()
            place[split] = columns
            rows = period.strict_rows
            self.program.add_rows(
                "in_period",
                Expressions(rows.row, place[rows.column], rows.value, rows.constant),
                lower=period.matrix.row_lower[period.strict],
                upper=period.matrix.row_upper[period.strict],
            )

    def _add_totals(self, matrix: Matrix) -> Expressions:
        totals = self.program.add_columns(
            "total", matrix.column_count, lower=matrix.lower, upper=matrix.upper, integer=matrix.integer
        )
        self.program.add_rows("in_total", matrix.rows(), lower=matrix.row_lower, upper=matrix.row_upper)
        self.program.objective = (totals * matrix.cost).total() + matrix.offset
        return totals

    def with_totals(self, totals: Floats) -> Matrix:
        return self.program.matrix().fixing(np.arange(len(totals)), totals)

    def evening_out(self, cycle: Cycle, *, whole: bool) -> Matrix:
        """The program that keeps the totals and spreads the whole, or else the continuous, shares most evenly."""
        values = self.values_of(cycle)
        stray = self._add_strays(cycle.totals, whole=whole)
        settled = self._shares.column[self._is_whole & (not whole)]
        return self.with_totals(cycle.totals).fixing(settled, values[settled]).minimizing(stray)

    def _add_strays(self, totals: Floats, *, whole: bool) -> Expressions:
        """Adds running totals of the shares, and returns their total deviation from the even spread t·w/T.

        For whole shares, t·w/T rounded either way counts as even.
        """
        wanted, elapsed = self._is_whole == whole, np.arange(1, self._length + 1)
        even = (np.outer(elapsed, totals[self._period.split]) / self._length).ravel()[wanted]
        low = np.floor(even) if whole else even
        high = np.ceil(even) if whole else even
        size = len(even)
        # Whole running totals follow from whole shares, but a solver that may branch on them ends far sooner.
        within = self.program.add_columns("within", size, lower=low, upper=high, integer=whole)
        above, below = (self.program.add_columns(name, size, integer=whole) for name in ("above", "below"))
        running, following = within + above - below, np.arange(size) + size // self._length
        before = running.summed(np.where(following < size, following, -1), size)
        self.program.equal("running", running, before + self._shares[wanted])
        return (above + below).total()

    def values_of(self, cycle: Cycle) -> Floats:
        """A cycle as a warm start for this program, with NaN in any further columns."""
        known = np.r_[cycle.totals, self._period.spread(cycle)[:, self._period.split].ravel()]
        return np.concatenate([known, np.full(self.program.column_count - len(known), np.nan)])

    def cycle_from(self, values: Floats) -> Cycle:
        shares = self._shares.at(values).reshape(self._length, -1)
        return Cycle(self._length, values[: self._period.matrix.column_count], shares)
