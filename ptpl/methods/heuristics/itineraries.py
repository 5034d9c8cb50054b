"""A network of whole orders, reduced to each order's choice among a few paths.

A path adds to the levels of some *resources*, and each resource has a piecewise linear cost: a load's tariff, or the
price of breaching a limit. This leaves out what a path cannot express, such as a rule on `spend`, so it only guides a
search. The program prices whatever is found.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from functools import cached_property, lru_cache
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, totals
from ptpl.formulate.core import Formulation
from ptpl.formulate.design import Design
from ptpl.formulate.layout import Layout
from ptpl.formulate.plans import plan_of
from ptpl.formulate.quantities import ProgramQuantities
from ptpl.formulate.rules.algebra import add_rules, add_variables
from ptpl.formulate.rules.baseline import add_baseline
from ptpl.formulate.rules.capacity import CellLoads
from ptpl.formulate.rules.maxima import floors
from ptpl.formulate.rules.orders import order_costs, revenue_from
from ptpl.formulate.rules.service import add_service
from ptpl.formulate.rules.stock import limit_storage, stock_costs
from ptpl.model.plan import Plan
from ptpl.model.tariff import Rate, Tariff
from ptpl.network.cells import takes_greatest
from ptpl.network.graph import MoveKind
from ptpl.network.tariffs.segments import has_trucks, segments
from ptpl.program.expressions import Expressions
from ptpl.program.implications import one_sided
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program

_FEWEST_ORDERS = 20
_PATHS_PER_NODE = 30
_MOST_STEPS = 3_000_000  # of all paths together
_FIRST_BREACH_PRICE = 0.04  # as a share of the last
_EMPTY = 1e-7  # a level below this is left over from rounding

Usage = tuple[tuple[int, float], ...]
"""Resources, and what is added to the level of each."""


class Path(NamedTuple):
    moves: tuple[int, ...]
    slot: int  # -1 for missing the order
    cost: float  # apart from the resources
    usage: Usage
    openers: frozenset[int]
    loads: tuple[int, ...] = ()  # the resources with a tariff


class Resource(NamedTuple):
    """From `starts[i]` on, a level costs `intercepts[i] + slopes[i] × level`."""

    starts: list[float]
    intercepts: list[float]
    slopes: list[float]


class Opener(NamedTuple):
    cost: float
    usage: Usage


def suits(formulation: Formulation) -> bool:
    """Whether annealing over paths applies: most orders are whole, tariffs are shared, and nothing forces a flow."""
    layout, network = formulation.layout, formulation.layout.network
    orders = network.orders
    loads = network.loads
    stocks = network.stocks
    shares_tariffs = layout.switched.any() or not layout.of_shape(lambda shape: shape.is_convex).all()
    forcing = (layout.graph.stocked, stocks.safety.values, stocks.final.values, loads.min.values, loads.batch.values)
    return bool(
        np.count_nonzero(orders.whole.values) >= max(_FEWEST_ORDERS, len(orders) / 2)
        and shares_tariffs
        and not len(layout.openers.timed)
        and not (network.recipes or layout.keeps_time or layout.graph.has_queues or len(layout.source_limited))
        and not any(values.any() for values in (*forcing, layout.setup, stocks.cover.values, network.is_perishable))
        and not (len(network.changeovers) or takes_greatest(network, network.sites.space.values).any())
    )


class Itineraries:
    """The `paths` of each order, the resources' `levels` when nothing moves, and the `openers`."""

    def __init__(self, formulation: Formulation) -> None:
        self._layout = layout = formulation.layout
        self._is_priced = layout.switched | ~layout.of_shape(lambda shape: shape.is_linear)
        outline, quantities, load = _outline(formulation, self._is_priced)
        limits, price = _limits(outline, quantities)
        # By column of the outline: what one unit adds to each priced load, and then to each limit.
        adds = Expressions.stacked([load[self._is_priced], limits])
        self._cost, self._load_count = outline.cost.tolist(), int(self._is_priced.sum())
        self._usage: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for resource, column, amount in zip(adds.row.tolist(), adds.column.tolist(), adds.value.tolist(), strict=True):
            self._usage[column].append((resource, amount))
        self._openers_of: dict[int, list[int]] = defaultdict(list)
        for opener, move in zip(layout.touches.opener.tolist(), layout.touches.move.tolist(), strict=True):
            self._openers_of[move].append(opener)

        self.paths = self._find_paths(_unit_costs(layout, outline))
        self.openers = [Opener(self._cost[i], tuple(self._usage[i])) for i in quantities.opened.column.tolist()]
        self.levels: list[float] = adds.constant.tolist()
        self._loads = [tariff_of_cell(formulation, cell) for cell in np.flatnonzero(self._is_priced).tolist()]
        self.order_cost = self._usual_cost()
        self._limits = self._priced_limits(limits, price)
        self.hard_limits: list[int] = (len(self._loads) + np.flatnonzero(np.isinf(price))).tolist()

    def resources(self, strictness: float) -> list[Resource]:
        """The loads and then the limits. As `strictness` goes from 0 to 1, breaches go from cheap to prohibitive."""
        jump, rate = 2 * self.order_cost * strictness**6, _FIRST_BREACH_PRICE ** (1 - strictness**3)
        return self._loads + [
            Resource([-math.inf, _EMPTY], [0.0, jump * eases], [0.0, price * (rate if eases else 1.0)])
            for price, eases in self._limits
        ]

    @cached_property
    def relative_sizes(self) -> list[float]:
        quantity = self._layout.network.orders.quantity
        return list((quantity / (quantity.mean() or 1.0)).tolist())

    @cached_property
    def largest_first(self) -> list[int]:
        return list(np.argsort(-self._layout.network.orders.quantity, kind="stable").tolist())

    @cached_property
    def customers(self) -> list[int]:
        return list(self._layout.network.orders.customer.tolist())

    @property
    def is_complete(self) -> bool:
        return all(self.paths)

    def plan(self, chosen: list[Path], opened: list[int]) -> Plan:
        layout, quantity = self._layout, self._layout.network.orders.quantity
        moved, delivered = np.zeros(len(layout.graph)), np.zeros(len(layout.graph.slots.order))
        brought_by, kind = np.full(len(chosen), -1), layout.graph.moves.kind
        for order, path in enumerate(chosen):
            if path.slot >= 0:
                moved[list(path.moves)] += quantity[order]
                delivered[path.slot] = quantity[order]
                brought_by[order] = next(move for move in reversed(path.moves) if kind[move] == MoveKind.CARRY)
        return replace(plan_of(layout, moved, delivered, brought_by), opened=layout.openers.row[opened])

    def _find_paths(self, unit_cost: list[float]) -> list[list[Path]]:
        layout = self._layout
        orders = self._layout.network.orders
        slots = self._layout.graph.slots
        missing = Path((), -1, 0.0, (), frozenset())
        paths = [[] if is_due else [missing] for is_due in (orders.required & (orders.quantity > 0)).tolist()]
        ways, steps = _ways_to_nodes(layout, unit_cost), 0
        for slot, (order, node) in enumerate(zip(slots.order.tolist(), slots.node.tolist(), strict=True)):
            if (steps := steps + sum(map(len, ways[node]))) > _MOST_STEPS:
                return [[]]
            paths[order] += [self._path(moves, slot, float(orders.quantity[order])) for moves in ways[node]]
        return paths

    def _path(self, moves: tuple[int, ...], slot: int, quantity: float) -> Path:
        columns = (*moves, len(self._layout.graph) + slot)
        usage: dict[int, float] = defaultdict(float)
        for column in columns:
            for resource, amount in self._usage.get(column, ()):
                usage[resource] += amount * quantity
        openers = frozenset(opener for move in moves for opener in self._openers_of.get(move, ()))
        cost, loads = sum(self._cost[column] for column in columns), (i for i in usage if i < self._load_count)
        return Path(moves, slot, quantity * cost, tuple(usage.items()), openers, tuple(loads))

    def _usual_cost(self) -> float:
        """What an order usually pays in tariffs if it travels alone, by its cheapest path."""

        def alone(path: Path) -> float:
            return sum(cost_at(self._loads[i], amount) for i, amount in path.usage if i < len(self._loads))

        costs = [min(alone(path) for path in paths if path.moves) for paths in self.paths if paths and paths[-1].moves]
        return float(np.mean(np.abs(costs)) if costs else 0.0) or 1.0

    def _priced_limits(self, limits: Expressions, price: Floats) -> list[tuple[float, bool]]:
        """Each limit's price per unit of breach, and whether it starts low, as it does for hard limits on paths."""
        first, taken = len(self._loads), defaultdict(list)
        for paths in self.paths:
            for resource, amount in (pair for path in paths for pair in path.usage if pair[0] >= first and pair[1]):
                taken[resource - first].append(abs(amount))
        least = np.full(len(limits), np.inf)
        np.minimum.at(least, limits.row, np.abs(limits.value))

        def priced(limit: int, stated: float) -> tuple[float, bool]:
            if math.isfinite(stated):
                return stated, False
            if taken[limit]:
                return 3 * self.order_cost / fmean(taken[limit]), True
            return 3 * self.order_cost * len(self.paths) / float(least[limit]), False

        return [priced(limit, stated) for limit, stated in enumerate(price.tolist())]


