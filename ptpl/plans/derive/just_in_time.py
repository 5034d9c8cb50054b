"""Production as late as the shipments allow: earlier only where capacity demands it, and more only to fill a lot."""

import math
from graphlib import TopologicalSorter

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.plans.derive.grid import without_noise
from ptpl.plans.derive.workshop import Process, Schedule, Workshop
from ptpl.verify.tolerance import ABSOLUTE


def just_in_time(shop: Workshop) -> Schedule:
    """The production schedule of one site. Finished goods are planned first, as they set the need for their inputs."""
    ways = _finished_goods_first(shop, _likeliest_ways(shop))
    planner = _Planner(shop, {way.row for way in ways if not way.in_passing})
    return [(way, planner.plan(way, is_last=way is ways[-1])) for way in ways]


def _likeliest_ways(shop: Workshop) -> list[Process]:
    """One process for each product: the one that could make the most from the inputs received."""
    at_hand = np.maximum(shop.received, 0.0).sum(axis=1)
    at_hand[[way.row for way in shop.ways if not way.in_passing]] = np.inf

    def reach(way: Process) -> float:
        return min((at_hand[row] / per_unit for row, per_unit in way.inputs.items() if per_unit > 0), default=np.inf)

    best: dict[int, Process] = {}
    for way in sorted(shop.ways, key=reach, reverse=True):
        best.setdefault(way.row, way)
    return list(best.values())


def _finished_goods_first(shop: Workshop, ways: list[Process]) -> list[Process]:
    """Sorts processes so that each comes before those that make its inputs.

    Among equals, what yields by-products goes first, and then what cannot be stocked and so cannot be made earlier.
    """
    way_of = {way.row: way for way in ways}
    sorter = TopologicalSorter(dict.fromkeys(way_of, ()))
    for way in ways:
        for row, per_unit in way.inputs.items():
            if per_unit > 0 and row in way_of:
                sorter.add(row, way.row)
    sorter.prepare()
    ordered: list[Process] = []
    while ready := sorter.get_ready():
        level = [way_of[row] for row in sorted(ready)]
        ordered += sorted(level, key=lambda way: (min(way.inputs.values(), default=0) >= 0, shop.can_keep(way.row)))
        sorter.done(*ready)
    return ordered


class _Planner:
    """Plans one product after another, and keeps account of the goods and the capacity that each takes."""

    def __init__(self, shop: Workshop, made_here: set[int]) -> None:
        self._shop, self._made_here = shop, made_here
        self._output = shop.output.copy()
        self._drawn = np.zeros_like(shop.output)
        self._load = np.zeros(shop.periods)
        self._setups = np.zeros(shop.periods)

    def plan(self, way: Process, *, is_last: bool) -> Floats:
        shop = self._shop
        starts = self._latest_starts(way)
        if starts.any() and shop.room[way.row].any():
            self._move_earlier(way, starts)
        if shop.can_keep(way.row):
            self._fill_lots(way, starts, overall=is_last)
        self._load += shop.usage[way.row] * starts
        self._setups += np.where(starts > 0, shop.by_product.setup[way.row], 0.0)
        for row, per_unit in [(way.row, -1.0), *way.inputs.items()]:
            if per_unit > 0:
                self._drawn[row] += per_unit * starts
            else:
                self._output[row, shop.lag[way.row] :] -= per_unit * starts[: shop.periods - shop.lag[way.row]]
        return starts

    def _level(self, row: int) -> Floats:
        return np.cumsum(self._shop.received[row] + self._output[row] - self._drawn[row])

    def _latest_starts(self, way: Process) -> Floats:
        shop, row = self._shop, way.row
        lacking = -np.cumsum(self._output[row])
        if not way.in_passing:
            lacking = np.maximum(lacking, shop.floor[row] - self._level(row))
        due = np.diff(np.maximum.accumulate(np.maximum(lacking, 0.0)), prepend=0.0)
        due = without_noise(due, np.abs(self._output[row]) + self._drawn[row])
        return np.append(due[shop.lag[way.row] :], np.zeros(shop.lag[way.row]))

    def _most(self, row: int) -> Floats:
        """The most of a product that can still start in each period."""
        shop = self._shop
        own = self._shop.by_product
        overall = self._shop.overall
        most = own.capacity[row]
        if shop.usage[row] > 0:
            load = _round_down(overall.capacity - self._setups - own.setup[row], overall.batch)
            most = np.minimum(most, np.where(load < overall.least, 0.0, load - self._load) / shop.usage[row])
        most = _round_down(_round_down(most, own.batch[row]), np.full(shop.periods, float(shop.integer[row])))
        return np.where(most < own.least[row], 0.0, most)

    def _leeway(self, way: Process, starts: Floats) -> Floats:
        """How much more could have started by each period, given the inputs that are there and the room for stock."""
        shop, started = self._shop, np.cumsum(starts)
        if way.in_passing:
            return np.asarray(np.cumsum(shop.received[way.row]) - started)
        leeway = np.append(
            (shop.room[way.row] - self._level(way.row))[shop.lag[way.row] :], np.zeros(shop.lag[way.row])
        )
        for row, per_unit in way.inputs.items():
            if per_unit > 0 and row not in self._made_here:
                leeway = np.minimum(leeway, self._level(row) / per_unit)
        return np.asarray(leeway - started)

    def _move_earlier(self, way: Process, starts: Floats) -> None:
        """Moves starts that exceed the capacity to earlier periods. What finds no room stays, and breaks it."""
        most, leeway = self._most(way.row), self._leeway(way, starts)
        for period in np.flatnonzero(starts > most + ABSOLUTE).tolist():
            for earlier in reversed(range(period)):
                movable = min(starts[period] - most[period], leeway[earlier:period].min())
                if movable <= ABSOLUTE:
                    break
                if (moved := min(movable, most[earlier] - starts[earlier])) > ABSOLUTE:
                    starts[earlier] += moved
                    starts[period] -= moved
                    leeway[earlier:period] -= moved

    def _fill_lots(self, way: Process, starts: Floats, *, overall: bool) -> None:
        """Raises starts to a product's `min`, `batch` and whole units; with `overall`, to the site's own as well."""
        shop = self._shop
        row = way.row
        usage = self._shop.usage[way.row]
        ahead = 0.0
        for period in range(shop.periods - shop.lag[way.row]):
            due = starts[period]
            lot = _round_up(due - ahead, shop.by_product.least[row, period], shop.by_product.batch[row, period])
            if overall and usage > 0:
                load = self._load[period] + usage * lot
                lot += max(_round_up(load, shop.overall.least[period], shop.overall.batch[period]) - load, 0) / usage
            starts[period] = _round_up(lot, 0.0, float(shop.integer[row]))
            ahead = (
                ahead + starts[period] - due
                if shop.room[row, min(period + shop.lag[way.row], shop.periods - 1)]
                else 0.0
            )


def _round_up(quantity: float, least: float, step: float) -> float:
    if quantity <= ABSOLUTE:
        return 0.0
    quantity = max(quantity, least)
    return math.ceil((quantity - ABSOLUTE) / step) * step if step else quantity


def _round_down(quantity: Floats, step: Floats) -> Floats:
    divisor = np.where(step > 0, step, 1.0)
    return np.where(step > 0, np.floor((quantity + ABSOLUTE) / divisor) * divisor, quantity)
