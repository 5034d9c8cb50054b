"""Order sizes divide one another and costs do not depend on the PC, so the PCs can be packed size by size.

This is Wang's Algorithm A1 (section 3.3) with two repairs: orders that save nothing are discarded first, and the last,
short bundle of each size is kept.
"""

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.base.wording import amount
from ptpl.methods.deadlines.algorithm import (
    Algorithm,
    at_capacity,
    at_lane,
    at_order,
    differs,
    order_without_penalty,
)
from ptpl.methods.deadlines.schedule import Schedule, outcome_of
from ptpl.methods.deadlines.shape import DeadlineProblem, covers, is_whole, least, obstacle_at, whole_part
from ptpl.methods.method import Obstacle
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run


def _unmet(shape: DeadlineProblem) -> Obstacle | None:
    tests = (_odd_size, order_without_penalty, _deadline, _missing_supply, _missing_delivery, _uneven_cost, _shortage)
    return next((obstacle for test in tests if (obstacle := test(shape))), None)


def _odd_size(shape: DeadlineProblem) -> Obstacle | None:
    sizes, order = np.unique(shape.orders.quantity, return_index=True)
    for odd in np.flatnonzero(~is_whole(sizes[1:] / sizes[:-1]))[:1]:
        fault = (
            f"{amount(sizes[odd])} does not divide the {amount(sizes[odd + 1])} of {shape.order_name(order[odd + 1])}"
        )
        return at_order(shape, order[odd + 1], f"it needs each order size to divide the next, and {fault}")
    return None


def _deadline(shape: DeadlineProblem) -> Obstacle | None:
    for order in shape.pressed[:1]:
        reason = f"it needs deadlines that cannot be missed, and that of {shape.order_name(order)} can"
        return obstacle_at(reason, shape.network.orders.deadline.origins, shape.orders.row[order])
    return None


def _missing_supply(shape: DeadlineProblem) -> Obstacle | None:
    inbound, suppliers = shape.inbound, shape.suppliers
    supplier = np.unique(inbound.supplier * shape.pc_count + inbound.pc) // shape.pc_count
    for lacking in np.flatnonzero(np.bincount(supplier, minlength=len(suppliers.site)) < shape.pc_count)[:1]:
        pc = np.setdiff1d(np.arange(shape.pc_count), inbound.pc[inbound.supplier == lacking])[0]
        ends = f"{shape.network.asset_name(suppliers.site[lacking])} has none to {shape.pc_name(pc)}"
        reason = f"it needs a lane from every supplier to every PC, and {ends}"
        return obstacle_at(reason, shape.network.sites.declared, suppliers.site[lacking])
    return None


def _missing_delivery(shape: DeadlineProblem) -> Obstacle | None:
    """An obstacle if an order has a lane from some, but not all, of the PCs that are large enough for it."""
    options, quantity = shape.options, shape.orders.quantity
    large_enough = covers(shape.pcs.capacity, quantity[:, np.newaxis])
    ways = np.bincount(options.order, minlength=shape.order_count)
    for order in np.flatnonzero((ways > 0) & (ways < large_enough.sum(axis=1)))[:1]:
        pc = np.setdiff1d(np.flatnonzero(large_enough[order]), options.pc[options.order == order])[0]
        ends = f"{shape.pc_name(pc)} has none for {shape.order_name(order)}"
        return at_order(shape, order, f"it needs a lane from every PC to every customer, and {ends}")
    return None


def _uneven_cost(shape: DeadlineProblem) -> Obstacle | None:
    inbound, options = shape.inbound, shape.options
    for dear in differs(inbound.rate, inbound.rate.min(initial=np.inf)):
        rates = f"{amount(inbound.rate[dear])} over {shape.lane_name(inbound.lane[dear])}"
        reason = (
            f"it needs one rate for all supply, and a unit costs {rates} but {amount(inbound.rate.min())} elsewhere"
        )
        return at_lane(shape, inbound.lane[dear], reason)
    for dear in differs(options.cost, least(options.order, options.cost, shape.order_count)[options.order]):
        fault = f"{shape.order_name(options.order[dear])} costs more from {shape.pc_name(options.pc[dear])}"
        return at_lane(shape, options.lane[dear], f"it needs costs that depend on the customer alone, and {fault}")
    return None


