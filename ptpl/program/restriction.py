"""The subproblem that is left when most columns are fixed at given values."""

import numpy as np

from ptpl.base.arrays import Floats, Ints, ranges, totals
from ptpl.program.matrix import Matrix

_NOISE = 1e-12  # of the terms that were taken off a limit


class Restrictor:
    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self._row_starts = matrix, matrix.row_starts
        self._by_column = np.argsort(matrix.column, kind="stable")
        self._column_starts = np.searchsorted(matrix.column[self._by_column], np.arange(matrix.column_count + 1))

    def rows_of(self, columns: Ints) -> Ints:
        _, position = _spans(self._column_starts, columns)
        return np.unique(self._matrix.row[self._by_column[position]])

    def restricted(self, free: Ints, values: Floats, rows: Ints | None = None) -> Matrix:
        """The subproblem in the sorted `free` columns, with all others fixed at `values`.

        It has `rows`, by default all that hold a free column. The cost of the fixed columns goes into its offset.
        """
        matrix, rows = self._matrix, self.rows_of(free) if rows is None else rows
        row, entry = _spans(self._row_starts, rows)
        renumbered = np.full(matrix.column_count, -1, dtype=np.int32)
        renumbered[free] = np.arange(len(free))
        column, value = renumbered[matrix.column[entry]], matrix.value[entry]
        taken = np.where(column < 0, value * values[matrix.column[entry]], 0.0)
        total, noise = totals(row, taken, len(rows)), _NOISE * totals(row, np.abs(taken), len(rows))
        lower, upper = matrix.row_lower[rows] - total, matrix.row_upper[rows] - total
        return Matrix(
            cost=matrix.cost[free],
            offset=matrix.objective_at(values) - float(matrix.cost[free] @ values[free]),
            maximize=matrix.maximize,
            lower=matrix.lower[free],
            upper=matrix.upper[free],
            integer=matrix.integer[free],
            row_lower=np.where(np.abs(lower) <= noise, 0.0, lower),
            row_upper=np.where(np.abs(upper) <= noise, 0.0, upper),
            row=row[column >= 0],
            column=column[column >= 0],
            value=value[column >= 0],
            has_units=matrix.has_units,
        )


def _spans(starts: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    return ranges(starts[wanted], starts[wanted + 1] - starts[wanted])
