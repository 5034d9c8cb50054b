"""Which products can really be made at each site and carried on each lane, whatever the period."""

from dataclasses import dataclass

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Flows
from ptpl.network import bitsets
from ptpl.network.bitsets import Bitsets

# Each round only removes routes that no plan could use, so stopping early costs size and nothing else.
_MOST_ROUNDS = 50


@dataclass(frozen=True)
class Routes:
    lane: Ints
    lane_product: Ints
    maker: Ints
    made_product: Ints
    recipe: Ints  # -1 at a supplier, and for processing in passing
    outputs: Bitsets  # by site: what a PC makes, or yields as a by-product


def find_routes(network: Network, flows: Flows | None = None) -> Routes:
    """Finds the usable routes by pruning dead ends from all that are allowed, which keeps loops of goods.

    Given `flows`, the lanes carry just what those say, whether or not that leads anywhere.
    """
    sites = network.sites
    lanes = network.lanes
    orders = network.orders
    stocks = network.stocks
    is_pc, is_supplier = sites.kind == SiteKind.PC, sites.kind == SiteKind.SUPPLIER
    handled = bitsets.packed(network.handling.sets)[network.handling.set_of_asset]
    at_site, carried = handled[: len(sites)], handled[len(sites) :]

    cook, dish, recipe = _recipe_routes(network)
    inputs, by_products = _ingredients(network, cook, recipe)
    in_passing = bitsets.only_where(is_pc, at_site) & ~_at_sites(network, cook, dish)
    outputs = bitsets.only_where(is_pc, at_site) | by_products
    offered = bitsets.only_where(is_supplier, at_site)
    stocked = _where_stock_rows(network, (stocks.initial.values > 0) | (stocks.receipts.values > 0).any(axis=1))
    kept = _where_stock_rows(network, stocks.can_hold | ~np.isnan(stocks.disposal.values).all(axis=1))
    ending = kept | _at_sites(network, orders.customer[~orders.is_consignment], orders.product[~orders.is_consignment])
    lots = network.lots
    unprocessed = _at_sites(network, lots.site[lots.is_input], lots.product[lots.is_input])
    passed_on = bitsets.only_where(~is_pc & ~is_supplier, at_site)

    into, out_of = bitsets.Union(lanes.destination, len(sites)), bitsets.Union(lanes.origin, len(sites))
    if flows is not None:
        carried = bitsets.from_pairs(flows.lane, flows.product, len(lanes), len(network.products))
    for _ in range(_MOST_ROUNDS):
        arriving, leaving = into(carried) | unprocessed, out_of(carried)
        ships = offered | bitsets.only_where(is_supplier, stocked) | (passed_on & (arriving | stocked))
        ships |= outputs & (~in_passing | by_products | arriving | stocked)
        takes = (passed_on | in_passing) & (leaving | ending) | bitsets.only_where(is_pc, kept | inputs)
        remaining = carried & ships[lanes.origin] & takes[lanes.destination]
        if flows is not None or np.array_equal(remaining, carried):
            break
        carried = remaining

    maker, product = bitsets.to_pairs(np.asarray(offered & (leaving | kept) | in_passing & arriving))
    recipes = np.r_[np.full(len(maker), -1), recipe]
    return Routes(*bitsets.to_pairs(carried), np.r_[maker, cook], np.r_[product, dish], recipes, outputs)


def _recipe_routes(network: Network) -> tuple[Ints, Ints, Ints]:
    pcs = np.flatnonzero(network.sites.kind == SiteKind.PC)
    routes = [
        (site, recipe.product, index)
        for index, recipe in enumerate(network.recipes)
        for site in pcs[network.handling.handles(pcs, recipe.product)].tolist()
        if recipe.applies_at(site)
    ]
    site, product, index = np.array(routes, dtype=np.int64).reshape(-1, 3).T
    return site, product, index


def _ingredients(network: Network, cook: Ints, recipe: Ints) -> tuple[Bitsets, Bitsets]:
    used = [
        (site, product, quantity > 0)
        for site, index in zip(cook.tolist(), recipe.tolist(), strict=True)
        for product, quantity in network.recipes[index].inputs.items()
    ]
    site, product, sign = np.array(used, dtype=np.int64).reshape(-1, 3).T
    return _at_sites(network, site[sign > 0], product[sign > 0]), _at_sites(
        network, site[sign == 0], product[sign == 0]
    )


def _at_sites(network: Network, site: Ints, product: Ints) -> Bitsets:
    return bitsets.from_pairs(site, product, len(network.sites), len(network.products))


def _where_stock_rows(network: Network, holds: Bools) -> Bitsets:
    """For each site, the set of products whose governing row of `stocks` is marked in `holds`."""
    stocks, site_count = network.stocks, len(network.sites)
    everything = bitsets.packed(np.ones((1, len(network.products)), dtype=np.bool_))
    site = stocks.site[site_count:]
    product = stocks.product[site_count:]
    own = holds[site_count:]
    inherited = bitsets.only_where(holds[:site_count], everything) & ~_at_sites(network, site, product)
    return inherited | _at_sites(network, site[own], product[own])
