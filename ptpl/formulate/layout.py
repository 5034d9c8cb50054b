"""A model laid out for formulation: its graph and loads, which of them need binaries, and their labels and bounds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ptpl.base.arrays import Bools, Floats, Ints, positions
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network, SiteKind
from ptpl.model.run import Run
from ptpl.network.ages import Ageing
from ptpl.network.cells import Cells, find_cells, takes_greatest
from ptpl.network.cover import Cover
from ptpl.network.graph import Graph, MoveKind
from ptpl.network.openers import Openers
from ptpl.network.tariffs.shape import CostShape, shapes_of
from ptpl.network.unrolling import unroll
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Coordinates, Key, Labels


class Touches(NamedTuple):
    """The moves that use each opener, in one of the ways WORK, RECEIPTS, SHIPMENTS or STOCK."""

    opener: Ints
    move: Ints
    side: Ints


WORK, RECEIPTS, SHIPMENTS, STOCK, _DEPARTURE = range(5)


@dataclass(frozen=True)
class Layout:
    model: NetworkModel
    graph: Graph
    must_stop: Callable[[], bool] = lambda: False  # lets long work on it end early, with a weaker result

    @classmethod
    def of(cls, model: NetworkModel) -> Layout:
        return cls(model, unroll(model.network))

    @classmethod
    def for_solving(cls, model: NetworkModel, run: Run) -> Layout:
        """The layout to solve with: long backlogs are merged into queues, unless the formulation follows each order."""
        graph = unroll(model.network, with_queues=run.settings.formulation != "disaggregated")
        return cls(model, graph, lambda: run.must_stop)

    @property
    def network(self) -> Network:
        return self.model.network

    @cached_property
    def cells(self) -> Cells:
        return find_cells(self.network, self.graph)

    @cached_property
    def ageing(self) -> Ageing:
        return Ageing.of(self.network, self.graph)

    @cached_property
    def cover(self) -> Cover:
        return Cover.of(self.network, self.graph)

    @cached_property
    def takes_greatest(self) -> Bools:
        """Whether each cell's load is the greatest of several totals."""
        if not self.network.measures:
            return np.broadcast_to(False, len(self.cells))
        return takes_greatest(self.network, self.network.loads.load[self.cells.row])

    @cached_property
    def must_not_overstate(self) -> Bools:
        """The cells of `takes_greatest` in which a plan could gain by declaring more than the load."""
        if not self.takes_greatest.any():
            return self.takes_greatest
        of, loads = self.cells.of, self.network.loads
        falls = ~self.of_shape(lambda shape: shape.never_falls) | (of(loads.cost) < 0)
        return np.asarray(self.takes_greatest & (falls | (of(loads.min) > 0) | (of(loads.batch) > 0)))

    @cached_property
    def sequenced(self) -> Ints:
        """The moves that make goods at a site with changeovers."""
        making = self.graph.of_kind(MoveKind.MAKE)
        return making[np.isin(self.graph.moves.asset[making], self.network.changeovers.site)]

    @cached_property
    def tariff(self) -> Ints:
        """The index of each cell's tariff; -1 for a plain rate."""
        return self.network.loads.tariff[self.cells.row, self.cells.period]

    @cached_property
    def shapes(self) -> list[CostShape]:
        return shapes_of(self.network.tariffs)

    def of_shape(self, fact: Callable[[CostShape], float | bool]) -> NDArray[Any]:
        """Evaluates `fact` on the shape of each cell's tariff."""
        return np.array([fact(shape) for shape in self.shapes])[self.tariff]

    @cached_property
    def whole_load(self) -> Ints:
        """By cell: the cell of the same asset's whole load in the same period."""
        cells, periods = self.cells, np.int64(self.graph.periods)
        return positions(
            cells.row * periods + cells.period, self.network.loads.asset[cells.row] * periods + cells.period
        )

    @cached_property
    def setup(self) -> Floats:
        """The capacity that each cell's set-up takes; zero where the asset's capacity is unlimited."""
        setup = self.cells.of(self.network.loads.setup)
        if not setup.any():
            return setup
        return np.where(np.isfinite(self.cells.of(self.network.loads.capacity))[self.whole_load], setup, 0.0)

    @cached_property
    def switched(self) -> Bools:
        """Whether each cell needs an on/off binary, for a `fixed` charge, a `min` or a set-up."""
        loads = self.network.loads
        return np.asarray((self.cells.of(loads.fixed) != 0) | (self.cells.of(loads.min) > 0) | (self.setup > 0))

    def discounted(self, money: Expressions, period: Ints) -> Expressions:
        """The present value of amounts that are paid in these periods."""
        horizon = self.network.horizon
        return money * horizon.present[period] if horizon.discount else money

    @property
    def charged_tariffs(self) -> int:
        return sum(len(charge.tariffs) for charge in self.model.algebra.charges)

    @cached_property
    def openers(self) -> Openers:
        return Openers.of(self.model)

    @cached_property
    def touches(self) -> Touches:
        if not len(self.openers):
            return Touches(*np.zeros((3, 0), dtype=np.int64))
        network, moves = self.network, self.graph.moves
        move, asset, period, side = self._uses()
        nested = np.where(side == STOCK, -1, network.nested_load(asset, moves.product[move]))
        use = np.r_[np.arange(len(move)), np.flatnonzero(nested >= 0)]
        opener = self.openers.at(np.r_[asset, nested[nested >= 0]], period[use])
        # Where a warehouse takes time, goods leave after they have been handled, and it must be open then too.
        is_kept = (opener >= 0) & ((side[use] != _DEPARTURE) | (self.openers.period[opener] >= 0))
        use, opener = use[is_kept], opener[is_kept]
        in_order = np.argsort(use, kind="stable")
        use, opener = use[in_order], opener[in_order]
        return Touches(opener.astype(np.int64), move[use], np.where(side[use] == _DEPARTURE, SHIPMENTS, side[use]))

    def _uses(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Each move with each asset that it needs open, in which period, and in which way."""
        network, graph, moves = self.network, self.graph, self.graph.moves
        making, carrying, holding = map(graph.of_kind, (MoveKind.MAKE, MoveKind.CARRY, MoveKind.HOLD))
        tail, head = moves.tail[carrying], moves.head[carrying]
        is_handled = (network.sites.kind[graph.site_of(tail)] == SiteKind.WAREHOUSE) & ~graph.at_origin(tail)
        delayed = carrying[graph.period_of(tail) != moves.period[carrying]]
        held = holding[network.keeps_stock_only_if_open[moves.asset[holding]]]
        uses = (
            (making, moves.asset[making], moves.period[making], WORK),
            (carrying, moves.asset[carrying], moves.period[carrying], WORK),
            (carrying, graph.site_of(head), graph.period_of(head), RECEIPTS),
            (carrying, graph.site_of(tail), graph.period_of(tail), np.where(is_handled, WORK, SHIPMENTS)),
            (delayed, graph.site_of(moves.tail[delayed]), moves.period[delayed], _DEPARTURE),
            (held, moves.asset[held], moves.period[held], STOCK),
        )
        move, asset, period, side = (
            np.concatenate(column) for column in zip(*(np.broadcast_arrays(*use) for use in uses), strict=True)
        )
        return move, asset, period, side

    @cached_property
    def source_limited(self) -> Ints:
        """The moves into sites that have more origins than their `max_sources` allows."""
        sites, graph = self.network.sites, self.graph
        if np.isinf(sites.max_sources.values).all():
            return np.zeros(0, dtype=np.int64)
        carrying = graph.of_kind(MoveKind.CARRY)
        origin, destination = graph.site_of(graph.moves.tail[carrying]), graph.site_of(graph.moves.head[carrying])
        origins = np.bincount(np.unique(destination * len(sites) + origin) // len(sites), minlength=len(sites))
        return carrying[(origins > sites.max_sources.values)[destination]]

    def site_pairs(self, carrying: Ints) -> tuple[Ints, Ints, Ints]:
        """The origins and destinations of the shipments' distinct site pairs, and the index of each shipment's pair."""
        graph, sites = self.graph, max(len(self.network.sites), 1)
        key = graph.site_of(graph.moves.head[carrying]) * sites + graph.site_of(graph.moves.tail[carrying])
        pairs, pair = np.unique(key, return_inverse=True)
        return pairs % sites, pairs // sites, pair

    @cached_property
    def keeps_time(self) -> bool:
        """Whether the clock can rule a plan out: by a deadline, or by a loop of lanes that takes time."""
        network = self.network
        lanes = self.network.lanes
        takes_time = any(times.values.any() for times in (network.loads.time, network.loads.unit_time))
        if not network.horizon.on_clock or not takes_time:
            return False
        return bool(np.isfinite(network.orders.deadline.values).any()) or _has_loop(lanes.origin, lanes.destination)

    @property
    def move_labels(self) -> Labels:
        moves = self.graph.moves
        return Labels(
            self._move_key,
            len(self.graph),
            lambda move: self._of_assets(moves.asset[move], moves.product[move], moves.period[move]),
        )

    @property
    def node_labels(self) -> Labels:
        pool, period = np.divmod(np.arange(self.graph.node_count, dtype=np.int32), self.graph.periods)
        labels = self.labels_at_sites(self.graph.pool_site[pool], self.graph.pool_product[pool], period)
        if not self.graph.is_origin.any():
            return labels
        names = [*self.network.order_names, None]
        return labels.joined(Labels(lambda node: (names[self.graph.pool_order[pool[node]]],), len(pool)))

    @property
    def load_labels(self) -> Labels:
        network, loads = self.network, self.network.loads
        return Labels(
            lambda row: (network.asset_name(loads.asset[row]), self._product(loads.product[row])),
            len(loads),
            lambda row: self._of_assets(loads.asset[row], loads.product[row]),
        )

    @property
    def period_labels(self) -> Labels:
        return Labels(
            lambda period: (self.network.horizon.label(period),),
            self.graph.periods,
            lambda period: Coordinates.of(len(period), period=period),
        )

    @property
    def cell_labels(self) -> Labels:
        return self.load_labels[self.cells.row].joined(self.period_labels[self.cells.period])

    @property
    def opener_labels(self) -> Labels:
        openers, network = self.openers, self.network

        def key(opener: int) -> Key:
            expansion, period = int(openers.expansion[opener]), int(openers.period[opener])
            name = network.expansions.name_of(expansion) if expansion >= 0 else None
            return (name, network.horizon.label(period)) if period >= 0 else ()

        when = Labels(key, len(openers), lambda opener: Coordinates.of(len(opener), period=openers.period[opener]))
        return self.load_labels[openers.row].joined(when)

    @property
    def site_labels(self) -> Labels:
        return Labels(lambda site: (self.network.sites.names[site],), len(self.network.sites), self._of_assets)

    @property
    def order_labels(self) -> Labels:
        orders = self.network.orders
        return Labels(
            lambda order: (self.network.order_names[order],),
            len(orders),
            lambda order: self._of_assets(orders.customer[order], orders.product[order], orders.period[order]),
        )

    def pair_labels(self, origin: Ints, destination: Ints) -> Labels:
        names = self.network.sites.names
        return Labels(
            lambda i: (names[origin[i]], names[destination[i]]),
            len(origin),
            lambda i: Coordinates.of(len(i), (origin[i], destination[i])),
        )

    def labels_at_sites(self, site: Ints, product: Ints, period: Ints) -> Labels:
        return Labels(
            lambda i: self._site_key(site[i], product[i], period[i]),
            len(site),
            lambda i: self._of_assets(site[i], product[i], period[i]),
        )

    def labels_of_assets(self, asset: Ints, product: Ints, period: Ints) -> Labels:
        return Labels(
            lambda i: (
                self.network.asset_name(asset[i]),
                self._product(product[i]),
                self.network.horizon.label(period[i]),
            ),
            len(asset),
            lambda i: self._of_assets(asset[i], product[i], period[i]),
        )

    def _of_assets(self, asset: Ints, product: ArrayLike = -1, period: ArrayLike = -1) -> Coordinates:
        return Coordinates.of(len(asset), self.network.ends_of(asset), product, period)

    def _site_key(self, site: int, product: int, period: int) -> Key:
        return self.network.sites.names[site], self._product(product), self.network.horizon.label(period)

    def _product(self, product: int) -> str | None:
        return self.network.products.names[product] if product >= 0 else None

    def _move_key(self, move: int) -> Key:
        order = self.graph.consignment[move]
        return (*([self.network.order_names[order]] if order >= 0 else []), *self._place_key(move))

    def _place_key(self, move: int) -> Key:
        network = self.network
        moves = self.graph.moves
        lanes = self.network.lanes
        asset = moves.asset[move]
        product = moves.product[move]
        period = moves.period[move]
        recipe = moves.recipe[move]
        if moves.kind[move] == MoveKind.CARRY:
            lane, names = network.lane_of(asset), network.sites.names
            route = names[lanes.origin[lane]], names[lanes.destination[lane]], network.mode_name(lanes.mode[lane])
            return *route, self._product(product), network.horizon.label(period)
        site, *rest = self._site_key(asset, product, period)
        if moves.kind[move] == MoveKind.MAKE:
            return site, network.mode_name(network.recipes[recipe].mode if recipe >= 0 else -1), *rest
        return site, *rest


def _has_loop(origin: Ints, destination: Ints) -> bool:
    while len(origin):
        inner = np.isin(origin, destination) & np.isin(destination, origin)
        if inner.all():
            return True
        origin, destination = origin[inner], destination[inner]
    return False


@dataclass(frozen=True)
class Bounds:
    """Upper bounds for a program, where a yes-or-no choice needs one. Any of them may be infinite."""

    moves: Floats
    nodes: Floats  # all that passes through
    charged: Floats  # what each tariff of a charge applies to, and then the `free_amounts` of the maxima

    @classmethod
    def none(cls, layout: Layout) -> Bounds:
        amounts = layout.charged_tariffs + 2 * sum(len(maximum.parts) for maximum in layout.model.algebra.maxima)
        return cls(*(np.broadcast_to(np.inf, size) for size in (len(layout.graph), layout.graph.node_count, amounts)))

    @property
    def amounts(self) -> Floats:
        """The bounds on the moves, followed by those on the charged amounts."""
        return np.concatenate([self.moves, self.charged])

    def with_amounts(self, amounts: Floats) -> Bounds:
        return Bounds(amounts[: len(self.moves)], self.nodes, amounts[len(self.moves) :])


def cell_limits(layout: Layout) -> Floats:
    """The most load in each cell: by its capacity, or by the last point of its tariff."""
    limits: Floats = layout.of_shape(lambda shape: shape.limit)
    return np.minimum(layout.cells.of(layout.network.utmost_capacity), limits)
