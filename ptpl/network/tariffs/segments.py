"""Any tariff as straight lines between its breaks."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from itertools import pairwise
from typing import NamedTuple

from ptpl.base.limits import TARIFF_PIECES
from ptpl.model.tariff import (
    AllUnits,
    Curve,
    Incremental,
    Least,
    Most,
    Rate,
    Scaled,
    Sum,
    Tariff,
    Truckload,
    WithCharges,
    at_break,
)


class Segment(NamedTuple):
    """Strictly between `low` and `high` a load q costs `intercept + slope × q`; past a limit the intercept is inf."""

    low: float
    high: float
    intercept: float
    slope: float

    def cost(self, load: float) -> float:
        return self.intercept + self.slope * load


Segments = tuple[Segment, ...]


def same_cost(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-12)


def flat(cost: float) -> Tariff:
    """A tariff that charges `cost` for any positive load."""
    return WithCharges(Rate(0.0), fixed=cost)


def last_truck(tariff: Truckload) -> Tariff:
    return Least((flat(tariff.truck_price), tariff.rest)) if tariff.rest else flat(tariff.truck_price)


def parts_of(tariff: Tariff) -> tuple[Tariff, ...]:
    match tariff:
        case WithCharges() | Scaled():
            return (tariff.base,)
        case Sum() | Least() | Most():
            return tariff.parts
    return ()


@lru_cache(maxsize=4096)
def has_trucks(tariff: Tariff) -> bool:
    return isinstance(tariff, Truckload) or any(map(has_trucks, parts_of(tariff)))


@lru_cache(maxsize=4096)
def segments(tariff: Tariff, top: float = math.inf) -> Segments:
    """A tariff's linear segments, from 0 to infinity. Trucks repeat for ever, so they are listed just past `top`."""
    merged: list[Segment] = []
    for segment in _segments(tariff, top):
        if merged and _continues(merged[-1], segment, tariff):
            segment = segment._replace(low=merged.pop().low)
        merged.append(segment)
    TARIFF_PIECES.check(len(merged), None)
    return tuple(merged)


def _continues(before: Segment, after: Segment, tariff: Tariff) -> bool:
    cost = before.cost(after.low)
    on_one_line = same_cost(before.slope, after.slope) and same_cost(cost, after.cost(after.low))
    return on_one_line and same_cost(cost, tariff.price(after.low))


def _segments(tariff: Tariff, top: float) -> Segments:
    match tariff:
        case Rate():
            return _line(0.0, tariff.rate)
        case Incremental():
            return tuple(_bands(tariff))
        case AllUnits():
            return _tiers(tariff)
        case Curve():
            return tuple(_chords(tariff))
        case Truckload():
            return tuple(_trucks(tariff, top))
        case WithCharges():
            base = segments(tariff.base, top)
            raised = _envelope(base, _line(tariff.minimum), max) if math.isfinite(tariff.minimum) else base
            return _added(raised, _line(tariff.fixed))
        case Scaled():
            return tuple(_scaled(segment, tariff.factor) for segment in segments(tariff.base, top))
        case Sum():
            return reduce(_added, (segments(part, top) for part in tariff.parts))
        case Least() | Most():
            pick = min if isinstance(tariff, Least) else max
            return reduce(lambda a, b: _envelope(a, b, pick), (segments(part, top) for part in tariff.parts))
    raise TypeError(f"no segments are defined for {tariff}")


def _line(intercept: float, slope: float = 0.0) -> Segments:
    return (Segment(0.0, math.inf, intercept, slope),)


def _spans(tariff: Incremental | AllUnits) -> list[tuple[float, float, float]]:
    ends = [tier.start for tier in tariff.tiers[1:]] + [math.inf]
    return [(tier.start, end, tier.rate) for tier, end in zip(tariff.tiers, ends, strict=True) if tier.start < end]


def _bands(tariff: Incremental) -> Iterator[Segment]:
    cost = 0.0
    for low, high, rate in _spans(tariff):
        yield Segment(low, high, cost - rate * low, rate)
        cost += rate * (high - low)


def _tiers(tariff: AllUnits) -> Segments:
    plain = tuple(Segment(low, high, 0.0, rate) for low, high, rate in _spans(tariff))
    if not tariff.bump:
        return plain
    bumps = []
    for tier in plain:
        later = (other.rate * other.start for other in tariff.tiers if other.start >= tier.high)
        bumps.append(Segment(tier.low, tier.high, min(later, default=math.inf), 0.0))
    return _envelope(plain, tuple(bumps), min)


def _chords(tariff: Curve) -> Iterator[Segment]:
    for left, right in pairwise(tariff.points):
        if left.load < right.load:
            slope = (right.cost - left.cost) / (right.load - left.load)
            yield Segment(left.load, right.load, left.cost - slope * left.load, slope)
    yield Segment(tariff.points[-1].load, math.inf, math.inf, 0.0)


def _trucks(tariff: Truckload, top: float) -> Iterator[Segment]:
    one = [segment for segment in segments(last_truck(tariff), tariff.size) if segment.low < tariff.size]
    TARIFF_PIECES.check((top / tariff.size + 1) * len(one), None, "give the load a smaller `capacity`")
    count = math.floor(top / tariff.size) + 1
    for full in range(count):
        start, end = full * tariff.size, (full + 1) * tariff.size
        for low, high, intercept, slope in one:
            paid = full * tariff.truck_price + intercept - slope * start
            yield Segment(start + low, end if high >= tariff.size else start + high, paid, slope)
    yield Segment(count * tariff.size, math.inf, math.inf, 0.0)


def _scaled(segment: Segment, factor: float) -> Segment:
    if math.isinf(segment.intercept):
        return segment
    return segment._replace(intercept=factor * segment.intercept, slope=factor * segment.slope)


def _aligned(first: Segments, second: Segments) -> Iterator[tuple[Segment, Segment]]:
    """Pairs the segments of two tariffs over the same intervals, by cutting each at the other's breaks."""
    i = 0
    j = 0
    low = 0.0
    while low < math.inf:
        high = min(first[i].high, second[j].high)
        yield first[i]._replace(low=low, high=high), second[j]._replace(low=low, high=high)
        i = i + (first[i].high <= high * (1 + 1e-12))
        j = j + (second[j].high <= high * (1 + 1e-12))
        low = high


def _added(first: Segments, second: Segments) -> Segments:
    pairs = _aligned(first, second)
    return tuple(Segment(a.low, a.high, a.intercept + b.intercept, a.slope + b.slope) for a, b in pairs)


def _envelope(first: Segments, second: Segments, pick: Callable[..., Segment]) -> Segments:
    found = []
    for a, b in _aligned(first, second):
        marks = [a.low, a.high]
        if a.slope != b.slope and math.isfinite(a.intercept - b.intercept):
            crossing = (b.intercept - a.intercept) / (a.slope - b.slope)
            if a.low < crossing < a.high and not at_break(a.low, crossing) and not at_break(a.high, crossing):
                marks.insert(1, crossing)
        for low, high in pairwise(marks):
            inside = (low + high) / 2 if high < math.inf else 2 * low + 1
            found.append(pick(a, b, key=lambda line, load=inside: line.cost(load))._replace(low=low, high=high))
    return tuple(found)
