"""Unrolls a network into its graph, with a move only where goods can really flow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptpl.base.arrays import Bools, Floats, Ints, join, positions, ranges, totals
from ptpl.base.limits import PROGRAM_COLUMNS
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Flows
from ptpl.network import bitsets
from ptpl.network.ages import Ageing
from ptpl.network.consignments import with_consignments
from ptpl.network.graph import Ends, Graph, MoveKind, Moves, Slots, moves_of
from ptpl.network.routes import Routes, find_routes

_MOST_PRUNING_ROUNDS = 20
_SLOTS_WORTH_QUEUES = 30_000


class _Windows(NamedTuple):
    """By order: how many slots it has, the most that each can deliver, and its queue."""

    length: Ints
    most: Floats
    queue: Ints


def unroll(
    network: Network, *, with_queues: bool = False, flows: Flows | None = None, keeps_stale: bool = False
) -> Graph:
    """Builds the time-expanded graph of a network.

    Given a plan's `flows`, the graph has their routes alone, and keeps moves that lead nowhere or have no room.
    `keeps_stale` keeps the moves on which all goods would be too old.
    """
    routes, windows = find_routes(network, flows), _windows(network, with_queues)
    moves = (len(routes.lane) + len(routes.maker)) * len(network.horizon)
    PROGRAM_COLUMNS.check(moves + windows.length.sum(), network.horizon.span)
    graph = _Unrolling(network, routes, holds_without_room=flows is not None).graph(windows)
    if network.orders.is_consignment.any():
        graph = with_consignments(network, graph, keeps_stale=keeps_stale)
    if flows is not None:
        return graph
    graph, prunes_stale = _without_dead_ends(graph), network.is_perishable.any() and not keeps_stale
    return _without_dead_ends(graph.keeping(~Ageing.of(network, graph).barred)) if prunes_stale else graph


def delay(network: Network, time: Floats) -> Ints:
    """Whole periods that something takes. On a clock everything happens within the one period."""
    if network.horizon.on_clock:
        return np.zeros(len(time), dtype=np.int32)
    return np.minimum(time, len(network.horizon)).astype(np.int32)


class _Unrolling:
    def __init__(self, network: Network, routes: Routes, *, holds_without_room: bool) -> None:
        self.holds_without_room = holds_without_room
        self.network = network
        self.routes = routes
        self.periods = len(network.horizon)
        self.is_pc = network.sites.kind == SiteKind.PC
        self.origin = network.lanes.origin[routes.lane]
        self.destination = network.lanes.destination[routes.lane]
        listed = [(i, *entry) for i, recipe in enumerate(network.recipes) for entry in recipe.inputs.items()]
        self.ingredients = np.array(listed, dtype=np.float64).reshape(-1, 3).T
        self.pools = self._pool_keys()

    def graph(self, windows: _Windows) -> Graph:
        blocks = (self._carrying(), self._making(), *self._keeping(), self._reusing(), self._expiring())
        moves = Moves(*map(np.concatenate, zip(*blocks, strict=True)))
        site, product = np.divmod(self.pools // 2, len(self.network.products))
        return Graph(
            self.periods,
            site,
            product,
            moves,
            *self._recipe_ends(moves),
            self._stocked(),
            self._slots(windows),
            windows.queue,
            np.broadcast_to(np.int32(-1), len(site)),
            np.broadcast_to(False, len(site)),
        )

    def _key(self, site: Ints, product: Ints, is_output: ArrayLike) -> Ints:
        pair: Ints = site * np.int64(len(self.network.products)) + product
        return np.where(self.is_pc[site] & np.asarray(is_output), 2 * pair + 1, 2 * pair)

    def _first_node(self, site: Ints, product: Ints, is_output: ArrayLike) -> Ints:
        return (positions(self.pools, self._key(site, product, is_output)) * self.periods).astype(np.int32)

    def _ingredients_of(self, recipe: Ints) -> tuple[Ints, Ints, Floats]:
        listed_in, product, quantity = self.ingredients
        which, entry = join(recipe, listed_in.astype(np.int64))
        return which, product[entry].astype(np.int64), quantity[entry]

    def _stock_rows(self) -> tuple[Ints, Ints, Ints, Bools]:
        """The products' own rows of `stocks`, and whether what they start with counts as output."""
        stocks = self.network.stocks
        row = np.arange(len(self.network.sites), len(stocks))
        site, product = stocks.site[row], stocks.product[row]
        return row, site, product, self.routes.outputs[site, product // 8] & (128 >> product % 8) > 0

    def _pool_keys(self) -> Ints:
        routes, network = self.routes, self.network
        which, ingredient, quantity = self._ingredients_of(routes.recipe)
        _, site, product, is_output = self._stock_rows()
        shape = len(network.sites), len(network.products)
        keys = (
            self._key(*bitsets.to_pairs(bitsets.from_pairs(self.origin, routes.lane_product, *shape)), True),
            self._key(*bitsets.to_pairs(bitsets.from_pairs(self.destination, routes.lane_product, *shape)), False),
            self._key(routes.maker, routes.made_product, True),
            self._key(routes.maker, routes.made_product, routes.recipe >= 0),
            self._key(routes.maker[which], ingredient, quantity < 0),
            self._key(site, product, is_output),
            self._key(network.lots.site, network.lots.product, False)[network.lots.is_input],
            self._key(network.orders.customer, network.orders.product, False),
        )
        pools = np.unique(np.concatenate(keys))
        PROGRAM_COLUMNS.check(len(pools) * self.periods, network.horizon.span)
        return pools

    def _over_periods(self, earliest: Ints, lasting: Ints) -> tuple[Ints, Ints]:
        """Each route in each period from which it ends within the horizon."""
        route, period = ranges(earliest, np.maximum(self.periods - lasting - earliest, 0))
        return route, period.astype(np.int32)

    def _delay(self, asset: Ints, product: Ints) -> Ints:
        return delay(self.network, self.network.time_of(asset, product))

    def _carrying(self) -> Moves:
        network, routes = self.network, self.routes
        handling = np.where(
            network.sites.kind[self.origin] == SiteKind.WAREHOUSE, self._delay(self.origin, routes.lane_product), 0
        )
        transit = self._delay(network.lane_asset(routes.lane), routes.lane_product)
        route, period = self._over_periods(handling, transit)
        tail = (self._first_node(self.origin, routes.lane_product, True) - handling)[route] + period
        head = (self._first_node(self.destination, routes.lane_product, False) + transit)[route] + period
        asset = network.lane_asset(routes.lane[route])
        return moves_of(MoveKind.CARRY, asset, routes.lane_product[route], period, -1, tail, head)

    def _making(self) -> Moves:
        routes = self.routes
        lasting = self._delay(routes.maker, routes.made_product)
        route, period = self._over_periods(np.zeros_like(routes.maker), lasting)
        site = routes.maker[route]
        product = routes.made_product[route]
        recipe = routes.recipe[route]
        tail = np.where(self.is_pc[site] & (recipe < 0), self._first_node(site, product, False) + period, -1)
        head = self._first_node(site, product, True) + period + lasting[route]
        return moves_of(MoveKind.MAKE, site, product, period, recipe, tail, head)

    def _keeping(self) -> tuple[Moves, Moves]:
        network = self.network
        node = np.arange(len(self.pools) * self.periods)
        pool, period = np.divmod(node, self.periods)
        sites, products = np.divmod(self.pools // 2, len(network.products))
        site = sites[pool]
        product = products[pool]
        row = network.stock_row(sites, products)[pool]
        held = network.stocks.can_hold[row] if self.holds_without_room else network.has_room(site, product, period)
        discarded = ~np.isnan(network.stocks.disposal[row, period])
        following = np.where(period + 1 < self.periods, node + 1, -1)
        return (
            moves_of(MoveKind.HOLD, site[held], product[held], period[held], -1, node[held], following[held]),
            moves_of(MoveKind.DISCARD, site[discarded], product[discarded], period[discarded], -1, node[discarded], -1),
        )

    def _reusing(self) -> Moves:
        which, ingredient, quantity = self._ingredients_of(self.routes.recipe)
        wanted = np.unique(self._key(self.routes.maker[which], ingredient, False)[quantity > 0])
        wanted = wanted[positions(self.pools, wanted + 1) >= 0]
        route, period = self._over_periods(np.zeros_like(wanted), np.zeros_like(wanted))
        site, product = np.divmod(wanted[route] // 2, len(self.network.products))
        tail, head = (self._first_node(site, product, is_output) + period for is_output in (True, False))
        return moves_of(MoveKind.REUSE, site, product, period, -1, tail, head)

    def _expiring(self) -> Moves:
        network, stocks = self.network, self.network.stocks
        sites, products = np.divmod(self.pools // 2, len(network.products))
        perishable = np.flatnonzero(network.is_perishable[products])
        row = network.stock_row(sites[perishable], products[perishable])
        which, period = np.nonzero(stocks.can_hold[row, None] | ~np.isnan(stocks.disposal[row]))
        pool = perishable[which]
        return moves_of(MoveKind.EXPIRE, sites[pool], products[pool], period, -1, pool * self.periods + period, -1)

    def _recipe_ends(self, moves: Moves) -> tuple[Ends, Ends]:
        making = np.flatnonzero(moves.recipe >= 0)
        which, product, quantity = self._ingredients_of(moves.recipe[making])
        move, is_output = making[which], quantity < 0
        site = moves.asset[move]
        period = moves.period[move] + np.where(is_output, self._delay(site, moves.product[move]), 0)
        ends = Ends(move, self._first_node(site, product, is_output) + period, np.abs(quantity))
        return ends.where(~is_output), ends.where(is_output)

    def _stocked(self) -> Floats:
        row, site, product, is_output = self._stock_rows()
        pool = positions(self.pools, self._key(site, product, is_output))
        stocked = np.zeros((len(self.pools), self.periods))
        stocked[pool] = self.network.stocks.receipts[row]
        stocked[pool, 0] += self.network.stocks.initial[row]
        lots = self.network.lots
        for side, sign in ((True, -1.0), (False, 1.0)):
            node = self._first_node(lots.site, lots.product, side) + lots.period
            np.add.at(stocked.ravel(), node[lots.is_input], sign * lots.quantity[lots.is_input])
        return np.maximum(stocked.ravel(), 0.0) if lots.is_input.any() else stocked.ravel()

    def _slots(self, windows: _Windows) -> Slots:
        orders = self.network.orders
        order, period = ranges(orders.first, windows.length)
        return Slots(
            order, period, self._first_node(orders.customer, orders.product, False)[order] + period, windows.most[order]
        )


def _windows(network: Network, with_queues: bool) -> _Windows:
    orders = network.orders
    count = np.maximum(orders.last - orders.first + 1, 0)
    plain = _Windows(count, orders.quantity, np.broadcast_to(np.int32(-1), len(orders)))
    # A queue pays for a wait period by period, but `discount` counts it all in the period of delivery.
    if not with_queues or network.horizon.discount or count.sum() - len(orders) <= _SLOTS_WORTH_QUEUES:
        return plain
    is_even = ~network.products.integer[orders.product] | (orders.quantity % 1 == 0)
    is_plain = ~orders.is_consignment & (True if orders.overdue is None else orders.overdue == 0)
    order = np.flatnonzero((orders.first == orders.period) & (count > 0) & ~orders.whole.values & is_even & is_plain)
    terms = (
        orders.customer,
        orders.product,
        orders.last,
        orders.backlog.values,
        orders.price.values,
        orders.freshness.values,
    )
    _, line, size = np.unique(
        np.array([term[order] for term in terms]), axis=1, return_inverse=True, return_counts=True
    )
    order, line = order[size[line] > 1], line[size[line] > 1]
    in_turn = np.lexsort((orders.first[order], line))
    order, line = order[in_turn], line[in_turn]
    first, is_last = orders.first[order], np.diff(line, append=-1) != 0
    span = np.where(is_last, orders.last[order] + 1, np.roll(first, -1)) - first
    so_far = np.concatenate([np.cumsum(own) for own in np.split(orders.quantity[order], np.flatnonzero(is_last) + 1)])
    queued = _Windows(count, orders.quantity.copy(), plain.queue.copy())
    queued.length[order] = np.maximum(span, 1)
    queued.most[order] = np.where(span > 0, so_far, 0.0)  # of several orders in one period, the last delivers
    queued.queue[order] = line
    return queued


def _without_dead_ends(graph: Graph) -> Graph:
    """Drops the moves that take from a node which nothing feeds, or give to one which nothing drains."""
    takes = graph.takes
    gives = graph.gives
    nodes = graph.node_count
    wanted = np.bincount(graph.slots.node, minlength=nodes)
    alive = np.ones(len(graph), dtype=np.bool_)
    for _ in range(_MOST_PRUNING_ROUNDS):
        fed = graph.stocked + totals(gives.node, alive[gives.move].astype(np.float64), nodes) > 0
        drained = wanted + totals(takes.node, alive[takes.move].astype(np.float64), nodes) > 0
        dead = np.r_[takes.move[~fed[takes.node]], gives.move[~drained[gives.node]]]
        if not alive[dead].any():
            break
        alive[dead] = False
    return graph.keeping(alive)
