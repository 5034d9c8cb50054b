"""Finds the uses of `max`, `min` and `abs` that are not convex, by the sign rules of disciplined convex programming.

A program stands in for a maximum with a column that is at least each of its parts. That is exact as long as nothing
gains from a higher value. See Grant, Boyd and Ye, "Disciplined Convex Programming".
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ptpl.base.arrays import Bools
from ptpl.model.algebra import Algebra, Linear, PlanQuantity
from ptpl.network.tariffs.shape import shape_of

_COST = PlanQuantity("cost")
_UP, _DOWN = 1.0, -1.0
_PULLS_OF_A_RULE = {">=": (_UP,), "<=": (_DOWN,), "==": (_UP, _DOWN)}


def pulled_up(algebra: Algebra) -> Bools:
    """By maximum: whether some goal or constraint gains from a higher value."""
    if not algebra.maxima:
        return np.zeros(0, dtype=np.bool_)
    pulls = _Pulls(algebra)
    for goal in algebra.goals:
        pulls.add(goal.value, [_UP if goal.maximize else _DOWN])
    for rule in algebra.rules:
        pulls.add(rule.difference, _PULLS_OF_A_RULE[rule.sense])
    pulls.add(Linear({_COST: 1.0}), [_DOWN])  # the checker tests each charge, whatever the objective
    return np.array([_UP in pulls.on[quantity] for quantity in algebra.maximum_quantities], dtype=np.bool_)


class _Pulls:
    """The directions in which `cost` and each maximum are wanted to move."""

    def __init__(self, algebra: Algebra) -> None:
        self._algebra = algebra
        self.on: dict[PlanQuantity, set[float]] = defaultdict(set)

    def add(self, amount: Linear, pulls: Iterable[float]) -> None:
        waiting = [(amount, pull) for pull in pulls]
        while waiting:
            amount, pull = waiting.pop()
            for quantity, weight in amount.terms.items():
                passed_on = pull if weight > 0 else -pull
                if quantity.kind in ("max", "cost") and weight and passed_on not in self.on[quantity]:
                    self.on[quantity].add(passed_on)
                    waiting += self._inside(quantity, passed_on)

    def _inside(self, quantity: PlanQuantity, pull: float) -> list[tuple[Linear, float]]:
        if quantity != _COST:
            return [(part, pull) for part in self._algebra.maxima[quantity.subject].parts]
        inside = [(charge.linear, pull) for charge in self._algebra.charges]
        for tariff, base in (priced for charge in self._algebra.charges for priced in charge.tariffs):
            inside += [(base, one) for one in ([pull] if shape_of(tariff).never_falls else [_UP, _DOWN])]
        return inside
