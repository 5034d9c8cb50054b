"""A solution of some equations in which certain sums come in lots, by branching on one that does not."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from ptpl.plans.derive.equations import LARGEST_TABLEAU, Equations
from ptpl.verify.tolerance import ABSOLUTE

_MOST_BRANCHES = 300


class Lot(NamedTuple):
    """The weighted sum is zero or at least `least`, and a multiple of `step` if that is not zero."""

    weights: Mapping[Hashable, float]
    least: float
    step: float

    def gap(self, solution: Mapping[Hashable, float]) -> tuple[float, float] | None:
        """The ends of the forbidden range that the sum is in, if any."""
        value = sum(weight * solution[unknown] for unknown, weight in self.weights.items())
        gaps = [(0.0, self.least)]
        if self.step:
            gaps.append((math.floor(value / self.step) * self.step, math.ceil(value / self.step) * self.step))
        return next(((low, high) for low, high in gaps if low + ABSOLUTE < value < high - ABSOLUTE), None)


def solve_in_lots(system: Equations, lots: Sequence[Lot]) -> dict[Hashable, float] | None:
    """The first solution found that keeps every lot; failing that, one that need not. None if there is none at all."""
    loose = system.solve()
    untried = [system] if loose is not None else []
    for _ in range(min(_MOST_BRANCHES, LARGEST_TABLEAU // max(system.size, 1))):
        if not untried:
            break
        branch = untried.pop()
        if (solution := loose if branch is system else branch.solve()) is None:
            continue
        broken = next(((lot.weights, gap) for lot in lots if (gap := lot.gap(solution))), None)
        if broken is None:
            return solution
        weights, (low, high) = broken
        untried += [branch.restricted(weights, low, at_most=True), branch.restricted(weights, high, at_most=False)]
    return loose
