"""The ways that goods can take through a network, whatever the period.

All periods are folded into one, so that the work does not grow with the horizon. Whatever is possible in some period
is possible here, so a bound found here holds for every plan.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.model.columns import Numbers, distinct_periods
from ptpl.model.network import Horizon, Network, SiteKind
from ptpl.network.cells import Cells, find_cells
from ptpl.network.graph import Graph, MoveKind
from ptpl.network.reach import find_arrivals
from ptpl.network.unrolling import unroll

_MOST_ROUNDS = 500


class FoldedNetwork:
    """A network's graph with all periods folded into one, for questions of reach and least cost."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.graph: Graph = unroll(_in_one_period(network))

    @cached_property
    def cells(self) -> Cells:
        return find_cells(self.network, self.graph)

    @property
    def order_node(self) -> Ints:
        return self.graph.slots.node

    @cached_property
    def duration(self) -> Floats:
        """The least time that each move takes."""
        network, moves = self.network, self.graph.moves
        own, duration = network.time_of(moves.asset, moves.product), np.zeros(len(self.graph))
        making, carrying = self.graph.of_kind(MoveKind.MAKE), self.graph.of_kind(MoveKind.CARRY)
        duration[making] = own[making]
        origin = network.lanes.origin[network.lane_of(moves.asset[carrying])]
        handling = network.time_of(origin, moves.product[carrying]) * (network.sites.kind[origin] == SiteKind.WAREHOUSE)
        duration[carrying] = own[carrying] + handling
        if network.horizon.on_clock:  # There a PC takes its time once, however many stages it runs.
            reusing = self.graph.of_kind(MoveKind.REUSE)
            duration[reusing] = -own[reusing]
        return duration

    @cached_property
    def earliest(self) -> Floats:
        """By node: a lower bound on when goods can be there; infinite if they never can."""
        arrivals, graph = find_arrivals(self.network), self.graph
        earliest = np.where(graph.pool_order < 0, arrivals.at(graph.pool_site, graph.pool_product), 0.0)
        earliest[self.order_node] = arrivals.for_orders()
        return earliest

    def cheapest(self, price: Floats, at_start: Floats, by_product: float) -> Floats:
        """By node: the least cost of one unit there, given a price for each move and for the stock at the start.

        A by-product costs `by_product`. Minus infinity stands for a cost that did not converge.
        """
        graph, takes = self.graph, self.graph.takes
        giving = np.flatnonzero(graph.moves.head >= 0)
        least = at_start.copy()
        np.minimum.at(least, graph.by_products.node, by_product)
        for _ in range(_MOST_ROUNDS):
            with np.errstate(invalid="ignore"):  # One input may be out of reach and another unsettled.
                total = price + totals(takes.move, takes.amount * least[takes.node], len(graph))
            if not _lower(least, graph.moves.head[giving], np.where(np.isnan(total), np.inf, total)[giving]):
                return least
        return np.full(graph.node_count, -np.inf)

    def leading_to(self, ends: Bools) -> Bools:
        """By node: whether goods there can go on to one of the given nodes, or into something that does."""
        takes, leading = self.graph.takes, ends.copy()
        for _ in range(_MOST_ROUNDS):
            found = takes.node[self.giving_to(leading)[takes.move]]
            if leading[found].all():
                return leading
            leading[found] = True
        return np.ones_like(ends)

    def giving_to(self, nodes: Bools) -> Bools:
        """By move: whether it yields goods at any of these nodes."""
        gives = self.graph.gives
        return np.bincount(gives.move[nodes[gives.node]], minlength=len(self.graph)) > 0

    def per_move(self, per_load: Floats) -> Floats:
        """The price of one unit of each move, given a price for one unit of load in each row of `loads`."""
        return self.cells.per_move(per_load[self.cells.row], len(self.graph))


def _lower(values: Floats, at: Ints, offered: Floats) -> bool:
    """Lowers the values to what is offered, and says whether any fell by more than rounding."""
    falls = (offered < values[at]) & ~np.isclose(offered, values[at], rtol=1e-12, atol=1e-12)
    np.minimum.at(values, at[falls], offered[falls])
    return bool(falls.any())


def _in_one_period(network: Network) -> Network:
    """The network as one period, with the receipts summed, and the largest storage and any disposal of all periods."""
    stocks, orders = network.stocks, network.orders
    receipts = stocks.receipts.values.sum(axis=1, keepdims=True)
    only_period = np.zeros(len(orders), dtype=np.int32)
    return replace(
        network,
        horizon=Horizon(),
        products=network.products.with_values(shelf_life=np.inf),
        lots=network.lots.with_values(expires=np.nan),
        sites=network.sites.with_columns(storage=_most(network.sites.storage)),
        stocks=stocks.with_columns(
            receipts=replace(stocks.receipts, values=receipts),
            storage=_most(stocks.storage),
            disposal=_most(stocks.disposal),
        ),
        orders=replace(orders, first=only_period, last=only_period).with_values(ready=0.0, freshness=0.0),
    )


def _most(column: Numbers) -> Numbers:
    return replace(column, values=np.fmax.reduce(distinct_periods(column.values), axis=1, keepdims=True))


def useful_assets(paths: FoldedNetwork, any_stock_counts: bool) -> Bools:
    """By asset: whether it lies on a path from a source of goods to a use for them, or is a customer with orders."""
    network, graph = paths.network, paths.graph
    moves, takes = graph.moves, graph.takes
    is_starved = np.bincount(takes.move[np.isinf(paths.earliest[takes.node])], minlength=len(graph)) > 0
    ends = _ends(paths, any_stock_counts or bool(len(graph.by_products.move)))
    active = np.flatnonzero(paths.giving_to(paths.leading_to(ends)) & ~is_starved)
    useful = np.zeros(network.asset_count, dtype=np.bool_)
    useful[moves.asset[active]] = True
    lanes = np.flatnonzero(useful[len(network.sites) :])
    for sites in (network.lanes.origin[lanes], network.lanes.destination[lanes], network.orders.customer):
        useful[sites] = True
    return useful


def _ends(paths: FoldedNetwork, any_stock_counts: bool) -> Bools:
    """By node: where goods are ordered, must be in stock, or can be got rid of."""
    graph, stocks = paths.graph, paths.network.stocks
    must_hold = (stocks.final.values > 0) | distinct_periods(stocks.safety.values).any(axis=1)
    ends = must_hold[paths.network.stock_row(graph.pool_site, graph.pool_product)]
    ends[paths.order_node] = True
    any_stock_counts |= bool(paths.network.is_perishable.any())  # as a place to expire
    for kind in (MoveKind.DISCARD, MoveKind.HOLD) if any_stock_counts else (MoveKind.DISCARD,):
        ends[graph.moves.tail[graph.of_kind(kind)]] = True
    return ends
