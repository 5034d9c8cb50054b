"""Tariffs as they were written, and what a load costs under each. Equal tariffs compare and hash alike."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple


def at_break(load: float, mark: float) -> bool:
    """Whether a load is on a break but for rounding: 8.3 + 8.4 + 7.3 tonnes fill exactly one truck of 24."""
    return abs(load - mark) <= break_tolerance(mark)


def break_tolerance(mark: float) -> float:
    return 1e-6 * min(1.0, mark) + 1e-9 * mark


class Tier(NamedTuple):
    start: float
    rate: float
    above: bool = False

    def reached_by(self, load: float) -> bool:
        return not self.above if at_break(load, self.start) else load > self.start


class Point(NamedTuple):
    load: float
    cost: float


class Tariff(ABC):
    def price(self, load: float) -> float:
        """The cost of a load: nothing for none, and infinite beyond the tariff's limit."""
        return self._price(load) if load > 0 else 0.0

    @abstractmethod
    def _price(self, load: float) -> float: ...


@dataclass(frozen=True)
class Rate(Tariff):
    """A constant rate per unit, which is what a plain number means in a combination of tariffs."""

    rate: float

    def _price(self, load: float) -> float:
        return self.rate * load


@dataclass(frozen=True)
class Incremental(Tariff):
    tiers: tuple[Tier, ...]

    def _price(self, load: float) -> float:
        ends = [tier.start for tier in self.tiers[1:]] + [math.inf]
        bands = zip(self.tiers, ends, strict=True)
        return sum(tier.rate * (min(load, end) - tier.start) for tier, end in bands if load > tier.start)


@dataclass(frozen=True)
class AllUnits(Tariff):
    tiers: tuple[Tier, ...]
    bump: bool = False

    def _price(self, load: float) -> float:
        reached = sum(tier.reached_by(load) for tier in self.tiers[1:])
        bumps = [tier.rate * tier.start for tier in self.tiers[reached + 1 :]] if self.bump else []
        return min([self.tiers[reached].rate * load, *bumps])


@dataclass(frozen=True)
class Curve(Tariff):
    points: tuple[Point, ...]

    def _price(self, load: float) -> float:
        if exact := [point.cost for point in self.points if at_break(load, point.load)]:
            return min(exact)
        for left, right in pairwise(self.points):
            if left.load < load < right.load:
                return left.cost + (right.cost - left.cost) * (load - left.load) / (right.load - left.load)
        return math.inf


@dataclass(frozen=True)
class Truckload(Tariff):
    size: float
    truck_price: float
    rest: Tariff | None = None

    def trucks(self, load: float) -> int:
        nearest = round(load / self.size)
        return nearest if at_break(load, nearest * self.size) else math.ceil(load / self.size)

    def _price(self, load: float) -> float:
        full = self.trucks(load) - 1
        last = self.rest.price(min(load - full * self.size, self.size)) if self.rest else math.inf
        return full * self.truck_price + min(self.truck_price, last)


@dataclass(frozen=True)
class WithCharges(Tariff):
    """A tariff raised to at least `minimum`, with `fixed` added on top."""

    base: Tariff
    minimum: float = -math.inf
    fixed: float = 0.0

    def _price(self, load: float) -> float:
        return max(self.base.price(load), self.minimum) + self.fixed


@dataclass(frozen=True)
class Scaled(Tariff):
    factor: float
    base: Tariff

    def _price(self, load: float) -> float:
        cost = self.base.price(load)
        return cost if math.isinf(cost) else self.factor * cost


@dataclass(frozen=True)
class Sum(Tariff):
    parts: tuple[Tariff, ...]

    def _price(self, load: float) -> float:
        return sum(part.price(load) for part in self.parts)


@dataclass(frozen=True)
class Least(Tariff):
    parts: tuple[Tariff, ...]

    def _price(self, load: float) -> float:
        return min(part.price(load) for part in self.parts)


@dataclass(frozen=True)
class Most(Tariff):
    parts: tuple[Tariff, ...]

    def _price(self, load: float) -> float:
        return max(part.price(load) for part in self.parts)
