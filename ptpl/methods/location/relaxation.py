"""The Lagrangian relaxation: with a price on each coupling row, what is left is one continuous knapsack for each depot.

Its least cost is a bound on the whole program at any prices. See Cornuéjols, Sridharan and Thizy, "A comparison of
heuristics and relaxations for the capacitated plant location problem".
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.methods.location.designs import Chooser, Designs
from ptpl.methods.location.routes import UpstreamRoutes
from ptpl.methods.location.structure import Depots, LocationProblem, Supplies
from ptpl.program.matrix import Matrix

_NOISE = 1e-13
_SPARE_SUPPLIES = 2.5  # for each customer, beyond those that gain at present prices


class DualPoint(NamedTuple):
    """The relaxation's best at some prices."""

    bound: float
    prices: Floats  # with those that follow from the others
    slope: Floats  # by row: how the bound grows with its price
    design: Floats
    design_prices: Floats  # with what each depot would gain
    net_costs: Floats  # by supply


class PriceRange(NamedTuple):
    """By coupling row: the prices to search among, and the size of a step for each unit of slope."""

    lower: Floats
    upper: Floats
    step: Floats
    noise: Floats  # for each unit of price: more than rounding can add to a bound


@dataclass(frozen=True)
class Lagrangian:
    """`matrix` has the columns of the design, then any that are no supplies or routes, and then the supplies."""

    matrix: Matrix
    design_size: int
    depots: Depots
    supplies: Supplies
    routes: UpstreamRoutes
    prices: PriceRange
    is_uncapacitated: bool

    @classmethod
    def of(cls, location: LocationProblem, designs: Designs) -> Lagrangian:
        coupling, routes, supplies = location.coupling, UpstreamRoutes(location), location.supplies
        is_other = np.isfinite(coupling.upper) & ((coupling.lower != 0) | (coupling.upper != 0))
        is_other[np.r_[location.design, supplies.column, routes.columns]] = False
        columns = np.r_[location.design, np.flatnonzero(is_other), supplies.column]
        matrix = coupling.in_columns(columns)  # its indices are widened once, or NumPy would do so at every step
        prices = _price_range(location)
        for unpriced in (routes.rows, [designs.budget.row] if designs.budget else []):
            prices.lower[unpriced] = prices.upper[unpriced] = 0.0
        return cls(
            replace(matrix, row=matrix.row.astype(np.intp), column=matrix.column.astype(np.intp)),
            len(location.design),
            location.depots,
            supplies,
            routes,
            prices,
            location.is_uncapacitated,
        )

    @property
    def _first_supply(self) -> int:
        return self.matrix.column_count - len(self.supplies.column)

    @property
    def work(self) -> float:
        """Of one answer."""
        return 2e-4 + 1e-8 * (len(self.matrix.value) + self.matrix.column_count + 10 * len(self.routes.columns))

    def keeping(self, supplies: Bools) -> Lagrangian:
        kept = np.concatenate([np.ones(self._first_supply, dtype=np.bool_), supplies])
        return replace(self, matrix=self.matrix.keeping_columns(kept), supplies=self.supplies.take(supplies))

    @cached_property
    def _sizes(self) -> tuple[Floats, Floats]:
        """By supply: its upper bound, and what that takes of its depot."""
        upper = self.matrix.upper[self._first_supply :]
        return upper, upper * self.supplies.weight

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        """By row: the limit that a positive price is on, and that a negative one is on."""
        lower, upper = self.matrix.row_lower, self.matrix.row_upper
        return np.where(np.isinf(lower), upper, lower), np.where(np.isinf(upper), lower, upper)

    def first_prices(self, chooser: Chooser) -> tuple[Floats, float]:
        """Prices at which each customer pays a little more than its cheapest supply; and about the money at stake."""
        supplies, (_, size) = self.supplies, self._sizes
        answer = self.answer(np.clip(0.0, self.prices.lower, self.prices.upper), chooser)
        least = np.nan_to_num(self.least_by_customer(answer.net_costs), posinf=0.0)
        above = (answer.net_costs - np.append(least, 0.0)[supplies.customer] * self._served) / supplies.weight
        opening = np.abs(self.matrix.cost[self.depots.opener]).sum() / (self.depots.capacity.sum() or 1.0)
        per_unit = float(opening + np.quantile(above, 0.05)) or float(above.mean()) or 1.0
        prices = np.nan_to_num(self.least_by_customer(answer.net_costs + per_unit * supplies.weight), posinf=0.0)
        goods = np.zeros(len(prices) + 1)
        np.maximum.at(goods, supplies.customer, size)
        return np.clip(prices, self.prices.lower, self.prices.upper), per_unit * float(goods.sum())

    def answer(self, prices: Floats, chooser: Chooser) -> DualPoint:
        matrix, depots, design_size, first = self.matrix, self.depots, self.design_size, self._first_supply
        bound = matrix.offset
        if has_routes := len(self.routes.rows) > 0:
            prices = prices.copy()
            of_flows, cheapest = self.routes.set_prices(prices)
            bound += of_flows
        net = matrix.reduced_costs(prices)
        values = np.zeros(len(net))
        if design_size < first:
            others = slice(design_size, first)
            values[others] = np.where(net[others] < 0, matrix.upper[others], matrix.lower[others])
            bound += float(net[others] @ values[others])

        supply, own, more = self._fill(net[first:])
        depot, gain = self.supplies.depot[supply], net[first + supply]
        design_prices = net[:design_size] + totals(depots.opener[depot], gain * own, design_size)
        if more is not None:
            design_prices += totals(depots.expander[depot], gain * more, design_size)
        of_design, design = chooser.cheapest(design_prices)
        values[:design_size] = design
        values[first + supply] = own * design[depots.opener[depot]]
        if more is not None:
            values[first + supply] += more * design[depots.expander[depot]]

        levels = matrix.rows_at(values)
        levels = self.routes.with_flows(levels, cheapest) if has_routes else levels
        limits = np.where(prices > 0, *self._limits)
        slope = np.where(prices == 0, np.clip(levels, matrix.row_lower, matrix.row_upper), limits) - levels
        bound += of_design + float(prices @ limits) - float(np.abs(prices) @ self.prices.noise)
        return DualPoint(-math.inf if math.isnan(bound) else bound, prices, slope, design, design_prices, net[first:])

    def _fill(self, net_costs: Floats) -> tuple[Ints, Floats, Floats | None]:
        """The supplies that gain, with how much of each its depot takes, and how much more if that is expanded."""
        (upper, size), supply = self._sizes, np.flatnonzero(net_costs < 0)
        if self.is_uncapacitated or not len(supply):
            return supply, upper[supply], None
        supply = supply[np.argsort(net_costs[supply] / self.supplies.weight[supply])]
        supply = supply[np.argsort(self._short_depots[supply], kind="stable")]
        depot, size = self.supplies.depot[supply], size[supply]
        loads = totals(depot, size, len(self.depots.row))
        room = (self.depots.capacity + np.cumsum(loads) - loads)[depot] - np.cumsum(size)  # once it is all in
        own = np.clip(room / size + 1, 0.0, 1.0) * upper[supply]
        if not self._can_expand:
            return supply, own, None
        return supply, own, np.clip((room + self.depots.added[depot]) / size + 1, 0.0, 1.0) * upper[supply] - own

    @cached_property
    def _short_depots(self) -> Ints:
        """By supply: its depot in as few bytes as possible, which NumPy sorts much faster."""
        return self.supplies.depot.astype(np.int16 if len(self.depots.row) < 2**15 else np.int32)

    @cached_property
    def _can_expand(self) -> bool:
        return bool(self.depots.added.any())

    @cached_property
    def _served(self) -> Floats:
        """By supply: what one unit adds to its customer's row; 1 if it has none."""
        matrix, first = self.matrix, self._first_supply
        entries = np.flatnonzero(matrix.column >= first)
        entries = entries[matrix.row[entries] == self.supplies.customer[matrix.column[entries] - first]]
        served = np.ones(len(self.supplies.column))
        served[matrix.column[entries] - first] = matrix.value[entries]
        return served

    def least_by_customer(self, per_unit: Floats) -> Floats:
        """By row: the least of a figure of its supplies, for one unit of the row. Infinite if it has none."""
        least = np.full(self.matrix.row_count + 1, np.inf)
        np.minimum.at(least, self.supplies.customer, per_unit / self._served)
        return least[:-1]

    def near(self, answer: DualPoint, is_open: Bools) -> tuple[Bools, Floats]:
        """The supplies of possible depots that gain, or soon could; and the prices up to which no other does."""
        customer, weight = self.supplies.customer, self.supplies.weight
        net = np.where(is_open[self.depots.opener][self.supplies.depot], answer.net_costs, np.inf)
        # A customer whose price is far from its cheapest supply's is the likeliest to move far.
        least = np.nan_to_num(np.append(self.least_by_customer(net), 0.0), posinf=0.0)
        spread = np.abs(least[customer]) * self._served / weight
        distance = net / weight / (spread + (spread.mean() or 1.0))
        gaining = np.count_nonzero(net < 0)
        count = min(int(1.3 * gaining + _SPARE_SUPPLIES * np.count_nonzero(least)), len(net) - 1)
        is_near = (distance <= np.partition(distance, count)[count]) | (net <= least[customer] * self._served)
        is_near = (is_near | (customer < 0)) & np.isfinite(net)
        return is_near, answer.prices + np.maximum(self.least_by_customer(np.where(is_near, np.inf, net)), 0.0)


