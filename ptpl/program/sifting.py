"""Solves an LP with far more columns than rows from a few columns, pricing the rest on arrays.

It starts from each row's cheapest columns, and adds those whose reduced cost says that they would help, until there
is none. That is the simplex method's own proof of optimality, so the answer is exact.
"""

from dataclasses import replace

import numpy as np

from ptpl.arrays import Bools, Floats, Ints, totals
from ptpl.program.highs import Highs
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Solution
from ptpl.run import Run

_FEWEST_COLUMNS = 20_000
_COLUMNS_PER_ROW = 15
_PICKED_PER_ROW = 5


def suits(matrix: Matrix) -> bool:
    return not matrix.integer.any() and matrix.column_count > max(_FEWEST_COLUMNS, _COLUMNS_PER_ROW * matrix.row_count)


def sift(matrix: Matrix, run: Run) -> Solution | None:
    """None where this settles nothing, because the LP may be infeasible or unbounded."""
    sense = -1.0 if matrix.maximize else 1.0
    working = _cheapest_by_row(matrix, sense * matrix.cost, np.ones(matrix.column_count, dtype=np.bool_))
    working |= (matrix.lower != 0) | (np.bincount(matrix.column, minlength=matrix.column_count) == 0)
    highs = Highs.holding(matrix.keeping_columns(working))
    order = np.flatnonzero(working)
    slack = _slack_columns(matrix, sense)
    highs.add_columns(slack)
    order = np.r_[order, np.full(slack.column_count, -1)]
    while (found := highs.solve(run)).duals is not None:
        reduced = sense * (matrix.cost - _priced(matrix, found.duals))
        helps = ~working & (matrix.upper > 0) & (reduced < -1e-9 * np.maximum(np.abs(matrix.cost), 1e-3))
        if not helps.any():
            return _in_full(found, order, matrix)
        entering = _cheapest_by_row(matrix, reduced, helps)
        highs.add_columns(matrix.keeping_columns(entering))
        working |= entering
        order = np.r_[order, np.flatnonzero(entering)]
    return Solution("stopped") if found.status == "stopped" else None


def _priced(matrix: Matrix, duals: Floats) -> Floats:
    return totals(matrix.column, matrix.value * duals[matrix.row], matrix.column_count)


def _cheapest_by_row(matrix: Matrix, cost: Floats, eligible: Bools) -> Bools:
    entries = eligible[matrix.column]
    row, column = matrix.row[entries], matrix.column[entries]
    starts = np.flatnonzero(np.diff(row, prepend=-1))
    lengths = np.diff(np.r_[starts, len(row)])
    left = cost[column]
    picked = np.zeros(matrix.column_count, dtype=np.bool_)
    for _ in range(_PICKED_PER_ROW):
        least = np.flatnonzero(left == np.repeat(np.minimum.reduceat(left, starts), lengths))
        least = least[np.diff(row[least], prepend=-1) != 0]
        picked[column[least]] = True
        left[least] = np.inf
    return picked


def _slack_columns(matrix: Matrix, sense: float) -> Matrix:
    """A dear column for each row that zero does not satisfy, so that the first few columns need not be enough."""
    rows = np.flatnonzero((matrix.row_lower > 0) | (matrix.row_upper < 0))
    size = len(rows)
    return replace(
        matrix,
        cost=np.full(size, sense * 1e3 * (np.abs(matrix.cost).max() or 1.0)),
        lower=np.zeros(size),
        upper=np.full(size, np.inf),
        integer=np.zeros(size, dtype=np.bool_),
        row=rows,
        column=np.arange(size),
        value=np.where(matrix.row_lower[rows] > 0, 1.0, -1.0),
    )


def _in_full(found: Solution, order: Ints, matrix: Matrix) -> Solution | None:
    if found.values is None or found.duals is None or found.values[order < 0].any():
        return None
    values = np.zeros(matrix.column_count)
    values[order[order >= 0]] = found.values[order >= 0]
    return replace(found, values=values, reduced_costs=matrix.cost - _priced(matrix, found.duals))
