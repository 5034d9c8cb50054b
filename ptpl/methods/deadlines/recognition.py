"""Extracts a DeadlineProblem from a model, however it was written, or finds the line that stands in the way."""

from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, join, totals
from ptpl.methods.deadlines.shape import (
    Candidates,
    Centers,
    DeadlineProblem,
    Demands,
    Inbound,
    Suppliers,
    covers,
    is_whole,
    least,
    obstacle_at,
    obstacle_at_load,
    whole_part,
    with_rounding,
)
from ptpl.methods.method import DeclinedError, Obstacle
from ptpl.model.columns import Origins
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network, SiteKind
from ptpl.network.features import asset_words, first_beyond, of_loads

# On a clock `backlog` costs nothing, and under least cost `price` decides nothing.
PLAIN = of_loads("cost", "usage") | {
    *("products", "handling", "modes", "product.weight", "product.integer"),
    *("route.supplier.pc", "route.pc.customer"),
    *("supplier.capacity", "supplier.product.capacity", "supplier.time"),
    *("pc.capacity", "pc.product.capacity", "pc.time", "pc.unit_time", "pc.product.unit_time"),
    *("lane.fixed", "lane.product.fixed", "lane.time"),
    *("order.whole", "order.deadline", "order.penalty", "order.price", "order.backlog"),
}
WITH_PARTS_AND_SERVICE = PLAIN | {"recipes", "service"}

_TIME_DIGITS = 9  # so that times which differ only by rounding are one time


def recognise(model: NetworkModel, allowed: frozenset[str] = PLAIN) -> DeadlineProblem:
    """The model as a DeadlineProblem. Raises DeclinedError for a model of any other shape."""
    if use := first_beyond(model, allowed):
        raise DeclinedError(Obstacle(f"{use}, which it does not take into account", use.span))
    network = model.network
    orders = _demands(network)
    product = int(network.orders.product[orders.row[0]])
    pcs = _centers(network, product)
    recipe = _recipe(network, pcs, product)
    parts = dict(network.recipes[recipe].inputs) if recipe >= 0 else {product: 1.0}
    _require_whole_units(network, orders, {product: 1.0, **parts})
    suppliers, inbound = _supply(network, pcs, parts)
    options, pressed = _on_time(_deliveries(network, pcs, orders, product), pcs, orders, inbound)
    return DeadlineProblem(model, product, recipe, suppliers, pcs, orders, inbound, _undominated(options), pressed)


class _UnitCosts(NamedTuple):
    """An asset's terms for one product, per unit of it, with the outer and the nested block combined."""

    rate: Floats
    unit_time: Floats
    fixed: Floats
    capacity: Floats


def _terms(network: Network, asset: Ints, product: Ints | int) -> _UnitCosts:
    loads, products = network.loads, np.broadcast_to(product, len(asset))
    usage, row = network.usage(asset, products), network.nested_load(asset, products)
    outer_capacity = np.divide(loads.capacity[asset, 0], usage, out=np.full(len(asset), np.inf), where=usage > 0)
    return _UnitCosts(
        loads.cost[asset, 0] * usage + np.where(row >= 0, loads.cost[row, 0], 0.0),
        loads.unit_time[asset] * usage + np.where(row >= 0, loads.unit_time[row], 0.0),
        loads.fixed[asset, 0] * (usage > 0) + np.where(row >= 0, loads.fixed[row, 0], 0.0),
        np.minimum(outer_capacity, np.where(row >= 0, loads.capacity[row, 0], np.inf)),
    )


def _declined(reason: str, origins: Origins, entry: int) -> DeclinedError:
    return DeclinedError(obstacle_at(reason, origins, entry))


def _demands(network: Network) -> Demands:
    orders = network.orders
    row = np.flatnonzero(orders.quantity > 0)
    if not len(row):
        raise DeclinedError(Obstacle("it plans orders, and the model has none"))
    for other in row[orders.product[row] != orders.product[row[0]]][:1]:
        reason = f"it needs one ordered product, and {network.products.names[orders.product[other]]} is a second"
        raise _declined(reason, orders.declared, other)
    for split in row[~orders.whole[row]][:1]:
        reason = f"it needs `whole` orders, and the order {network.order_names[split]} is not one"
        raise _declined(reason, orders.declared, split)
    required = orders.required[row]
    forfeit = np.where(required, 0.0, orders.penalty[row]) * orders.quantity[row]
    return Demands(row, orders.quantity[row], forfeit, required)


def _centers(network: Network, product: int) -> Centers:
    loads = network.loads
    site = np.flatnonzero(network.sites.kind == SiteKind.PC)
    if not len(site):
        raise DeclinedError(Obstacle("it needs a PC, and the model has none"))
    # A PC may use its own output, so a negative rate could be earned again and again.
    earning = np.flatnonzero(loads.cost[:, 0] < 0)
    for row in earning[np.isin(loads.asset[earning], site)][:1]:
        reason = f"it needs processing to cost money, and {network.asset_name(loads.asset[row])} has a negative `cost`"
        raise _declined(reason, loads.cost.origins, row)
    terms = _terms(network, site, product)
    capacity = np.where(network.handling.handles(site, product), terms.capacity, 0.0)
    return Centers(site, capacity, terms.unit_time)


def _recipe(network: Network, pcs: Centers, product: int) -> int:
    for index, recipe in enumerate(network.recipes):
        if recipe.product == product:
            if not recipe.inputs or not all(recipe.applies_at(site) for site in pcs.site.tolist()):
                raise DeclinedError(Obstacle("it needs a recipe that has parts and holds at every PC", recipe.span))
            return index
    return -1


