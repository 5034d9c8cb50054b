"""Very large LPs: an exact answer by sifting, and a quick bound by a first-order method.

Sifting suits an LP with far more columns than rows. It starts from each row's cheapest columns, and adds those whose
reduced cost says that they would help, until there is none. That is the simplex method's own proof of optimality.
"""

from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.model.run import Run
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Solution
from ptpl.program.solvers import solver_for

_FEWEST_COLUMNS = 20_000
_COLUMNS_PER_ROW = 15
_PICKED_PER_ROW = 5


def suits(matrix: Matrix) -> bool:
    return not matrix.integer.any() and matrix.column_count > max(_FEWEST_COLUMNS, _COLUMNS_PER_ROW * matrix.row_count)


def sift(matrix: Matrix, run: Run) -> Solution | None:
    """Solves an LP by sifting. Returns None if that is inconclusive, as for an LP that may be unbounded."""
    if run.must_stop:
        return Solution("stopped")
    sifter = _Sifter(matrix, run)
    found = sifter.optimum(matrix)
    if found.values is None or found.duals is None:
        return Solution("stopped") if found.status == "stopped" else None
    if not found.values[sifter.order < 0].any():
        values = np.zeros(matrix.column_count)
        values[sifter.order[sifter.order >= 0]] = found.values[sifter.order >= 0]
        return replace(found, values=values, reduced_costs=matrix.reduced_costs(found.duals))
    return Solution("infeasible") if sifter.cannot_do_without_slack() else None


class _Sifter:
    def __init__(self, matrix: Matrix, run: Run) -> None:
        self._matrix = matrix
        self._run = run
        self._sense = -1.0 if matrix.maximize else 1.0
        working = _cheapest_by_row(matrix, self._sense * matrix.cost, np.ones(matrix.column_count, dtype=np.bool_))
        self._working = working | (matrix.lower != 0) | (np.bincount(matrix.column, minlength=len(working)) == 0)
        self._lp = solver_for(matrix.keeping_columns(self._working), run.settings)
        slack = _slack_columns(matrix, self._sense)
        self._lp.add_columns(slack)
        self.order = np.r_[np.flatnonzero(self._working), np.full(slack.column_count, -1)]  # -1 for slack

    def optimum(self, matrix: Matrix) -> Solution:
        """Re-solves and adds improving columns until none is left. The solver must already have `matrix`'s costs."""
        while (found := self._lp.solve(self._run)).duals is not None:
            reduced = self._sense * matrix.reduced_costs(found.duals)
            helps = ~self._working & (matrix.upper > 0) & (reduced < -1e-9 * np.maximum(np.abs(matrix.cost), 1e-3))
            if not helps.any():
                break
            entering = _cheapest_by_row(matrix, reduced, helps)
            self._lp.add_columns(matrix.keeping_columns(entering))
            self._working |= entering
            self.order = np.r_[self.order, np.flatnonzero(entering)]
        return found

    def cannot_do_without_slack(self) -> bool:
        self._lp.set_costs(np.arange(len(self.order)), self._sense * (self.order < 0))
        found = self.optimum(self._matrix.without_objective())
        limits = np.abs(np.r_[self._matrix.row_lower, self._matrix.row_upper])
        noise = 1e-7 * limits[np.isfinite(limits)].max(initial=1.0)
        return found.duals is not None and found.values is not None and found.values[self.order < 0].sum() > noise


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


def estimate(matrix: Matrix, run: Run) -> Solution:
    """A quick bound on a minimum over bounded columns, from a rough first-order solve.

    Any duals give a bound: price the rows by them, and put each column at whichever end is then cheaper. So the bound
    is exact although the duals are not. The values only come near to satisfying the rows, and have no objective.
    """
    if (rough := solver_for(matrix.relaxed(), run.settings).solve_roughly(run)) is None:
        return Solution("stopped")
    values, duals = rough
    limit = np.where(duals > 0, matrix.row_lower, matrix.row_upper)
    duals, limit = (np.where(np.isfinite(limit), column, 0.0) for column in (duals, limit))
    reduced = matrix.reduced_costs(duals)
    bound = matrix.offset + duals @ limit + reduced @ np.where(reduced > 0, matrix.lower, matrix.upper)
    return Solution("stopped", np.clip(values, matrix.lower, matrix.upper), None, float(bound), duals, reduced)
