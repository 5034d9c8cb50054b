"""Narrows the ranges of some unknowns until linear limits, and the direction of the objective, leave each one value."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ptpl.model.algebra import PlanQuantity
from ptpl.verify.tolerance import ABSOLUTE

_MOST_PASSES = 100


@dataclass
class Range:
    low: float
    high: float
    integer: bool
    better_low: bool = False  # whether the objective may gain from a lower value
    better_high: bool = False

    @property
    def is_single(self) -> bool:
        return math.isclose(self.low, self.high, rel_tol=1e-9, abs_tol=1e-9)

    def end(self, weight: float) -> float:
        """The value that makes `weight` times the unknown least."""
        return self.low if weight > 0 else self.high

    def limit(self, weight: float, most: float) -> bool:
        """Keeps `weight` times the unknown at `most` as far as the range allows, and says whether that narrowed it."""
        before, bound = (self.low, self.high), most / weight
        if weight > 0:
            self.high = max(self.low, min(self.high, math.floor(bound + ABSOLUTE) if self.integer else bound))
        else:
            self.low = min(self.high, max(self.low, math.ceil(bound - ABSOLUTE) if self.integer else bound))
        return not all(map(math.isclose, before, (self.low, self.high)))


class AtMost(NamedTuple):
    weights: Mapping[PlanQuantity, float]  # never zero
    most: float


def narrow(ranges: Mapping[PlanQuantity, Range], limits: Sequence[AtMost]) -> None:
    for _ in range(_MOST_PASSES):
        narrowed = sum(_apply(ranges, limit) for limit in limits)
        if not narrowed and not _take_best_ends(ranges, limits):
            return


def _apply(ranges: Mapping[PlanQuantity, Range], limit: AtMost) -> int:
    """Leaves each unknown what the least of the others allows. Gives the number of ranges narrowed."""
    least = {unknown: weight * ranges[unknown].end(weight) for unknown, weight in limit.weights.items()}
    endless = [unknown for unknown, term in least.items() if math.isinf(term)]
    if len(endless) > 1:
        return 0
    least |= dict.fromkeys(endless, 0.0)
    spare = limit.most - sum(least.values())
    return sum(ranges[unknown].limit(limit.weights[unknown], spare + least[unknown]) for unknown in endless or least)


def _take_best_ends(ranges: Mapping[PlanQuantity, Range], limits: Iterable[AtMost]) -> bool:
    """Fixes each unknown at an end of its range that neither a limit nor the objective could object to."""
    resisted: set[tuple[PlanQuantity, bool]] = set()  # an unknown, and whether it is rising that may break a limit
    for weights, most in limits:
        if sum(weight * ranges[unknown].end(-weight) for unknown, weight in weights.items()) > most + ABSOLUTE:
            resisted.update((unknown, weight > 0) for unknown, weight in weights.items())
    fixed = False
    for unknown, span in ranges.items():
        if span.is_single:
            continue
        if math.isfinite(span.low) and not span.better_high and (unknown, False) not in resisted:
            span.high, fixed = span.low, True
        elif math.isfinite(span.high) and not span.better_low and (unknown, True) not in resisted:
            span.low, fixed = span.high, True
    return fixed