def cost_at(resource: Resource, level: float) -> float:
    piece = bisect_right(resource.starts, level) - 1
    return resource.intercepts[piece] + resource.slopes[piece] * level


def _outline(formulation: Formulation, is_priced: Bools) -> tuple[Matrix, ProgramQuantities, Expressions]:
    """The linear part of the model, with a column for each move, slot, var, opener and maximum; and the loads."""
    layout, program = formulation.layout, Program()
    network = layout.network
    algebra = layout.model.algebra
    cells = layout.cells
    flow = program.add_columns("flow", len(layout.graph))
    delivered = program.add_columns("delivered", len(layout.graph.slots.order))
    variables = add_variables(program, layout)
    design = Design.in_program(program, layout)
    load, capacity = CellLoads(layout, flow, formulation.loads.bounds).amount, cells.of(network.loads.capacity)
    paid = load * (cells.of(network.loads.cost) * layout.of_shape(lambda shape: shape.trend) * ~is_priced)
    quantities = ProgramQuantities(
        layout, flow, delivered, variables, design, paid, revenue_from(layout, delivered), paid.total()
    )
    lower = formulation.program.column_bounds()[0][formulation.maxima.value.column]
    quantities = replace(quantities, maxima=program.add_columns("max", len(lower), lower=lower))
    costs = [
        *(layout.discounted(paid, cells.period).total(), design.cost),
        *(stock_costs(layout, flow), order_costs(layout, delivered), add_service(program, layout, delivered, ())),
        quantities.of([charge.linear for charge in algebra.charges]).total(),
        add_baseline(program, layout, flow),
    ]
    quantities = replace(quantities, cost=Expressions.added(costs, 1))
    program.at_most("capacity", load[np.isfinite(capacity)], capacity[np.isfinite(capacity)])
    limit_storage(program, design, flow)
    add_rules(
        program, [rule for rule in (*algebra.rules, *floors(algebra)) if not rule.difference.has_money], quantities
    )
    program.objective, program.maximize = quantities.of([algebra.objective.value]), algebra.objective.maximize
    return program.matrix().as_minimum(), quantities, load