def _shortage(shape: DeadlineProblem) -> Obstacle | None:
    supply, needed = shape.suppliers.capacity.sum(), min(shape.orders.quantity.sum(), shape.pcs.capacity.sum())
    if covers(supply, needed) or not len(shape.suppliers.site):
        return None
    reason = f"it needs supply for all {amount(needed)} that could be made, and the suppliers have {amount(supply)}"
    return at_capacity(shape, shape.suppliers.site[0], reason)


def _solve(shape: DeadlineProblem, run: Run) -> Outcome:
    options, orders = shape.options, shape.orders
    rate = shape.inbound.rate[:1].sum()
    saving = orders.forfeit - least(options.order, options.cost, shape.order_count) - rate * orders.quantity
    worthwhile = np.flatnonzero(saving > 0)
    pc_of_order = np.full(shape.order_count, -1)
    pc_of_order[worthwhile] = _packed(orders.quantity[worthwhile], saving[worthwhile], shape.most_load)
    chosen = np.flatnonzero(pc_of_order[options.order] == options.pc)
    cost = float(orders.forfeit.sum() - saving[pc_of_order >= 0].sum())
    return outcome_of(shape, run, Schedule(chosen, _drawn(shape, shape.loads(chosen))), cost, ALGORITHM.name)


def _packed(quantity: Floats, saving: Floats, capacity: Floats) -> Ints:
    """The PC of each order, or -1, in the packing that saves most. An item is an order, or a bundle of items."""
    pc = np.full(len(quantity), -1)
    sizes = np.unique(quantity)
    places = whole_part(capacity / sizes.min(initial=np.inf))
    waiting = item = np.zeros(0, dtype=np.int64)
    for size, per_bundle in zip(sizes, np.r_[np.round(sizes[1:] / sizes[:-1]), np.inf], strict=False):
        fresh = np.flatnonzero(quantity == size)
        waiting, item = np.r_[waiting, fresh], np.r_[item, item.max(initial=-1) + 1 + np.arange(len(fresh))]
        rank = np.argsort(np.argsort(-totals(item, saving[waiting], 0), kind="stable"))[item]
        places, odd_places = np.divmod(places, per_bundle)
        is_placed = rank < odd_places.sum()
        pc[waiting[is_placed]] = np.searchsorted(np.cumsum(odd_places), rank[is_placed], side="right")
        waiting, item = waiting[~is_placed], ((rank[~is_placed] - odd_places.sum()) // per_bundle).astype(np.int64)
    return pc


def _drawn(shape: DeadlineProblem, loads: Floats) -> Floats:
    """The inflow on each lane that supplies the PCs' loads, by the north-west corner rule."""
    inbound = shape.inbound
    supplied = np.r_[0.0, np.cumsum(np.minimum(shape.suppliers.capacity, loads.sum()))]
    needed = np.r_[0.0, np.cumsum(loads)]
    lane = np.unique(inbound.supplier * shape.pc_count + inbound.pc, return_index=True)[1]
    supplier, pc = inbound.supplier[lane], inbound.pc[lane]
    inflow = np.zeros(len(inbound.lane))
    inflow[lane] = np.minimum(supplied[supplier + 1], needed[pc + 1]) - np.maximum(supplied[supplier], needed[pc])
    return np.maximum(inflow, 0.0)


ALGORITHM = Algorithm("divisible", "exact, where order sizes divide one another and PCs cost alike", _solve, _unmet)
METHOD = ALGORITHM.method
