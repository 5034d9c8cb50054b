"""What kind of function a tariff is. For tariffs with trucks, each answer errs on the safe side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from ptpl.model.tariff import Least, Most, Rate, Scaled, Sum, Tariff, Truckload, WithCharges
from ptpl.network.tariffs.segments import Segments, flat, has_trucks, last_truck, same_cost, segments


@dataclass(frozen=True)
class CostShape:
    """A tariff's growth, monotonicity and curvature, from which bounds on loads are derived.

    Up to `limit`, the cost of a load q lies between `trend × q + below` and `trend × q + above`.

    Lowering a load that stays at or above `settles_at` never costs more, provided that it is lowered by a multiple of
    every one of `steps`. `least_slope` and `most_slope` are infinite where the cost jumps down or up.
    """

    limit: float
    trend: float
    below: float
    above: float
    settles_at: float
    steps: frozenset[float]
    least_slope: float
    most_slope: float
    is_convex: bool = False
    is_concave: bool = False  # apart from a charge for any load at all

    @property
    def never_falls(self) -> bool:
        return self.least_slope >= 0

    @property
    def is_linear(self) -> bool:
        return self.least_slope == self.most_slope and math.isinf(self.limit)


@lru_cache(maxsize=4096)
def shape_of(tariff: Tariff) -> CostShape:
    if not has_trucks(tariff):
        return _from_segments(tariff, segments(tariff))
    match tariff:
        case Truckload():
            return _of_trucks(tariff)
        case Scaled():
            return _scaled(shape_of(tariff.base), tariff.factor)
        case Sum() | Least() | Most():
            return _combined(tariff, [shape_of(part) for part in tariff.parts])
        case WithCharges():
            return shape_of(spelled_out(tariff))
    raise TypeError(f"no shape is defined for {tariff}")


def shapes_of(tariffs: Sequence[Tariff]) -> list[CostShape]:
    """The shape of each tariff, followed by that of a plain rate, so that index -1 (no tariff) finds it."""
    return [shape_of(tariff) for tariff in (*tariffs, Rate(1.0))]


def spelled_out(tariff: WithCharges) -> Tariff:
    raised = Most((tariff.base, flat(tariff.minimum))) if math.isfinite(tariff.minimum) else tariff.base
    return Sum((raised, flat(tariff.fixed))) if tariff.fixed else raised


def _from_segments(tariff: Tariff, every: Segments) -> CostShape:
    lines = [line for line in every if math.isfinite(line.intercept)] or [every[0]._replace(high=0.0, intercept=0.0)]
    limit, trend = lines[-1].high, lines[-1].slope
    jumps = [(0.0, 0.0, lines[0].intercept)]
    for before, after in pairwise(every):
        price = tariff.price(after.low)
        jumps += [(after.low, before.cost(after.low), price), (after.low, price, after.cost(after.low))]
    jumps = [(mark, old, new) for mark, old, new in jumps if math.isfinite(new - old)]
    deviations = [cost - trend * mark for mark, *costs in jumps for cost in costs]
    jumps = [(mark, old, new) for mark, old, new in jumps if not same_cost(old, new)]
    slopes = [line.slope for line in lines]
    every_slope = slopes + [math.copysign(math.inf, new - old) for _, old, new in jumps]
    # A drop that comes just after its break is only reached a margin later.
    falls = [mark * 1.0001 + 0.002 * (tariff.price(mark) > new) for mark, old, new in jumps if new < old]
    settles_at = max(falls + [line.high for line in lines if line.slope < 0], default=0.0)
    return CostShape(
        limit,
        trend,
        min(deviations),
        max(deviations),
        settles_at,
        frozenset(),
        min(every_slope),
        max(every_slope),
        is_convex=not jumps and slopes == sorted(slopes),
        is_concave=all(mark == 0 and new > 0 for mark, _, new in jumps) and slopes == sorted(slopes, reverse=True),
    )


def _of_trucks(tariff: Truckload) -> CostShape:
    last, price = last_truck(tariff), tariff.truck_price
    one = [line for line in segments(last, tariff.size) if line.low < tariff.size]
    shape = _from_segments(last, (*one[:-1], one[-1]._replace(high=tariff.size)))
    cheapest = min(0.0, *(line.cost(min(end, tariff.size)) for line in one for end in (line.low, line.high)))
    steps = frozenset(() if shape.never_falls else (tariff.size,))
    least_slope = 0.0 if shape.never_falls else -math.inf
    return CostShape(math.inf, price / tariff.size, cheapest - price, price, 0.0, steps, least_slope, math.inf)


def _scaled(shape: CostShape, factor: float) -> CostShape:
    below, above = sorted((factor * shape.below, factor * shape.above))
    if factor < 0:
        return CostShape(shape.limit, factor * shape.trend, below, above, math.inf, shape.steps, -math.inf, math.inf)
    least_slope = 0.0 if shape.never_falls else -math.inf
    return CostShape(
        shape.limit, factor * shape.trend, below, above, shape.settles_at, shape.steps, least_slope, math.inf
    )


def _combined(tariff: Sum | Least | Most, parts: list[CostShape]) -> CostShape:
    limits, trends = [part.limit for part in parts], [part.trend for part in parts]
    below, above = [part.below for part in parts], [part.above for part in parts]
    if isinstance(tariff, Sum):
        band = min(limits), sum(trends), sum(below), sum(above)
    elif isinstance(tariff, Most):
        band = min(limits), max(trends), min(below), max(above)
    else:
        trend = min([part.trend for part in parts if part.limit == max(limits)])
        shortfalls = [part.below + min(0.0, part.trend - trend) * part.limit for part in parts if part.trend < trend]
        band = max(limits), trend, min(below + shortfalls), max(above)
    return CostShape(
        *band,
        max(part.settles_at for part in parts),
        frozenset().union(*(part.steps for part in parts)),
        0.0 if all(part.never_falls for part in parts) else -math.inf,
        math.inf,
    )
