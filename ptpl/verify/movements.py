"""When and where a plan's decisions add goods to a site or take them away."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, join, totals
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Deliveries, Flows, Legs, Plan, Production, SiteAmounts
from ptpl.verify.sparse import columns, group, positive_cells, stacked, take

_Amounts = TypeVar("_Amounts", Flows, SiteAmounts)
_CANCELLED = 1e-9  # of an amount, this much may be left by rounding when it is taken away


@dataclass(frozen=True)
class Movements:
    """The goods that enter and leave each site, by the period in which its stock changes, within the horizon."""

    given: SiteAmounts  # `initial` and `receipts`
    arrived: SiteAmounts
    finished: SiteAmounts  # supplied or made, by-products included
    shipped: SiteAmounts
    passed: SiteAmounts  # taken in by a PC to process in passing
    consumed: SiteAmounts  # by recipes
    delivered: SiteAmounts


def movements(network: Network, plan: Plan) -> Movements:
    made = plan.made
    ingredients = recipe_inputs(network, made)
    unprocessed = unprocessed_lots(network)
    return Movements(
        given=less(given(network), unprocessed),
        arrived=stacked([arrivals(network, plan.flows), unprocessed]),
        finished=finished(network, made),
        shipped=departures(network, plan.flows),
        passed=take(made, (made.recipe < 0) & (network.sites.kind[made.site] == SiteKind.PC)),
        consumed=take(ingredients, ingredients.quantity > 0),
        delivered=deliveries_at_customers(network, plan.deliveries),
    )


def finished(network: Network, made: Production) -> SiteAmounts:
    """What production yields, in the period in which it is ready. A by-product is ready with its product."""
    ready = replace(made, period=made.period + lag(network, made.site, made.product))
    ready = take(ready, ready.period < len(network.horizon))
    ingredients = recipe_inputs(network, ready)
    by_products = take(ingredients, ingredients.quantity < 0)
    return stacked([replace(by_products, quantity=-by_products.quantity), ready])


def lag(network: Network, asset: Ints, product: Ints) -> Ints:
    """The periods that assets take for products, at most the whole horizon. On a clock, `time` shifts no period."""
    longest = 0 if network.horizon.on_clock else len(network.horizon)
    return np.minimum(network.time_of(asset, product), longest).astype(np.int64)


def transit(network: Network, lane: Ints, product: Ints) -> Ints:
    return lag(network, network.lane_asset(lane), product)


def arrivals(network: Network, flows: Flows) -> SiteAmounts:
    sent = SiteAmounts(network.lanes.destination[flows.lane], flows.product, flows.period, flows.quantity)
    return _later(network, sent, transit(network, flows.lane, flows.product))


def handling_period(network: Network, flows: Flows) -> Ints:
    """When each shipment leaves its origin's stock: at a warehouse that is `time` periods before it departs."""
    origin = network.lanes.origin[flows.lane]
    at_warehouse = network.sites.kind[origin] == SiteKind.WAREHOUSE
    return flows.period - np.where(at_warehouse, lag(network, origin, flows.product), 0)


def departures(network: Network, flows: Flows) -> SiteAmounts:
    period = np.maximum(handling_period(network, flows), 0)
    return SiteAmounts(network.lanes.origin[flows.lane], flows.product, period, flows.quantity)


def flows_of(network: Network, legs: Legs) -> Flows:
    return Flows(legs.lane, network.orders.product[legs.order], legs.period, legs.quantity)


def taken_from_stock(network: Network, plan: Plan) -> SiteAmounts:
    """The departures, without those of consignments from their origins, which are no work of that site."""
    legs = plan.paths
    first = take(legs, network.lanes.origin[legs.lane] == network.orders.origin_site[legs.order])
    return departures(network, less(plan.flows, flows_of(network, first)))


def less(whole: _Amounts, part: _Amounts) -> _Amounts:
    """Flows or amounts at sites, less some of them. Rows of which nothing is left are dropped."""
    if not len(part.quantity):
        return whole
    *keys, quantity = columns(rows := stacked([whole, part])).values()
    first, member = group(*keys)
    is_taken = np.arange(len(quantity)) >= len(whole.quantity)
    had, gone = (totals(member, quantity * side, len(first)) for side in (~is_taken, is_taken))
    return take(replace(take(rows, first), quantity=had - gone), had - gone > _CANCELLED * gone)


def unprocessed_lots(network: Network) -> SiteAmounts:
    lots = network.lots
    return take(SiteAmounts(lots.site, lots.product, lots.period, lots.quantity), lots.is_input)


def deliveries_at_customers(network: Network, deliveries: Deliveries) -> SiteAmounts:
    orders, order = network.orders, deliveries.order
    return SiteAmounts(orders.customer[order], orders.product[order], deliveries.period, deliveries.quantity)


def given(network: Network) -> SiteAmounts:
    stocks = network.stocks
    stocked = np.flatnonzero(stocks.initial.values > 0)
    receiving, period = positive_cells(stocks.receipts.values)
    row = np.concatenate([stocked, receiving])
    quantity = np.concatenate([stocks.initial[stocked], stocks.receipts[receiving, period]])
    return SiteAmounts(stocks.site[row], stocks.product[row], np.concatenate([0 * stocked, period]), quantity)


def recipe_inputs(network: Network, made: Production) -> SiteAmounts:
    """What production takes by its recipes, in the period of its start. By-products are negative."""
    recipe, product, per_unit = _recipe_lines(network)
    row, line = join(made.recipe, recipe)
    return SiteAmounts(made.site[row], product[line], made.period[row], made.quantity[row] * per_unit[line])


def is_output(network: Network, site: Ints, product: Ints) -> Bools:
    """Whether a PC makes a product or yields it as a by-product, so that it can ship its `initial` and `receipts`."""
    recipe, yielded, per_unit = _recipe_lines(network)
    first, member = group(site, product)
    site, product = site[first], product[first]
    output = np.array(network.handling.handles(site, product))
    pairs, lines = join(product, np.where(per_unit < 0, yielded, -1))
    for pair, index in zip(pairs.tolist(), recipe[lines].tolist(), strict=True):
        way, pc = network.recipes[index], int(site[pair])
        output[pair] |= way.applies_at(pc) and network.handling.handles(pc, way.product)
    return output[member]


def _recipe_lines(network: Network) -> tuple[Ints, Ints, Floats]:
    lines = [(index, *line) for index, recipe in enumerate(network.recipes) for line in recipe.inputs.items()]
    recipe, product, per_unit = np.array(lines, dtype=np.float64).reshape(-1, 3).T
    return recipe.astype(np.int64), product.astype(np.int64), per_unit


def _later(network: Network, amounts: SiteAmounts, periods: Ints) -> SiteAmounts:
    moved = replace(amounts, period=amounts.period + periods)
    return take(moved, moved.period < len(network.horizon))
