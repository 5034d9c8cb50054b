"""When each order is delivered, and what that costs and earns: split orders, whole orders and backlog queues."""

from dataclasses import dataclass

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, join, positions, ranges
from ptpl.formulate.layout import Layout
from ptpl.formulate.leaves import Leaves
from ptpl.model.plan import Deliveries
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Labels
from ptpl.program.program import Program

_NOISE = 1e-9  # of an order


@dataclass(frozen=True)
class Shipments:
    """Each shipment that could bring each `whole` order, and whether it does."""

    order: Ints
    move: Ints
    brings: Expressions


@dataclass(frozen=True)
class Delivering:
    delivered: Expressions  # by slot
    shipments: Shipments
    missed: Expressions  # by order, for those in queues
    cost: Expressions  # backlog and penalties


def add_deliveries(program: Program, layout: Layout, flow: Expressions, leaves: Leaves) -> Delivering:
    orders, slots = layout.network.orders, layout.graph.slots
    quantity = slots.most
    size = len(slots.order)
    is_queued = layout.graph.queue >= 0
    is_whole_number = layout.network.products.integer[orders.product]
    choices = np.bincount(slots.order, minlength=len(orders))
    is_uneven = is_whole_number & (orders.quantity % 1 != 0)
    is_settled = orders.required & (choices == 1) & ~orders.whole.values & ~is_uneven & ~is_queued
    at_leaf = leaves.node[slots.node]
    arriving = _arriving_at_leaves(layout, flow, at_leaf)

    split = np.flatnonzero(~(is_settled | orders.whole.values)[slots.order] & ~at_leaf)
    amounts = program.add_columns(
        "delivered",
        len(split),
        upper=quantity[split],
        integer=is_whole_number[slots.order[split]],
        keys=_slot_labels(layout)[split],
        role=Role.FLOW,
    )
    shipments, whole_share = _add_whole_orders(program, layout, flow, orders.whole.values & ~is_uneven)
    delivered = amounts.summed(split, size) + whole_share * quantity + quantity * is_settled[slots.order]
    delivered += arriving.summed(np.where(is_settled[slots.order], -1, np.arange(size)), size)

    # A `whole` order's row counts in shares, so that a solver sees the choice of one shipment among several.
    has_row = ~is_settled & (orders.required | orders.whole.values | (choices > 1)) & (orders.quantity > 0)
    has_row[slots.order[at_leaf]] = ~leaves.settled[slots.node[at_leaf]]
    limited = np.flatnonzero(has_row & ~is_queued)
    most = np.where(orders.whole.values, 1.0, orders.quantity)[limited]
    served = (amounts.summed(split, size) + whole_share + arriving).summed(
        positions(limited, slots.order), len(limited)
    )
    least = np.where(orders.required[limited], most, -np.inf)
    program.add_rows("order", served, lower=least, upper=most, keys=layout.order_labels[limited], role=Role.DEMAND)
    missed, queue_costs = (
        add_backlog(program, layout, delivered) if is_queued.any() else (Expressions.zeros(len(orders)), 0.0)
    )
    return Delivering(delivered, shipments, missed, order_costs(layout, delivered) + queue_costs)


def slot_costs(layout: Layout) -> Floats:
    """What a unit delivered in each slot pays in backlog, undiscounted."""
    orders, slots = layout.network.orders, layout.graph.slots
    return np.asarray(orders.backlog[slots.order] * orders.late_by(slots.order, slots.period))


def order_costs(layout: Layout, delivered: Expressions) -> Expressions:
    """The total backlog cost and penalties of the orders that are in no queue."""
    orders = layout.network.orders
    order = layout.graph.slots.order
    is_alone = layout.graph.queue < 0
    penalty = layout.network.present_penalty * is_alone
    backlog = slot_costs(layout) * layout.network.horizon.present[layout.graph.slots.period] * is_alone[order]
    return (delivered * (backlog - penalty[order])).total() + penalty @ orders.quantity


def revenue_from(layout: Layout, delivered: Expressions) -> Expressions:
    slots = layout.graph.slots
    return layout.discounted(delivered * layout.network.orders.price[slots.order], slots.period).total()


def arrivals_for(layout: Layout, wanted: Bools) -> tuple[Ints, Ints]:
    """The (order, move) pairs of each wanted order and each shipment that can reach its customer in time."""
    graph, orders = layout.graph, layout.network.orders
    order, pool = _pools_of(layout, wanted)
    carrying = graph.of_kind(MoveKind.CARRY) if len(order) else order
    which, entry = join(pool, graph.pool_of(graph.moves.head[carrying]))
    order, move = order[which], carrying[entry]
    in_time = graph.period_of(graph.moves.head[move]) <= orders.last[order]
    return order[in_time], move[in_time]


