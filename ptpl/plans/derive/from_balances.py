"""Production read off a site's balances, for when just in time does not fit.

That is so where several recipes share a product, where inputs that cannot wait push goods through, and where several
products share a `min` or a `batch`.
"""

from collections.abc import Hashable

import numpy as np

from ptpl.plans.derive.equations import Equations
from ptpl.plans.derive.grid import without_noise
from ptpl.plans.derive.lots import Lot, solve_in_lots
from ptpl.plans.derive.workshop import Process, Schedule, Workshop

_COST_OF_MAKING = 1e-3  # so that nothing is made without a need


def from_balances(shop: Workshop) -> Schedule | None:
    """A schedule that keeps every balance, capacity and limit on stock, if there is one; in lots, if it can."""
    ways = _possible_ways(shop)
    system = _Balances(shop, ways)
    solution = solve_in_lots(system, system.lots)
    if solution is None:
        return None
    starts = np.array([[solution.get((way, t), 0.0) for t in range(shop.periods)] for way in range(len(ways))])
    return list(zip(ways, without_noise(starts, 0.0), strict=True))


def _possible_ways(shop: Workshop) -> list[Process]:
    """The ways whose inputs are all received, or can be made from what is."""
    at_hand = set(np.flatnonzero((shop.received > 0).any(axis=1) | (shop.output > 0).any(axis=1)).tolist())
    while True:
        ways = [way for way in shop.ways if all(row in at_hand or need < 0 for row, need in way.inputs.items())]
        ways = [way for way in ways if not way.in_passing or way.row in at_hand]
        reached = {row for way in ways for row in (way.row, *way.inputs)}
        if reached <= at_hand:
            return ways
        at_hand |= reached


class _Balances(Equations):
    """For each product, side and period: what is used and stored, less what is made and carried in, is the gain."""

    def __init__(self, shop: Workshop, ways: list[Process]) -> None:
        super().__init__()
        self._shop = shop
        self.lots: list[Lot] = []
        outputs = {way.row for way in ways} | {row for way in ways for row, need in way.inputs.items() if need < 0}
        outputs |= set(np.flatnonzero(shop.output.any(axis=1)).tolist())
        self._two_sided = outputs & set(np.flatnonzero(shop.received.any(axis=1)).tolist())
        self._two_sided |= {way.row for way in ways if way.in_passing}
        involved = outputs | set(np.flatnonzero((shop.received + shop.floor).any(axis=1)).tolist())
        for period in range(shop.periods):
            for row in sorted(involved):
                self._add_product(row, period)
            if period + shop.lag < shop.periods:
                self._add_starts({(index, period): way for index, way in enumerate(ways)}, period)

    def _side(self, side: str, row: int, period: int) -> Hashable:
        """One balance will do for a product that is only ever an input, or only an output."""
        return (side if row in self._two_sided else "either", row, period)

    def _add_product(self, row: int, period: int) -> None:
        shop, cell = self._shop, (row, period)
        self.right[self._side("input", *cell)] += shop.received[cell]
        self.right[self._side("output", *cell)] += shop.output[cell]
        if not np.isnan(shop.disposal[cell]):
            self.add(("either", *cell), ("discard", *cell), 1.0)
            self._in_units(row, ("discard", *cell))
            self.cost["discard", row, period] = max(shop.disposal[cell], 0.0)
        if shop.floor[cell] > 0:
            self.limit(("floor", *cell), shop.floor[cell], at_most=False)
        for side in ("input", "output") if row in self._two_sided else ("either",):
            if side != "either":
                self.add((side, *cell), ("draw", side, *cell), 1.0)
                self.add(("either", *cell), ("draw", side, *cell), -1.0)
            if shop.room[cell] > 0:
                self._add_stock(side, row, period)

    def _add_stock(self, side: str, row: int, period: int) -> None:
        shop, stock = self._shop, ("stock", side, row, period)
        self.cost[stock] = max(shop.holding[row, period], 0.0)
        self._in_units(row, stock)
        self.add((side, row, period), stock, 1.0)
        if period + 1 < shop.periods:
            self.add((side, row, period + 1), stock, -1.0)
        if shop.floor[row, period] > 0:
            self.add(("floor", row, period), stock, 1.0)
        self._count(("room", row, period), shop.room[row, period], stock, 1.0)
        self._count(("storage", period), shop.storage[period], stock, shop.weight[row])

    def _add_starts(self, starts: dict[Hashable, Process], period: int) -> None:
        shop, own = self._shop, self._shop.by_product
        load = {start: float(shop.usage[way.row]) for start, way in starts.items()}
        self.lots.append(Lot(load, shop.overall.least[period], shop.overall.batch[period]))
        by_product: dict[int, dict[Hashable, float]] = {}
        for start, way in starts.items():
            self._add_start(way, start, period)
            self._in_units(way.row, start)
            by_product.setdefault(way.row, {})[start] = 1.0
        self.lots += [Lot(made, own.least[row, period], own.batch[row, period]) for row, made in by_product.items()]

    def _in_units(self, row: int, unknown: Hashable) -> None:
        if self._shop.integer[row]:
            self.lots.append(Lot({unknown: 1.0}, 0.0, 1.0))

    def _add_start(self, way: Process, start: Hashable, period: int) -> None:
        shop = self._shop
        self.cost[start] = _COST_OF_MAKING
        if way.in_passing:
            self.add(self._side("input", way.row, period), start, 1.0)
        for row, need in [(way.row, -1.0), *way.inputs.items()]:
            self.add(("either", row, period) if need > 0 else self._side("output", row, period + shop.lag), start, need)
        self._count(("capacity", way.row, period), shop.by_product.capacity[way.row, period], start, 1.0)
        self._count(("capacity", period), shop.overall.capacity[period], start, shop.usage[way.row])

    def _count(self, limit: Hashable, most: float, unknown: Hashable, weight: float) -> None:
        if np.isfinite(most):
            self.add(limit, unknown, weight)
            self.limit(limit, most, at_most=True)
