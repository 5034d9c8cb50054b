"""The program of a cycle period by period: its totals, and how those that every-period rules name are shared."""

import numpy as np

from ptpl.arrays import Bools, Floats
from ptpl.methods.periodic.period import Cycle, Period, rows_of
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.sums import Sums


class Copies:
    def __init__(self, period: Period, length: int) -> None:
        self.program, self._period, self._length = Program(), period, length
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
                Sums(rows.row, place[rows.column], rows.value, rows.constant),
                lower=period.matrix.row_lower[period.strict],
                upper=period.matrix.row_upper[period.strict],
            )

    def _add_totals(self, matrix: Matrix) -> Sums:
        totals = self.program.add_columns(
            "total", matrix.column_count, lower=matrix.lower, upper=matrix.upper, integer=matrix.integer
        )
        self.program.add_rows("in_total", rows_of(matrix), lower=matrix.row_lower, upper=matrix.row_upper)
        self.program.objective = (totals * matrix.cost).total() + matrix.offset
        return totals

    def with_whole_totals(self, totals: Floats) -> Matrix:
        fixed = np.flatnonzero(self._period.matrix.integer)
        return self.program.matrix().fixing(fixed, totals[fixed])

    def evening_out(self, cycle: Cycle, *, whole: bool) -> Matrix:
        """Keeps the totals, and minimises how far the running totals of whole or of continuous shares stray."""
        values = self.values_of(cycle)
        stray = self._add_strays(cycle.totals, self._is_whole == whole)
        fixed = np.r_[np.arange(len(cycle.totals)), self._shares.column[self._is_whole & (not whole)]]
        return self.program.matrix().fixing(fixed, values[fixed]).minimizing(stray)

    def _add_strays(self, totals: Floats, wanted: Bools) -> Sums:
        """A running total is a part within its band, which is t·w/T rounded down and up, and a stray above or below."""
        elapsed = np.arange(1, self._length + 1)
        even = (np.outer(elapsed, totals[self._period.split]) / self._length).ravel()[wanted]
        low, high = (np.where(self._is_whole[wanted], rounded(even), even) for rounded in (np.floor, np.ceil))
        within = self.program.add_columns("within", len(even), lower=low, upper=high)
        above, below = (self.program.add_columns(name, len(even)) for name in ("above", "below"))
        running = within + above - below
        following = np.arange(len(even)) + len(even) // self._length
        before = running.summed(np.where(following < len(even), following, -1), len(even))
        self.program.equal("running", running, before + self._shares[wanted])
        return (above + below).total()

    def values_of(self, cycle: Cycle) -> Floats:
        """As a start for a solver, with NaN in any further columns."""
        known = np.r_[cycle.totals, self._period.spread(cycle)[:, self._period.split].ravel()]
        return np.concatenate([known, np.full(self.program.column_count - len(known), np.nan)])

    def cycle_from(self, values: Floats) -> Cycle:
        shares = self._shares.at(values).reshape(self._length, -1)
        return Cycle(self._length, values[: self._period.matrix.column_count], shares)
