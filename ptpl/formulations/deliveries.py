"""When each order is delivered, and what that costs and earns."""

from dataclasses import dataclass

import numpy as np

from ptpl.analysis.graph import MoveKind
from ptpl.arrays import Bools, Floats, Ints, join, positions, ranges
from ptpl.formulations.backlog import add_backlog
from ptpl.formulations.layout import Layout
from ptpl.formulations.leaves import Leaves
from ptpl.program.blocks import Role
from ptpl.program.labels import Labels
from ptpl.program.program import Program
from ptpl.program.sums import Sums


@dataclass(frozen=True)
class Shipments:
    """Each shipment that could bring each `whole` order, and whether it does."""

    order: Ints
    move: Ints
    brings: Sums


@dataclass(frozen=True)
class Delivering:
    delivered: Sums  # by slot
    shipments: Shipments
    missed: Sums  # by order, for those in queues
    cost: Sums  # backlog and penalties


def add_deliveries(program: Program, layout: Layout, flow: Sums, leaves: Leaves) -> Delivering:
    orders, slots = layout.network.orders, layout.graph.slots
    quantity, size, is_queued = slots.most, len(slots.order), layout.graph.queue >= 0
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
    missed, queue_costs = add_backlog(program, layout, delivered) if is_queued.any() else (Sums.zeros(len(orders)), 0.0)
    return Delivering(delivered, shipments, missed, order_costs(layout, delivered) + queue_costs)


def slot_costs(layout: Layout) -> Floats:
    """What a unit delivered in each slot pays in backlog."""
    orders, slots = layout.network.orders, layout.graph.slots
    promised = orders.period[slots.order]
    return np.where(promised >= 0, orders.backlog[slots.order] * np.maximum(slots.period - promised, 0), 0.0)


def order_costs(layout: Layout, delivered: Sums) -> Sums:
    """Backlog and penalties, of the orders that are in no queue."""
    orders, order, is_alone = layout.network.orders, layout.graph.slots.order, layout.graph.queue < 0
    penalty = np.nan_to_num(orders.penalty.values) * is_alone
    return (delivered * (slot_costs(layout) * is_alone[order] - penalty[order])).total() + penalty @ orders.quantity


def revenue_from(layout: Layout, delivered: Sums) -> Sums:
    return (delivered * layout.network.orders.price[layout.graph.slots.order]).total()


def arrivals_for(layout: Layout, wanted: Bools) -> tuple[Ints, Ints]:
    """Each wanted order with each shipment of its product that reaches its customer by its last period."""
    graph, orders = layout.graph, layout.network.orders
    order, pool = _pools_of(layout, wanted)
    carrying = graph.of_kind(MoveKind.CARRY) if len(order) else order
    which, entry = join(pool, graph.moves.head[carrying] // graph.periods)
    order, move = order[which], carrying[entry]
    in_time = graph.moves.head[move] % graph.periods <= orders.last[order]
    return order[in_time], move[in_time]


def _arriving_at_leaves(layout: Layout, flow: Sums, at_leaf: Bools) -> Sums:
    """By slot."""
    graph = layout.graph
    slot = np.full(graph.node_count + 1, -1, dtype=np.int32)  # the last is for moves without a head
    slot[graph.slots.node[at_leaf]] = np.flatnonzero(at_leaf)
    return flow.summed(slot[graph.moves.head], len(at_leaf))


def _pools_of(layout: Layout, wanted: Bools) -> tuple[Ints, Ints]:
    slots = layout.graph.slots
    is_first = wanted[slots.order] & (slots.period == layout.network.orders.first[slots.order])
    return slots.order[is_first], slots.node[is_first] // layout.graph.periods


def _slot_labels(layout: Layout) -> Labels:
    slots = layout.graph.slots
    return layout.order_labels[slots.order].joined(layout.period_labels[slots.period])


def _add_whole_orders(program: Program, layout: Layout, flow: Sums, wanted: Bools) -> tuple[Shipments, Sums]:
    """The shipments, and by slot the share of its order that is delivered there."""
    graph, orders, slots, periods = layout.graph, layout.network.orders, layout.graph.slots, layout.graph.periods
    network = layout.network
    can_wait = wanted & network.stocks.can_hold[network.stock_row(orders.customer, orders.product)] & (orders.last > 0)
    order, move = arrivals_for(layout, wanted)
    is_usable = can_wait[order] | (graph.moves.head[move] % periods >= orders.first[order])
    order, move = order[is_usable], move[is_usable]
    keys = layout.order_labels[order].joined(layout.move_labels[move])
    shipments = Shipments(order, move, program.add_binaries("brings", len(order), keys=keys, role=Role.ASSIGNMENT))
    _claim_shipments(program, layout, flow, shipments)

    arrival = order * periods + graph.moves.head[move] % periods
    slot = np.where(can_wait[order], -1, positions(slots.order * periods + slots.period, arrival))
    on_arrival = shipments.brings.summed(slot, len(slots.order))
    return shipments, on_arrival + _add_waiting(program, layout, flow, can_wait, arrival, shipments.brings)


def _claim_shipments(program: Program, layout: Layout, flow: Sums, shipments: Shipments) -> None:
    """A shipment holds the whole orders that it brings; exactly those, where nothing else could become of the rest."""
    graph, orders, slots = layout.graph, layout.network.orders, layout.graph.slots
    move, entry = np.unique(shipments.move, return_inverse=True)
    has_other_use = np.zeros(graph.node_count, dtype=np.bool_)
    has_other_use[graph.takes.node] = has_other_use[slots.node[~orders.whole[slots.order]]] = True
    claimed = (shipments.brings * orders.quantity[shipments.order]).summed(entry, len(move))
    spare = np.where(has_other_use[graph.moves.head[move]], np.inf, 0.0)
    program.add_rows(
        "shipment", flow[move] - claimed, lower=0.0, upper=spare, keys=layout.move_labels[move], role=Role.SHIPMENT
    )


def _add_waiting(program: Program, layout: Layout, flow: Sums, can_wait: Bools, arrival: Ints, brings: Sums) -> Sums:
    """A whole order that arrives early stays in the customer's stock until it is delivered."""
    graph, orders, slots, periods = layout.graph, layout.network.orders, layout.graph.slots, layout.graph.periods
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

    node, entry = np.unique((pool[which] * periods + period)[early], return_inverse=True)
    holding = graph.of_kind(MoveKind.HOLD)
    held = flow[holding].summed(positions(node, graph.moves.tail[holding]), len(node))
    reserved = (waiting * orders.quantity[order[early]]).summed(entry, len(node))
    program.at_least("waiting_stock", held, reserved, keys=layout.node_labels[node])
    return handed_over.summed(slot, len(slots.order))
