"""Backlog at one rate as one carried quantity for each customer, product and period.

    owed[t] = owed[t − 1] + ordered[t] − missed[t] − delivered[t] ≥ 0,   and nothing is owed after the last period

Each unit owed at a period's end pays the rate once, whichever order it is for. A variable for each order and period
would say the same, but grows with the square of the horizon.
"""

import numpy as np

from ptpl.arrays import Floats, Ints
from ptpl.formulations.layout import Layout
from ptpl.model.plan import Deliveries
from ptpl.program.blocks import Role
from ptpl.program.program import Program
from ptpl.program.sums import Sums

_NOISE = 1e-9  # of an order


def add_backlog(program: Program, layout: Layout, delivered: Sums) -> tuple[Sums, Sums]:
    """For the orders that wait in queues. Gives what each order misses, and what that and the waiting cost."""
    graph, orders, slots = layout.graph, layout.network.orders, layout.graph.slots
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
    """The other deliveries, and what each queue gets in each period, handed to its oldest orders first."""
    graph, orders, slots = layout.graph, layout.network.orders, layout.graph.slots
    parts = [(others.order, others.period, others.quantity)]
    for order, slot in zip(
        _by_queue(graph.queue, orders.first), _by_queue(graph.queue[slots.order], slots.period), strict=True
    ):
        due, got = (
            np.cumsum(np.maximum(orders.quantity[order] - missed[order], 0.0)),
            np.cumsum(np.maximum(delivered[slot], 0.0)),
        )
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
