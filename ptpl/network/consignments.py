"""The ways that each consignment can take: only the lanes and periods that bring it to its customer in time."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, join, positions, ranges, totals
from ptpl.base.limits import PROGRAM_COLUMNS
from ptpl.model.network import Network, SiteKind
from ptpl.network.graph import Graph, MoveKind, Moves, moves_of


@dataclass(frozen=True)
class Corridors:
    """A *corridor* is the lanes that lead from one origin to one customer, through warehouses, for one product.

    A *stop* is a site in a corridor. Stops are sorted, and times are periods, or on a clock real times.
    """

    order: Ints  # the consignments
    of_order: Ints  # their corridors
    stops: Ints  # corridor × sites + site
    since_origin: Floats  # by stop: the least time from the origin, or infinity
    to_customer: Floats
    lane: Ints  # a row for each lane of each corridor
    tail: Ints  # its stops
    head: Ints
    handling: Floats  # at its tail
    transit: Floats

    @classmethod
    def of(cls, network: Network) -> Corridors:
        orders, lanes, sites = network.orders, network.lanes, np.int64(len(network.sites))
        order = np.flatnonzero(orders.is_consignment)
        keys = np.array([orders.origin_site[order], orders.customer[order], orders.product[order]])
        (origin, customer, product), of_order = np.unique(keys, axis=1, return_inverse=True)
        corridor, lane = _lanes_towards(network, origin, customer, product)
        ends = [np.arange(len(origin)) * sites + site for site in (origin, customer)]
        tail, head = (corridor * sites + site[lane] for site in (lanes.origin, lanes.destination))
        stops = np.unique(np.concatenate([*ends, tail]))
        first, last, tail, head = (np.searchsorted(stops, key) for key in (*ends, tail, head))

        is_handled = (lanes.origin[lane] != origin[corridor]) | network.horizon.on_clock
        handling = network.time_of(lanes.origin[lane], product[corridor]) * is_handled
        transit = network.time_of(network.lane_asset(lane), product[corridor])
        since_origin = _least_times(len(stops), first, tail, head, handling + transit)
        to_customer = _least_times(len(stops), last, head, tail, handling + transit)
        return cls(order, of_order, stops, since_origin, to_customer, lane, tail, head, handling, transit)


def _lanes_towards(network: Network, origin: Ints, customer: Ints, product: Ints) -> tuple[Ints, Ints]:
    """Each corridor with each of its lanes, by a search back from the customer."""
    lanes, handles, sites = network.lanes, network.handling.handles, np.int64(len(network.sites))
    frontier = seen = (np.arange(len(customer)) * sites + customer)[handles(customer, product)]
    found = [np.zeros((2, 0), dtype=np.int64)]
    while len(frontier):
        which, lane = join(frontier % sites, lanes.destination)
        corridor, site = frontier[which] // sites, lanes.origin[lane]
        is_first = site == origin[corridor]
        passes = (network.sites.kind[site] == SiteKind.WAREHOUSE) & handles(site, product[corridor]) & ~is_first
        is_usable = handles(network.lane_asset(lane), product[corridor]) & (is_first | passes)
        found.append(np.array([corridor, lane])[:, is_usable])
        PROGRAM_COLUMNS.check(sum(one.shape[1] for one in found), None)
        frontier = np.setdiff1d((corridor * sites + site)[is_usable & passes], seen)
        seen = np.r_[seen, frontier]
    corridor, lane = np.concatenate(found, axis=1)
    return corridor, lane


def _least_times(size: int, start: Ints, tail: Ints, head: Ints, time: Floats) -> Floats:
    least = np.full(size, np.inf)
    least[start] = 0.0
    while (is_sooner := least[tail] + time < least[head]).any():
        np.minimum.at(least, head[is_sooner], (least[tail] + time)[is_sooner])
    return least


def earliest_arrivals(network: Network) -> tuple[Ints, Floats]:
    """The consignments, and a lower bound on when each can be at its customer; infinite if no way leads there."""
    corridors, orders = Corridors.of(network), network.orders
    order = corridors.order
    stop = np.searchsorted(corridors.stops, corridors.of_order * np.int64(len(network.sites)) + orders.customer[order])
    earliest = np.maximum(orders.ready[order], 0) + corridors.since_origin[stop]
    return order, np.where(np.isin(order, network.under_way.order), 0.0, earliest)


def with_consignments(network: Network, graph: Graph, *, keeps_stale: bool) -> Graph:
    """A graph of the other goods, with pools and moves for the consignments, whose slots move to those pools."""
    pools = _Pools(network, len(graph.pool_site), keeps_stale)
    moves = Moves(*map(np.concatenate, zip(graph.moves, pools.legs(), pools.waits(), pools.releases(), strict=True)))
    by_kind = np.argsort(moves.kind, kind="stable")
    renumbered, orders, slots = np.argsort(by_kind), network.orders, graph.slots
    own = pools.node(slots.order, orders.customer[slots.order], slots.period)
    return replace(
        graph,
        pool_site=np.r_[graph.pool_site, pools.site],
        pool_product=np.r_[graph.pool_product, orders.product[pools.order]],
        pool_order=np.r_[graph.pool_order, pools.order],
        is_origin=np.r_[graph.is_origin, pools.is_origin],
        moves=Moves(*(column[by_kind] for column in moves)),
        inputs=graph.inputs._replace(move=renumbered[graph.inputs.move]),
        by_products=graph.by_products._replace(move=renumbered[graph.by_products.move]),
        stocked=np.pad(graph.stocked, (0, len(pools.order) * graph.periods)),
        slots=slots._replace(node=np.where(orders.is_consignment[slots.order], own, slots.node)),
    )


class _Pools:
    """The consignments' pools, sorted by order and site, each with the first and last period in which it is of use."""

    def __init__(self, network: Network, skipped: int, keeps_stale: bool) -> None:
        self._network, self._skipped, self._sites = network, skipped, np.int64(len(network.sites))
        self._corridors = corridors = Corridors.of(network)
        orders = network.orders
        which, stop = join(corridors.of_order, corridors.stops // self._sites)
        order, site = corridors.order[which], corridors.stops[stop] % self._sites
        is_under_way = np.isin(order, network.under_way.order)
        since_origin = np.where(is_under_way, 0.0, corridors.since_origin[stop])
        is_end = (site == orders.origin_site[order]) | (site == orders.customer[order])
        kept = is_end | np.isfinite(since_origin)
        self.order, self.site, self._stop = order[kept], site[kept], stop[kept]
        PROGRAM_COLUMNS.check(len(self.order) * len(network.horizon) / 4, network.horizon.span)
        self.is_origin: Bools = self.site == orders.origin_site[self.order]
        self._keys = self.order * self._sites + self.site

        last = orders.last[self.order].astype(np.int64)
        if not keeps_stale:
            last = np.minimum(last, network.consignment_expiry(self.order) - orders.freshness[self.order].astype(int))
        self._first = np.maximum(orders.ready[self.order], 0).astype(np.int64) + self._periods(since_origin[kept])
        self._last = np.where(orders.quantity[self.order] > 0, last, -1) - self._periods(
            corridors.to_customer[self._stop]
        )

    def _periods(self, time: Floats) -> Ints:
        horizon = self._network.horizon
        whole = np.where(np.isfinite(time), 0.0, time) if horizon.on_clock else time
        return np.minimum(whole, len(horizon)).astype(np.int64)

    def _pool(self, order: Ints, site: Ints) -> Ints:
        return positions(self._keys, order * self._sites + site)

    def _node(self, pool: Ints, period: Ints) -> Ints:
        return (self._skipped + pool) * len(self._network.horizon) + period

    def node(self, order: Ints, site: Ints, period: Ints) -> Ints:
        return self._node(self._pool(order, site), period)

    def legs(self) -> Moves:
        network, corridors = self._network, self._corridors
        tail, row = join(self._stop, corridors.tail)
        head = self._pool(self.order[tail], network.lanes.destination[corridors.lane[row]])
        handling, transit = self._periods(corridors.handling[row]), self._periods(corridors.transit[row])
        count = np.maximum(self._last[head] - transit - handling - self._first[tail] + 1, 0) * (head >= 0)
        PROGRAM_COLUMNS.check(count.sum(), network.horizon.span)
        leg, taken = ranges(self._first[tail], count)
        leaves = taken + handling[leg]
        ends = self._node(tail[leg], taken), self._node(head[leg], leaves + transit[leg])
        asset, product = network.lane_asset(corridors.lane[row[leg]]), network.orders.product[self.order[tail[leg]]]
        return moves_of(MoveKind.CARRY, asset, product, leaves, -1, *ends)

    def waits(self) -> Moves:
        """Stock on the way and at the customer. At the origin a consignment waits by being released later."""
        pool, period = ranges(self._first, np.maximum(self._last - self._first, 0) * ~self.is_origin)
        site, product = self.site[pool], self._network.orders.product[self.order[pool]]
        kept = self._network.has_room(site, product, period)
        node = self._node(pool[kept], period[kept])
        return moves_of(MoveKind.HOLD, site[kept], product[kept], period[kept], -1, node, node + 1)

    def releases(self) -> Moves:
        orders, parts = self._network.orders, self._network.under_way
        is_left = totals(parts.order, parts.quantity, len(orders)) < orders.quantity * (1 - 1e-9)
        pool, period = ranges(
            self._first, np.maximum(self._last - self._first + 1, 0) * self.is_origin * is_left[self.order]
        )
        turning_up = self._pool(parts.order, parts.site)
        pool, period = np.r_[pool, turning_up[turning_up >= 0]], np.r_[period, parts.period[turning_up >= 0]]
        product = orders.product[self.order[pool]]
        return moves_of(MoveKind.RELEASE, self.site[pool], product, period, -1, -1, self._node(pool, period))