def _limits(outline: Matrix, quantities: ProgramQuantities) -> tuple[Expressions, Floats]:
    """The outline's rows as expressions that should be ≤ 0, and each one's price per unit of breach.

    The price is infinite unless the row has a slack column of its own. Rows with any other `var` are left out.
    """
    rows = one_sided(outline, np.ones(outline.row_count, dtype=np.bool_))
    is_known = np.zeros(outline.column_count, dtype=np.bool_)
    is_known[np.r_[quantities.flow.column, quantities.delivered.column, quantities.opened.column]] = True
    is_slack = ~is_known & (np.bincount(outline.column, minlength=len(is_known)) == 1) & (outline.lower == 0)
    relieves = (is_slack & (outline.upper > 0))[rows.column] & (rows.value < 0)
    price = np.full(len(rows), np.inf)
    np.minimum.at(price, rows.row[relieves], outline.cost[rows.column[relieves]] / -rows.value[relieves])
    is_plain = totals(rows.row, ~(is_known | is_slack)[rows.column], len(rows)) == 0
    kept = is_plain & (totals(rows.row, is_known[rows.column], len(rows)) > 0)
    return rows[kept], price[kept]


def tariff_of_cell(formulation: Formulation, cell: int) -> Resource:
    layout, loads = formulation.layout, formulation.layout.network.loads
    at = layout.cells.row[cell], layout.cells.period[cell]
    tariff = layout.network.tariffs[layout.tariff[cell]] if layout.tariff[cell] >= 0 else Rate(1.0)
    top = float(formulation.loads.bound[cell]) if has_trucks(tariff) else math.inf
    factor, fixed = (float(price[at] * layout.network.horizon.present[at[1]]) for price in (loads.cost, loads.fixed))
    return _as_resource(tariff, top, factor, fixed)


@lru_cache(maxsize=1024)
def _as_resource(tariff: Tariff, top: float, factor: float, fixed: float) -> Resource:
    lines = segments(tariff, top)
    return Resource(
        [-math.inf, *(max(line.low, _EMPTY) for line in lines)],
        [0.0, *(min(factor * line.intercept, 1e15) + fixed for line in lines)],
        [0.0, *(factor * line.slope for line in lines)],
    )


def _unit_costs(layout: Layout, outline: Matrix) -> list[float]:
    """A rough cost per unit of each move, used only to choose which paths to keep."""
    cells = layout.cells
    rate = cells.of(layout.network.loads.cost) * layout.of_shape(lambda shape: 0.0 if shape.is_linear else shape.trend)
    costs = outline.cost[: len(layout.graph)] + cells.per_move(rate, len(layout.graph))
    return list(costs.tolist())


def _ways_to_nodes(layout: Layout, unit_cost: list[float]) -> list[list[tuple[int, ...]]]:
    """By node: the cheapest few chains of moves that lead there from a supplier, by a k-shortest-paths search."""
    moves = layout.graph.moves
    tail, head = moves.tail.tolist(), moves.head.tolist()
    leaving = defaultdict(list)
    for move in np.flatnonzero(moves.head >= 0).tolist():
        leaving[tail[move]].append(move)
    ways: list[list[tuple[int, ...]]] = [[] for _ in range(layout.graph.node_count)]
    queue: list[tuple[float, tuple[int, ...]]] = sorted((unit_cost[move], (move,)) for move in leaving[-1])
    while queue:
        cost, way = heapq.heappop(queue)
        if len(ways[node := head[way[-1]]]) < _PATHS_PER_NODE:
            ways[node].append(way)
            passed = {head[move] for move in way}
            for move in leaving[node]:
                if head[move] not in passed and len(ways[head[move]]) < _PATHS_PER_NODE:
                    heapq.heappush(queue, (cost + unit_cost[move], (*way, move)))
    return ways
