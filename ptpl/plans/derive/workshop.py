"""One supplier or PC by itself: what the flows bring and take, and the limits on what it makes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Flows, Plan, SiteAmounts
from ptpl.plans.derive.grid import StockGrid
from ptpl.verify.movements import Movements, is_output, lag, movements
from ptpl.verify.rules.pricing import tariff_limit
from ptpl.verify.sparse import positive_cells, stacked, take


class Process(NamedTuple):
    """One way to make a product. Products are rows of the workshop."""

    row: int
    recipe: int
    inputs: Mapping[int, float]  # negative for a by-product
    in_passing: bool


Schedule = list[tuple[Process, Floats]]  # how much each way starts in each period


class LoadLimits(NamedTuple):
    """The limits on a load, as arrays by period, or by product and period."""

    capacity: Floats
    least: Floats
    batch: Floats
    setup: Floats


@dataclass(frozen=True)
class Workshop:
    """All that planning the production of one supplier or PC needs.

    Arrays have a row for each product and, where they vary, a column for each period.
    """

    site: int
    products: Ints
    ways: list[Process]
    lag: Ints
    received: Floats  # what the input side gains
    output: Floats  # what the output side gains before anything is made: mostly shipments, so negative
    floor: Floats
    room: Floats
    holding: Floats
    disposal: Floats
    usage: Floats
    weight: Floats
    integer: Bools
    storage: Floats  # by period, of all products together
    overall: LoadLimits
    by_product: LoadLimits

    @property
    def periods(self) -> int:
        return len(self.storage)

    def can_keep(self, row: int) -> bool:
        """Whether a surplus of a product could be held or discarded."""
        return bool(self.room[row].any() or not np.isnan(self.disposal[row]).all())


def sides(grid: StockGrid, moves: Movements) -> tuple[Floats, Floats]:
    """What the input side and the output side of each row gain in each period, recipes and disposal aside."""
    network, given = grid.network, moves.given
    output = (network.sites.kind[given.site] != SiteKind.PC) | is_output(network, given.site, given.product)
    return (
        grid.spread(moves.arrived, take(given, ~output)) - grid.spread(moves.passed),
        grid.spread(moves.finished, take(given, output)) - grid.spread(moves.shipped),
    )


def workshops(network: Network, flows: Flows, chosen: Bools) -> Iterator[Workshop]:
    """A Workshop for each chosen supplier and PC that has anything to do."""
    moves = movements(network, Plan(flows))
    grid = _grid(network, moves, chosen & np.isin(network.sites.kind, (SiteKind.SUPPLIER, SiteKind.PC)))
    received, output = sides(grid, moves)
    sites, starts = np.unique(grid.site, return_index=True)
    overall = _load_limits(network, sites)
    by_product = _load_limits(network, network.nested_load(grid.site, grid.product))
    usage, lags = network.usage(grid.site, grid.product), lag(network, grid.site, grid.product)
    for index, (start, end) in enumerate(pairwise([*starts.tolist(), len(grid.site)])):
        site = int(sites[index])
        rows = slice(start, end)
        products = grid.product[start:end]
        yield Workshop(
            site=site,
            products=products,
            ways=_ways(network, site, products),
            lag=lags[rows],
            received=received[rows],
            output=output[rows],
            floor=grid.floor[rows],
            room=grid.room[rows],
            holding=grid.holding[rows],
            disposal=grid.disposal[rows],
            usage=usage[rows],
            weight=network.products.weight[products],
            integer=network.products.integer[products],
            storage=network.sites.storage[site],
            overall=LoadLimits(*(limit[index] for limit in overall)),
            by_product=LoadLimits(*(limit[rows] for limit in by_product)),
        )


def _grid(network: Network, moves: Movements, chosen: Bools) -> StockGrid:
    """The products that move or must be stocked at each chosen site, and at a PC all that recipes name."""
    stocks = network.stocks
    moved = stacked([SiteAmounts(), moves.given, moves.arrived, moves.shipped])
    stocked = np.union1d(positive_cells(stocks.safety.values)[0], np.flatnonzero(stocks.final.values > 0))
    site = np.concatenate([moved.site, stocks.site[stocked]])
    product = np.concatenate([moved.product, stocks.product[stocked]])
    site, product = site[chosen[site]], product[chosen[site]]
    pcs = np.unique(site[network.sites.kind[site] == SiteKind.PC])
    named = np.array(sorted({item for way in network.recipes for item in (way.product, *way.inputs)}), dtype=np.int64)
    return StockGrid(network, np.append(site, np.repeat(pcs, len(named))), np.append(product, np.tile(named, len(pcs))))


def _load_limits(network: Network, row: Ints) -> LoadLimits:
    """The limits in some rows of the loads; a row of -1 has none."""
    loads, exists = network.loads, (row >= 0)[:, None]
    tariff_ends = np.array([*map(tariff_limit, network.tariffs), np.inf])[loads.tariff[row]]
    return LoadLimits(
        np.where(exists, np.minimum(loads.capacity[row], tariff_ends), np.inf),
        *(np.where(exists, column[row], 0.0) for column in (loads.min, loads.batch, loads.setup)),
    )


def _ways(network: Network, site: int, products: Ints) -> list[Process]:
    if network.sites.kind[site] == SiteKind.SUPPLIER:
        # Also of products that it does not offer: the checker then names that as the fault.
        return [Process(row, -1, {}, in_passing=False) for row in range(len(products))]
    row_of = {product: row for row, product in enumerate(products.tolist())}
    ways = []
    for product in products[network.handling.handles(site, products)].tolist():
        row, recipes = row_of[product], network.recipes_at(site, product)
        for recipe in recipes:
            inputs = {row_of[item]: quantity for item, quantity in network.recipes[recipe].inputs.items()}
            ways.append(Process(row, recipe, inputs, in_passing=False))
        if not recipes:
            ways.append(Process(row, -1, {}, in_passing=True))
    return ways