def _price_range(location: LocationProblem) -> PriceRange:
    matrix = location.coupling
    lower, upper = np.where(np.isinf(matrix.row_upper), 0.0, -np.inf), np.where(np.isinf(matrix.row_lower), 0.0, np.inf)
    # A column without an upper bound must not gain, which limits the price of its one row.
    is_slack = np.isinf(matrix.upper)[matrix.column]
    for side, bound, tighten in ((matrix.value > 0, upper, np.minimum), (matrix.value < 0, lower, np.maximum)):
        entries = is_slack & side
        tighten.at(bound, matrix.row[entries], matrix.cost[matrix.column[entries]] / matrix.value[entries])
    largest = np.nan_to_num(np.maximum(np.abs(matrix.lower), np.abs(matrix.upper)), posinf=0.0)
    size = totals(matrix.row, np.abs(matrix.value) * largest[matrix.column], matrix.row_count)
    return PriceRange(lower, upper, _steps(location), _NOISE * size)


def _steps(location: LocationProblem) -> Floats:
    """By row: a step such that rows which are off by the same share change the price of a unit of goods alike."""
    matrix, supplies = location.coupling, location.supplies
    span = np.nan_to_num(matrix.upper - matrix.lower, posinf=0.0)
    goods = span.copy()
    goods[supplies.column] *= supplies.weight
    goods[location.design] = location.depots.capacity.mean()
    effect = np.abs(matrix.value) * span[matrix.column]
    scale = np.abs(np.where(np.isinf(matrix.row_upper), matrix.row_lower, matrix.row_upper))
    np.maximum.at(scale, matrix.row, effect)
    weight = totals(matrix.row, effect, matrix.row_count) * scale
    return np.divide(
        totals(matrix.row, goods[matrix.column], matrix.row_count), weight, out=0 * weight, where=weight > 0
    )