def _arriving_at_leaves(layout: Layout, flow: Expressions, at_leaf: Bools) -> Expressions:
    """The flow that arrives in each slot at a leaf; zero for the other slots."""
    graph = layout.graph
    slot = np.full(graph.node_count + 1, -1, dtype=np.int32)  # the last is for moves without a head
    slot[graph.slots.node[at_leaf]] = np.flatnonzero(at_leaf)
    return flow.summed(slot[graph.moves.head], len(at_leaf))


def _pools_of(layout: Layout, wanted: Bools) -> tuple[Ints, Ints]:
    slots = layout.graph.slots
    is_first = wanted[slots.order] & (slots.period == layout.network.orders.first[slots.order])
    return slots.order[is_first], layout.graph.pool_of(slots.node[is_first])


def _slot_labels(layout: Layout) -> Labels:
    slots = layout.graph.slots
    return layout.order_labels[slots.order].joined(layout.period_labels[slots.period])


def _add_whole_orders(
    program: Program, layout: Layout, flow: Expressions, wanted: Bools
) -> tuple[Shipments, Expressions]:
    """Adds a binary for each shipment that can bring a whole order. Returns them, and each slot's delivered share."""
    graph = layout.graph
    orders = layout.network.orders
    slots = layout.graph.slots
    periods = layout.graph.periods
    network = layout.network
    can_wait = wanted & network.stocks.can_hold[network.stock_row(orders.customer, orders.product)] & (orders.last > 0)
    order, move = arrivals_for(layout, wanted)
    is_usable = can_wait[order] | (graph.period_of(graph.moves.head[move]) >= orders.first[order])
    order, move = order[is_usable], move[is_usable]
    keys = layout.order_labels[order].joined(layout.move_labels[move])
    shipments = Shipments(order, move, program.add_binaries("brings", len(order), keys=keys, role=Role.ASSIGNMENT))
    _claim_shipments(program, layout, flow, shipments)

    arrival = order * periods + graph.period_of(graph.moves.head[move])
    slot = np.where(can_wait[order], -1, positions(slots.order * periods + slots.period, arrival))
    on_arrival = shipments.brings.summed(slot, len(slots.order))
    return shipments, on_arrival + _add_waiting(program, layout, flow, can_wait, arrival, shipments.brings)


def _claim_shipments(program: Program, layout: Layout, flow: Expressions, shipments: Shipments) -> None:
    """Makes each shipment carry at least the whole orders that it brings; exactly those if a rest has no use."""
    graph = layout.graph
    orders = layout.network.orders
    slots = layout.graph.slots
    move, entry = np.unique(shipments.move, return_inverse=True)
    has_other_use = np.zeros(graph.node_count, dtype=np.bool_)
    has_other_use[graph.takes.node] = has_other_use[slots.node[~orders.whole[slots.order]]] = True
    claimed = (shipments.brings * orders.quantity[shipments.order]).summed(entry, len(move))
    spare = np.where(has_other_use[graph.moves.head[move]], np.inf, 0.0)
    program.add_rows(
        "shipment", flow[move] - claimed, lower=0.0, upper=spare, keys=layout.move_labels[move], role=Role.SHIPMENT
    )


def _add_waiting(
    program: Program, layout: Layout, flow: Expressions, can_wait: Bools, arrival: Ints, brings: Expressions
) -> Expressions:
    """Keeps a whole order that arrives early in the customer's stock. Returns, by slot, whether it is handed over."""
    graph = layout.graph
    orders = layout.network.orders
    slots = layout.graph.slots
    periods = layout.graph.periods
    waiters, pool = _pools_of(layout, can_wait)
    which, period = ranges(np.zeros_like(waiters), orders.last[waiters] + 1)
    order, stage = waiters[which], waiters[which] * periods + period
    keys = layout.order_labels[order].joined(layout.period_labels[period])
    slot = np.flatnonzero(can_wait[slots.order])
    handed_over = program.add_binaries("handed_over", len(slot), keys=_slot_labels(layout)[slot])
    early = np.flatnonzero(period < orders.last[order])
    waiting = program.add_columns("waiting", len(early), upper=1.0, keys=keys[early])

    entering = brings.summed(positions(stage, arrival), len(stage)) + waiting.summed(early + 1, len(stage))
    leaving = handed_over.summed(positions(stage, slots.order[slot] * periods + slots.period[slot]), len(stage))
    program.equal("wait", entering, leaving + waiting.summed(early, len(stage)), keys=keys)

    node, entry = np.unique(graph.node_at(pool[which], period)[early], return_inverse=True)
    holding = graph.of_kind(MoveKind.HOLD)
    held = flow[holding].summed(positions(node, graph.moves.tail[holding]), len(node))
    reserved = (waiting * orders.quantity[order[early]]).summed(entry, len(node))
    program.at_least("waiting_stock", held, reserved, keys=layout.node_labels[node])
    return handed_over.summed(slot, len(slots.order))


