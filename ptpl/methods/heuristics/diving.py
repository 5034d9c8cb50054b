"""Dives: rounds a few fractional columns of an LP at a time, and solves it again from where it stood.

Nearly every yes-or-no choice in a network allows something, so rounding up is safe and comes first.
"""

import math

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.methods.heuristics.space import WHOLE, Decision, Part
from ptpl.model.run import Run
from ptpl.program.solution import Solution
from ptpl.program.solvers import SolverError, solver_for

_BATCH_SHARE = 1 / 6  # of the fractional columns
_EARLINESS = 0.3  # how much nearer to whole the last period's column must be to be rounded before the first's
_MOST_TRIMS = 40
_SURE = 0.7  # a switch that the LP always had above this is not tried off
_MOST_TWO_SIDED = 60


def dive(part: Part, run: Run, cutoff: float = math.inf, rng: np.random.Generator | None = None) -> Floats | None:
    """An integer solution of the part found by diving, or None if none costs less than `cutoff`.

    `rng` randomises the order of rounding.
    """
    return _Dive(part, run, rng).values(cutoff) if len(part.columns) else None


class _Dive:
    def __init__(self, part: Part, run: Run, rng: np.random.Generator | None) -> None:
        matrix, self._run = part.matrix, run
        self._lp = solver_for(matrix.relaxed(), run.settings)
        self._columns = np.flatnonzero(matrix.integer)
        self._kind, self._cost = part.kind[self._columns], matrix.cost[self._columns]
        self._lower, self._upper = matrix.lower[self._columns], matrix.upper[self._columns]
        period = np.maximum(part.at.period[self._columns], 0)
        self._delay = _EARLINESS * period / max(period.max(initial=0), 1)
        if rng is not None:
            self._delay = rng.random() * self._delay + 0.3 * rng.random(len(period))
        self._two_sided = 0
        self._least = np.full(len(period), np.inf)  # value that the LP has given each column

    def values(self, cutoff: float) -> Floats | None:
        found = self._lp.solve(self._run)
        if _cost_of(found) >= cutoff:
            return None
        while found.values is not None and len(fractional := self._first_fractional(found.values)):
            found = self._rounded(fractional, found)
        if found.values is None:
            return None
        found = self._trimmed(np.round(found.values[self._columns]))
        return found.values if _cost_of(found) < cutoff else None

    def _first_fractional(self, values: Floats) -> Ints:
        """The fractional integer columns of the earliest kind of `Decision` that has any."""
        own = values[self._columns]
        fractional = np.flatnonzero(np.abs(own - np.round(own)) > WHOLE)
        kind = self._kind[fractional]
        return np.asarray(fractional[kind == kind.min(initial=Decision.CONTINUOUS)])

    def _rounded(self, fractional: Ints, before: Solution) -> Solution:
        """Rounds a batch of the most nearly whole columns, and solves the LP again.

        The batch shrinks while the objective rises by more than its own cost. At last one column is tried both ways.
        """
        assert before.values is not None
        values, kind = before.values[self._columns], self._kind[fractional[0]]
        self._least = np.minimum(self._least, values)
        target = np.round(values) if kind == Decision.COUNT else np.ceil(values)
        queue = fractional[np.argsort((np.abs(target - values) + self._delay)[fractional], kind="stable")]
        is_careful = self._two_sided < _MOST_TWO_SIDED
        batch = queue[: 0 if kind == Decision.DESIGN and is_careful else math.ceil(_BATCH_SHARE * len(queue))]
        while len(batch):
            own_cost = np.abs(self._cost[batch]) @ (np.ceil(values) - values)[batch]
            allowed = _cost_of(before) + own_cost + 1e-6 * abs(_cost_of(before)) if is_careful else math.inf
            if _cost_of(found := self._solve(*(bounds := self._bounded(batch, target, values)))) < allowed:
                self._lower, self._upper = bounds
                return found
            batch = batch[: len(batch) // 3]
        self._two_sided += 1
        sides = [self._bounded(queue[:1], side, values) for side in (np.floor(values), np.ceil(values))]
        found, bounds = min(((self._solve(*side), side) for side in sides), key=lambda tried: _cost_of(tried[0]))
        self._lower, self._upper = bounds
        return found

    def _bounded(self, batch: Ints, target: Floats, values: Floats) -> tuple[Floats, Floats]:
        lower, upper = self._lower.copy(), self._upper.copy()
        up, down = batch[target[batch] > values[batch]], batch[target[batch] < values[batch]]
        lower[up], upper[down] = target[up], target[down]
        return lower, upper

    def _trimmed(self, whole: Floats) -> Solution:
        """Solves with the integers fixed, then tries each doubtful switch off: later roundings can make it needless."""
        best = self._solve(whole, whole)
        switched_on = np.flatnonzero((self._kind == Decision.SWITCH) & (whole > 0) & (self._least < _SURE))
        for column in switched_on.tolist() if len(switched_on) <= _MOST_TRIMS else ():
            without = np.where(np.arange(len(whole)) == column, 0.0, whole)
            if _cost_of(found := self._solve(without, without)) < _cost_of(best):
                best, whole = found, without
        return best

    def _solve(self, lower: Floats, upper: Floats) -> Solution:
        self._lp.set_bounds(self._columns, lower, upper)
        try:
            return self._lp.solve(self._run)
        except SolverError:  # usually an LP that is barely infeasible
            return Solution("infeasible")


def _cost_of(found: Solution) -> float:
    return found.objective if found.status == "optimal" and found.objective is not None else math.inf