def _require_whole_units(network: Network, orders: Demands, per_unit: dict[int, float]) -> None:
    """Declines if an order needs a fraction of an `integer` product. Otherwise the cheapest supply is whole."""
    for product, amount in per_unit.items():
        if network.products.integer[product]:
            for row in orders.row[~is_whole(orders.quantity * amount)][:1]:
                name = network.products.names[product]
                reason = f"{name} is `integer`, and the order {network.order_names[row]} needs a fraction of a unit"
                raise _declined(reason, network.orders.declared, row)


def _supply(network: Network, pcs: Centers, parts: dict[int, float]) -> tuple[Suppliers, Inbound]:
    lanes = network.lanes
    handles = network.handling.handles
    first_lane = len(network.sites)
    lane = np.flatnonzero(np.isin(lanes.destination, pcs.site))
    brings = [handles(lanes.origin[lane], part) & handles(first_lane + lane, part) for part in parts]
    part, which = np.nonzero(brings)
    lane = lane[which]
    product = np.array(list(parts))[part]
    per_unit = np.array(list(parts.values()))[part]
    origin = lanes.origin[lane]
    site, first, supplier = np.unique(origin, return_index=True, return_inverse=True)
    for mixed in origin[product != product[first][supplier]][:1]:
        reason = f"it needs each supplier to offer one part, and {network.sites.names[mixed]} offers several"
        raise _declined(reason, network.sites.declared, mixed)

    bought, carried = _terms(network, site, product[first]), _terms(network, first_lane + lane, product)
    _refuse_fixed(network, lane[carried.fixed != 0], "it allows `fixed` only on lanes to customers")
    capacity = np.where(network.products.integer[product[first]], whole_part(bought.capacity), bought.capacity)
    rate = (bought.rate[supplier] + carried.rate) * per_unit
    time = np.round(network.sites.time[origin] + lanes.time[lane], _TIME_DIGITS)
    return (
        Suppliers(site, product[first], per_unit[first], capacity / per_unit[first]),
        Inbound(lane, supplier, np.searchsorted(pcs.site, lanes.destination[lane]), rate, time),
    )


def _refuse_fixed(network: Network, lanes: Ints, rule: str) -> None:
    for asset in network.lane_asset(lanes[:1]):
        reason = f"{rule}, and {asset_words(network, asset)} has it"
        raise DeclinedError(obstacle_at_load(reason, network, asset, network.loads.fixed))


def _deliveries(network: Network, pcs: Centers, orders: Demands, product: int) -> Candidates:
    """A candidate for each pair of an order and a lane that can bring it, whether on time or not."""
    lanes = network.lanes
    handles = network.handling.handles
    first_lane = len(network.sites)
    lane = np.flatnonzero(np.isin(lanes.origin, pcs.site))
    lane = lane[handles(first_lane + lane, product) & handles(lanes.destination[lane], product)]
    carried = _terms(network, first_lane + lane, product)
    customer = network.orders.customer[orders.row]
    is_shared = np.bincount(customer, minlength=first_lane)[lanes.destination[lane]] > 1
    rule = "it cannot share `fixed` among several orders of one customer"
    _refuse_fixed(network, lane[is_shared & (carried.fixed != 0)], rule)

    order, which = join(customer, lanes.destination[lane])
    lane, origin = lane[which], lanes.origin[lane[which]]
    pc = np.searchsorted(pcs.site, origin)
    rate = _terms(network, pcs.site, product).rate[pc] + carried.rate[which]
    due = network.orders.deadline[orders.row[order]] - lanes.time[lane] - network.sites.time[origin]
    return Candidates(
        order, pc, lane, rate * orders.quantity[order] + carried.fixed[which], np.round(due, _TIME_DIGITS)
    )


def _on_time(options: Candidates, pcs: Centers, orders: Demands, inbound: Inbound) -> tuple[Candidates, Ints]:
    """The options that work for an order made alone, and the orders whose deadline can bind."""
    count = len(pcs.site)
    earliest, latest = least(inbound.pc, inbound.time, count), -least(inbound.pc, -inbound.time, count)
    is_fed = np.isfinite(earliest)[options.pc]
    options = _kept(options, is_fed & covers(pcs.capacity[options.pc], orders.quantity[options.order]))
    pc = options.pc
    size = orders.quantity[options.order]
    limit = with_rounding(options.due)
    finish = latest + pcs.unit_time * np.minimum(pcs.capacity, totals(pc, size, count))
    can_bind = finish[pc] > limit
    options = options._replace(due=np.where(can_bind, options.due, np.inf))
    pressed = np.flatnonzero(np.bincount(options.order[can_bind]))
    return _kept(options, earliest[pc] + pcs.unit_time[pc] * size <= limit), pressed


def _undominated(options: Candidates) -> Candidates:
    """Drops dominated modes: from one PC, an option stays only if it is cheaper than all that are at least as fast."""
    options = _kept(options, np.lexsort((options.cost, -options.due, options.pc, options.order)))
    is_first = (np.diff(options.order, prepend=-1) != 0) | (np.diff(options.pc, prepend=-1) != 0)
    if is_first.all():
        return options
    # Each group's ranks lie below those of all groups before it, so one running minimum serves them all.
    rank = np.unique(options.cost, return_inverse=True)[1] - np.cumsum(is_first) * len(is_first)
    return _kept(options, np.diff(np.minimum.accumulate(rank), prepend=0) < 0)


def _kept(options: Candidates, rows: Ints | Bools) -> Candidates:
    return Candidates._make(column[rows] for column in options)
