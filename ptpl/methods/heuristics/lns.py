"""Large neighbourhood search: free a part of the plan, keep the rest, and solve that part again.

An *operator* is a kind of neighbourhood with a way to solve it. Each gets work in proportion to what it has lately
gained for its work, and is sized to take little at a time. When all are stuck, a few of the best plan's choices are
banned for a while, so that the search comes down somewhere else. After Ropke and Pisinger's adaptive search.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.methods.heuristics.diving import dive
from ptpl.methods.heuristics.neighbourhoods import Guide, Neighbourhoods, Pick
from ptpl.methods.heuristics.parts import BRIEFLY, CAREFULLY, searched
from ptpl.methods.heuristics.space import Decision, Part, Space
from ptpl.model.run import Run

_FIRST_CHOICES = 60
_STEP_WORK = 0.15
_MOST_INNER_FLOWS = 25_000  # with more, letting them all move makes a step too slow
_MEMORY = 0.8
_LEAST_CLAIM = 0.06  # on the work, of an operator without gains, beside the best one's 1
_PATIENCE = 12  # steps without a gain
_BANNED = 3
_BAN_STEPS = 5


class _Repair(Enum):
    DIVE = auto()
    SEARCH = auto()
    WIDE_SEARCH = auto()  # flows outside the neighbourhood may move too


@dataclass
class _Operator:
    pick: Pick
    way: _Repair
    share: float
    gain: float = 0.0
    work: float = 1e-9
    waited: float = 1.0  # the work done by others since its last step

    def learn(self, gain: float, work: float, allowed: float) -> None:
        self.gain = _MEMORY * self.gain + gain
        self.work = _MEMORY * self.work + work
        self.waited = 0.0
        growth = max(0.6, (allowed / work) ** 0.3) if work > allowed else 1.0 if gain else 1.2
        self.share = min(0.8, self.share * growth)


class NeighbourhoodSearch:
    def __init__(self, space: Space, start: Floats, whole: Bools, guide: Guide | None = None, seed: int = 0) -> None:
        """Starts from `start`. Only the columns in the mask `whole` have to be integral."""
        self._space = space
        self._whole = whole
        self._rng = np.random.default_rng(seed)
        self.best = self._current = start
        self._failures = self._ban_left = 0
        self._banned = np.zeros(0, dtype=np.int64)
        # What may move in a wide search. In a large program, loads on lanes stay unless they are in the neighbourhood.
        is_inner = ~space.is_last_mile & (space.is_flow | (space.at.origin == space.at.destination))
        self._wide = ~whole & (is_inner | space.is_small)
        share = min(0.3, _FIRST_CHOICES / max(int(whole.sum()), 1))
        ways = self._ways(Neighbourhoods(space, whole, guide, self._rng))
        self._operators = [_Operator(pick, way, share) for pick, way in ways]

    def _ways(self, hoods: Neighbourhoods) -> list[tuple[Pick, _Repair]]:
        by_product: list[Pick] = [hoods.products] * hoods.has_products
        if hoods.has_products and hoods.has_periods:
            by_product += [hoods.products_for_a_while]
            by_product += [hoods.shared, hoods.products_and_shared] * hoods.shares_choices
        by_period: list[Pick] = [hoods.periods] * hoods.has_periods
        if self._space.is_small:
            return [(pick, _Repair.WIDE_SEARCH) for pick in by_product + by_period + hoods.selections()]
        ways = [(pick, way) for way in (_Repair.DIVE, _Repair.SEARCH) for pick in by_product or by_period]
        if not (hoods.has_products and hoods.has_periods) or (self._space.kind[self._whole] == Decision.DESIGN).any():
            is_wide = np.count_nonzero(self._wide & self._space.is_flow) <= _MOST_INNER_FLOWS
            ways += [(pick, _Repair.WIDE_SEARCH if is_wide else _Repair.SEARCH) for pick in hoods.selections()]
        return ways

    def adopt(self, point: Floats) -> None:
        """Goes on from a plan that was found elsewhere, if that is better."""
        if self._gain(self.best, point):
            self.best = self._current = point
            self._failures = self._ban_left = 0

    def step(self, run: Run) -> None:
        operator, began = self._next_operator(), run.work.done
        focus = operator.pick(self._current, operator.share)
        if self._failures % 4 == 3 and self._space.is_breached(self.best):
            self._space.raise_price_of_breaches()
        if is_kick := self._failures >= max(_PATIENCE, 0.25 * _PATIENCE / operator.share):
            self._kick(focus)
        found = self._solved(self._part(operator.way, focus), operator.way, run, must_gain=not is_kick)
        gain = 0.0 if found is None else self._gain(self._current, found)
        run.work.done += 1e-3 + 1e-7 * self._space.size  # for cutting the part out
        for other in self._operators:
            other.waited += run.work.done - began
        operator.learn(gain, run.work.done - began, _STEP_WORK * (1 + self._failures / 10))
        self._ban_left = 0 if is_kick and found is None else self._ban_left - 1
        self._failures += 1
        if found is not None and (gain or is_kick):
            self._current, self._failures = found, 0
            self.best = found if self._gain(self.best, found) else self.best

    def _next_operator(self) -> _Operator:
        best = max(operator.gain / operator.work for operator in self._operators) or 1.0
        return max(self._operators, key=lambda one: one.waited / one.work * (_LEAST_CLAIM + one.gain / one.work / best))

    def _kick(self, focus: Bools) -> None:
        chosen = np.flatnonzero(focus & self._whole & (self.best > 0.5) & (self._space.kind != Decision.COUNT))
        self._current = self.best
        self._banned, self._ban_left = self._rng.permutation(chosen)[:_BANNED], _BAN_STEPS

    def _part(self, way: _Repair, focus: Bools) -> Part:
        space = self._space
        if way == _Repair.WIDE_SEARCH:
            focus = focus | self._wide
        elif self._rng.random() < 0.7:
            focus = space.slimmed(focus, self._rng)
        is_breached = space.is_breached(self._current)
        part = space.part(focus, self._current, self._whole, may_breach=is_breached, tied=way == _Repair.DIVE)
        if self._ban_left > 0:
            # A lower bound may stand for a row that the part has left with a single column.
            is_banned = np.isin(part.columns, self._banned) & (part.matrix.lower <= 0)
            return part._replace(matrix=part.matrix.fixing(is_banned, 0.0))
        return part

    def _solved(self, part: Part, way: _Repair, run: Run, *, must_gain: bool) -> Floats | None:
        if way == _Repair.DIVE:
            values = dive(part, run, self._space.cost(self._current) if must_gain else math.inf, self._rng)
        else:
            values = searched(part, run, CAREFULLY if self._space.is_small else BRIEFLY, self._current[part.columns])
        return None if values is None else part.placed_in(self._current, values)

    def _gain(self, before: Floats, after: Floats) -> float:
        cost = self._space.cost(before)
        gain = cost - self._space.cost(after)
        return gain if gain > 1e-8 * abs(cost) else 0.0
