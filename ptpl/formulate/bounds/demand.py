"""Bounds on the goods that end up serving an order."""

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.formulate.bounds.propagation import Direction, demand_at_nodes
from ptpl.formulate.layout import Layout
from ptpl.network import bitsets
from ptpl.network.requirements import Requirements

_MOST_PAIRS = 3e7  # of a pool and a pool with orders, beyond which reach is not worked out
_MOST_ROUNDS = 200


def ordered_in_all(layout: Layout) -> Floats:
    """The most of each product that all orders together can need, directly or through recipes."""
    network, needs = layout.network, Requirements(layout.network)
    ordered = totals(network.orders.product, network.orders.quantity, len(network.products))
    return totals(needs.part, needs.units * ordered[needs.whole], len(network.products))


def serving_bounds(layout: Layout, feasible: Floats) -> tuple[Floats, Floats]:
    """Upper bounds on the goods that serve orders, for each move and each node.

    Adding demand along paths counts an order once for each path, so the demand that a node can reach caps the sum.
    """
    graph = layout.graph
    upstream = Direction.upstream(graph, layout.must_stop)
    demand = demand_at_nodes(layout)
    cap = _demand_within_reach(layout)
    moves = upstream.accumulated(np.zeros(len(graph)), demand, feasible, cap)
    return moves, np.minimum(upstream.at_nodes(moves, demand), cap)


def _demand_within_reach(layout: Layout) -> Floats:
    """For each node, the total need of the orders that its pool leads to and that are not past their last period."""
    graph = layout.graph
    orders = layout.network.orders
    periods = layout.graph.periods
    if len(graph.by_products.move):  # then an order can call for a product that does not go into it
        return np.full(graph.node_count, np.inf)
    order, first_slot = np.unique(graph.slots.order, return_index=True)
    targets, target = np.unique(graph.pool_of(graph.slots.node[first_slot]), return_inverse=True)
    pools = len(graph.pool_site)
    reach = _reach(layout, targets) if pools * len(targets) <= _MOST_PAIRS else None
    if reach is None:
        return ordered_in_all(layout)[graph.pool_product].repeat(periods)
    ending = totals(target * periods + orders.last[order], orders.quantity[order], len(targets) * periods)
    remaining = np.cumsum(ending.reshape(-1, periods)[:, ::-1], axis=1)[:, ::-1]
    pool, reached = reach
    units = Requirements(layout.network).per_unit(graph.pool_product[pool], graph.pool_product[targets[reached]])
    return np.column_stack([totals(pool, units * due[reached], pools) for due in remaining.T]).ravel()


def _reach(layout: Layout, targets: Ints) -> tuple[Ints, Ints] | None:
    """The (pool, target) pairs that a path connects, or None if the network is too large or deep to find out."""
    graph, pools = layout.graph, len(layout.graph.pool_site)
    takes = graph.takes.where(graph.moves.head[graph.takes.move] >= 0)
    links = np.unique(graph.pool_of(takes.node) * np.int64(pools) + graph.pool_of(graph.moves.head[takes.move]))
    source, onward = np.divmod(links, pools)
    if len(links) * len(targets) > 20 * _MOST_PAIRS:
        return None
    reach = bitsets.from_pairs(targets, np.arange(len(targets)), pools, len(targets))
    by_source = bitsets.Union(source, pools)
    for _ in range(_MOST_ROUNDS):
        wider = reach | by_source(reach[onward])
        if np.array_equal(wider, reach):
            return bitsets.to_pairs(reach)
        reach = wider
    return None