def add_backlog(program: Program, layout: Layout, delivered: Expressions) -> tuple[Expressions, Expressions]:
    """Carries each queue's backlog as one quantity. Gives what each order misses, and the cost of misses and waits.

        owed[t] = owed[t − 1] + ordered[t] − missed[t] − delivered[t] ≥ 0,   and nothing is owed after the last period

    Each unit owed at a period's end pays the rate once, whichever order it is for. A variable for each order and period
    would say the same, but grows with the square of the horizon.
    """
    graph = layout.graph
    orders = layout.network.orders
    slots = layout.graph.slots
    order, slot = np.flatnonzero(graph.queue >= 0), np.flatnonzero(graph.queue[slots.order] >= 0)
    keys = graph.queue[slots.order[slot]] * np.int64(graph.periods) + slots.period[slot]
    stages, first, stage_of_slot = np.unique(keys, return_index=True, return_inverse=True)
    stage_of_order = np.searchsorted(stages, graph.queue[order] * np.int64(graph.periods) + orders.first[order])
    owner, period = slots.order[slot[first]], slots.period[slot[first]]
    labels = layout.labels_at_sites(orders.customer[owner], orders.product[owner], period)

    optional = order[~orders.required[order]]
    is_whole = layout.network.products.integer[orders.product[optional]]
    most, names = orders.quantity[optional], layout.order_labels[optional]
    missed = program.add_columns("missed", len(optional), upper=most, integer=is_whole, keys=names)
    missed = missed.summed(optional, len(orders))
    waiting = np.flatnonzero(period < orders.last[owner])
    owed = program.add_columns("owed", len(waiting), keys=labels[waiting])
    due = (orders.quantity[order] - missed[order]).summed(stage_of_order, len(stages))
    settled = delivered[slot].summed(stage_of_slot, len(stages)) + owed.summed(waiting, len(stages))
    program.equal("backlog", due + owed.summed(waiting + 1, len(stages)), settled, keys=labels, role=Role.DEMAND)
    penalties = (missed * np.nan_to_num(orders.penalty.values)).total()
    return missed, penalties + (owed * orders.backlog[owner[waiting]]).total()


def with_queues_served(layout: Layout, others: Deliveries, delivered: Floats, missed: Floats) -> Deliveries:
    """Splits each queue's deliveries among its orders, oldest first, and merges them with the `others`."""
    graph = layout.graph
    orders = layout.network.orders
    slots = layout.graph.slots
    parts = [(others.order, others.period, others.quantity)]
    for order, slot in zip(
        _by_queue(graph.queue, orders.first), _by_queue(graph.queue[slots.order], slots.period), strict=True
    ):
        due = np.cumsum(np.maximum(orders.quantity[order] - missed[order], 0.0))
        got = np.cumsum(np.maximum(delivered[slot], 0.0))
        marks = np.union1d(due, got)
        marks = marks[marks <= min(due[-1], got[-1])]
        served, quantity = order[np.searchsorted(due, marks)], np.diff(marks, prepend=0.0)
        period = slots.period[slot[np.searchsorted(got, marks)]]
        kept = (quantity > _NOISE * orders.quantity[served]) & (period >= orders.first[served])
        parts.append((served[kept], period[kept], quantity[kept]))
    order, period, quantity = map(np.concatenate, zip(*parts, strict=True))
    lane, departure = (
        np.pad(known, (0, len(order) - len(known)), constant_values=-1) for known in (others.lane, others.departure)
    )
    by_order = np.lexsort((period, order))
    return Deliveries(order[by_order], period[by_order], quantity[by_order], lane[by_order], departure[by_order])


def _by_queue(queue: Ints, period: Ints) -> list[Ints]:
    """The members of each queue, in order of period."""
    members = np.flatnonzero(queue >= 0)
    members = members[np.lexsort((period[members], queue[members]))]
    return np.split(members, np.flatnonzero(np.diff(queue[members])) + 1)
