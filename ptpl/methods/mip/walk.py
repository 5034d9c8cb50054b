"""Walks from plan to plan: free one neighbourhood, fix the rest, and solve that small MIP.

It gives more time to the kinds of neighbourhood that succeed, and sizes each to be solved quickly. When it is stuck, it
bans a few of the best plan's choices for a while, so as to come down somewhere else.
"""

import time

import numpy as np

from ptpl.arrays import Floats, Ints
from ptpl.methods.mip.neighbourhoods import Decisions, Pick
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Options, Search
from ptpl.program.solvers import SolverError, solver_for
from ptpl.records import record
from ptpl.run import Run

_FIRST_DECISIONS = 80
_STEP_SECONDS = 0.2
_PATIENCE = 12  # steps without a gain
_BANNED = 3
_BAN_STEPS = 5
_QUICK = Options(heuristics="none", restarts=False, symmetry=False)


@record
class _Way:
    pick: Pick
    share: float
    seconds: float = 0.0
    successes: float = 1.0

    def learn(self, seconds: float, has_gained: bool, allowed: float) -> None:
        self.seconds, self.successes = 0.9 * self.seconds + seconds, 0.9 * self.successes + 0.1 + has_gained
        self.share = min(0.8, self.share * (0.85 if seconds > allowed else 1.0 if has_gained else 1.1))


class Walk:
    def __init__(self, matrix: Matrix, decisions: Decisions, start: Floats) -> None:
        self._matrix, self._columns, self._rng = matrix, decisions.column, np.random.default_rng(0)
        self._ways = [_Way(pick, min(0.3, _FIRST_DECISIONS / len(self._columns))) for pick in decisions.picks()]
        self._values, self._least_cost = start, self._cost(start)
        self._failures = self._ban_left = 0
        self._banned = self._columns[:0]

    @property
    def has_ways(self) -> bool:
        return bool(self._ways)

    def step(self, best: Floats, run: Run) -> Floats:
        """The plan after one more step. `best` is the best known, which may have come from elsewhere."""
        if self._cost(best) < self._least_cost:
            self._values, self._failures, self._ban_left = best, 0, 0
        way = min(self._ways, key=lambda way: way.seconds / way.successes)
        is_free = way.pick(self._rng, way.share)
        is_kick = self._failures * way.share >= 0.25 * _PATIENCE and self._failures >= _PATIENCE
        if is_kick:
            chosen = self._columns[is_free & (best[self._columns] > 0.5)]
            self._values, self._banned, self._ban_left = best, self._rng.permutation(chosen)[:_BANNED], _BAN_STEPS

        began, allowed = time.perf_counter(), _STEP_SECONDS * (1 + self._failures / 10)
        found = self._solve(self._columns[~is_free], run.within(2 * allowed))
        has_gained = found is not None and self._cost(found) < self._cost(self._values) - 1e-9 * abs(self._least_cost)
        way.learn(time.perf_counter() - began, has_gained, allowed)
        if found is not None and (has_gained or is_kick):
            self._values, self._failures, self._ban_left = found, 0, self._ban_left - 1
        else:
            self._failures, self._ban_left = self._failures + 1, 0 if is_kick else self._ban_left - 1
        self._least_cost = min(self._cost(best), self._cost(self._values))
        return self._values

    def _solve(self, fixed: Ints, run: Run) -> Floats | None:
        matrix = self._matrix.fixing(fixed, np.round(self._values[fixed]))
        if self._ban_left > 0:
            matrix = matrix.fixing(self._banned, 0.0)
        is_allowed = (self._values <= matrix.upper + 1e-6).all()
        try:
            search = Search(start=self._values if is_allowed else None, options=_QUICK)
            return solver_for(matrix).solve(run, search).values
        except SolverError:
            return None

    def _cost(self, values: Floats) -> float:
        return self._matrix.objective_at(values) * (-1.0 if self._matrix.maximize else 1.0)
