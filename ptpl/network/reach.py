"""The earliest that goods can be at each site, whatever the capacities: a time on a clock, and else a period."""

from dataclasses import dataclass

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, positions
from ptpl.model.network import Network, SiteKind
from ptpl.network.consignments import earliest_arrivals
from ptpl.network.requirements import circles, recipe_lines
from ptpl.network.routes import Routes, find_routes


@dataclass(frozen=True)
class Arrivals:
    network: Network
    routes: Routes
    pools: Ints  # the keys of each site and product
    earliest: Floats  # by pool

    def at(self, site: Ints, product: Ints) -> Floats:
        """The earliest arrival of each product at each site; infinite if it never gets there."""
        return np.append(self.earliest, np.inf)[positions(self.pools, _key(self.network, site, product))]

    def for_orders(self) -> Floats:
        """The earliest that the goods for each order can be at its customer."""
        earliest = self.at(self.network.orders.customer, self.network.orders.product)
        consignments, arrivals = earliest_arrivals(self.network)
        earliest[consignments] = arrivals
        return earliest


def find_arrivals(network: Network) -> Arrivals:
    """Computes earliest arrivals by Bellman-Ford, with a recipe waiting for the last of its inputs."""
    routes = find_routes(network)
    sites = network.sites
    stocks = network.stocks
    making = np.flatnonzero((routes.recipe >= 0) | (sites.kind[routes.maker] == SiteKind.SUPPLIER))
    maker = routes.maker[making]
    make, ingredient, quantity = recipe_lines(network, routes.recipe[making])
    keys = (
        _key(network, network.lanes.origin[routes.lane], routes.lane_product),
        _key(network, network.lanes.destination[routes.lane], routes.lane_product),
        _key(network, maker, routes.made_product[making]),
        _key(network, maker[make], ingredient),
        _key(network, stocks.site, stocks.product)[len(sites) :],
    )
    pools = np.unique(np.concatenate(keys))
    tail, head, made, listed, stocked = (np.searchsorted(pools, key) for key in keys)

    earliest = np.full(len(pools), np.inf)
    earliest[stocked] = _first_stocked(network)
    is_own = np.isfinite(earliest)
    is_own[np.r_[made, listed[quantity < 0]]] = True
    # With periods, the `time` of a supplier or a recipe passes before goods are in stock; any other, as they leave.
    origin = network.lanes.origin[routes.lane]
    waits = network.horizon.on_clock | (sites.kind[origin] == SiteKind.WAREHOUSE) | ~is_own[tail]
    transit = network.time_of(network.lane_asset(routes.lane), routes.lane_product)
    transit = transit + np.where(waits, network.time_of(origin, routes.lane_product), 0.0)
    work = 0.0 if network.horizon.on_clock else network.time_of(maker, routes.made_product[making])
    # Within a circle of recipes, what one makes may be the very input that it needs.
    awaited = (quantity > 0) & ~_within_a_circle(network, routes.made_product[making][make], ingredient)
    while True:
        start = np.zeros(len(making))
        np.maximum.at(start, make[awaited], earliest[listed[awaited]])
        done, sooner = start + work, earliest.copy()
        np.minimum.at(sooner, np.r_[made, listed[quantity < 0]], np.r_[done, done[make[quantity < 0]]])
        np.minimum.at(sooner, head, sooner[tail] + transit)
        if np.array_equal(sooner, earliest):
            return Arrivals(network, routes, pools, earliest)
        earliest = sooner


def _within_a_circle(network: Network, product: Ints, ingredient: Ints) -> Bools:
    circle = -1 - np.arange(len(network.products))
    for number, members in enumerate(circles(network.recipes)):
        circle[list(members)] = number
    return np.asarray(circle[product] == circle[ingredient])


def _key(network: Network, site: Ints, product: Ints) -> Ints:
    return site * np.int64(len(network.products)) + product


def _first_stocked(network: Network) -> Floats:
    own = slice(len(network.sites), None)
    is_received = network.stocks.receipts[own] > 0
    received = np.where(is_received.any(axis=1), is_received.argmax(axis=1), np.inf)
    return np.where(network.stocks.initial[own] > 0, 0.0, received)
