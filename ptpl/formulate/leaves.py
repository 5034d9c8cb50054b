"""Customers as leaves: where all that arrives serves one order there and then, it needs fewer variables and rows.

- The delivery is what arrives, so it has no variable, and its node no balance.
- A customer that must be served over its only lane is a constant in the balance of its depot.
- One that must be served from a single source has a binary for each origin, and each flow is its demand times that.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.formulate.layout import Layout
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


@dataclass(frozen=True)
class Leaves:
    node: Bools  # whether it is a leaf
    ordered: Floats  # by move: the quantity of the order at its leaf, or infinity if it ends elsewhere
    fixed: Bools  # by move: it carries just that quantity
    sourced: Bools  # by move: it carries that quantity if its origin is the customer's one source, and else nothing
    settled: Bools  # by node: the bounds on its moves, or their single source, say all that its order asks

    @classmethod
    def none(cls, layout: Layout) -> Leaves:
        no_node, no_move = (np.broadcast_to(False, size) for size in (layout.graph.node_count, len(layout.graph)))
        return cls(no_node, np.broadcast_to(np.inf, len(no_move)), no_move, no_move, no_node)

    @classmethod
    def of(cls, layout: Layout) -> Leaves:
        graph = layout.graph
        orders = layout.network.orders
        slots = layout.graph.slots
        slot = _leaf_slots(layout)
        # One entry more than there are nodes, for the moves whose head is -1.
        quantity, is_required = np.full(graph.node_count + 1, np.inf), np.zeros(graph.node_count + 1, dtype=np.bool_)
        quantity[slots.node[slot]] = orders.quantity[slots.order[slot]]
        is_required[slots.node[slot]] = orders.required[slots.order[slot]]
        is_leaf, head = np.isfinite(quantity[:-1]), graph.moves.head
        has_one_move = np.append(np.bincount(graph.gives.node, minlength=graph.node_count) == 1, False)
        sourced = _single_sourced(layout, is_required)
        settled = is_leaf & has_one_move[:-1]
        settled[head[sourced]] = True
        return cls(is_leaf, quantity[head], (is_required & has_one_move)[head] & ~sourced, sourced, settled)

    def add_flows(self, program: Program, layout: Layout) -> Expressions:
        """By move: the flows that have no variable of their own."""
        graph, move = layout.graph, np.flatnonzero(self.sourced)
        origin, destination, pair = layout.site_pairs(move)
        # An origin that cannot bring every order cannot be the only source.
        wanted = np.bincount(graph.site_of(np.unique(graph.moves.head[move])))[destination]
        is_complete = np.bincount(pair, minlength=len(origin)) == wanted
        labels = layout.pair_labels(origin, destination)
        source = program.add_columns(
            "source", len(origin), upper=is_complete, integer=True, keys=labels, role=Role.SOURCE
        )
        customers, customer = np.unique(destination, return_inverse=True)
        chosen = source.summed(customer, len(customers))
        program.equal("one_source", chosen, 1.0, keys=layout.site_labels[customers], role=Role.DEMAND)
        return (source[pair] * self.ordered[move]).summed(move, len(graph)) + np.where(self.fixed, self.ordered, 0.0)


def _leaf_slots(layout: Layout) -> Ints:
    graph = layout.graph
    orders = layout.network.orders
    slots = layout.graph.slots
    is_plain = (np.bincount(slots.order, minlength=len(orders)) == 1) & ~orders.whole.values & (orders.quantity > 0)
    is_plain &= graph.queue < 0
    is_plain &= ~layout.network.products.integer[orders.product] | (orders.quantity % 1 == 0)
    is_dead_end = (np.bincount(slots.node, minlength=graph.node_count) == 1) & (graph.stocked == 0)
    is_dead_end[graph.takes.node] = False
    return np.flatnonzero(is_plain[slots.order] & is_dead_end[slots.node])


def _single_sourced(layout: Layout, is_required_leaf: Bools) -> Bools:
    """A mask of the moves whose flow is their order's quantity times a single-source binary.

    Their customer has `max_sources: 1`, and receives only required leaf orders, by one move per origin and order.
    """
    graph = layout.graph
    sites = layout.network.sites
    move = layout.source_limited
    head = graph.moves.head[move]
    route = head * np.int64(len(sites)) + graph.site_of(graph.moves.tail[move])
    _, entry, modes = np.unique(route, return_inverse=True, return_counts=True)
    misfits = totals(graph.site_of(head), ~is_required_leaf[head] | (modes[entry] > 1), len(sites))
    sourced = np.zeros(len(graph), dtype=np.bool_)
    sourced[move] = ((misfits == 0) & (sites.max_sources.values == 1))[graph.site_of(head)]
    return sourced
