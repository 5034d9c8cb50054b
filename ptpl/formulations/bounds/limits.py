"""Bounds that every feasible plan keeps: capacities, and what can reach or leave each node."""

import numpy as np

from ptpl.analysis.graph import MoveKind
from ptpl.arrays import Floats, totals
from ptpl.formulations.bounds.propagation import Direction
from ptpl.formulations.layout import Layout


def cell_limits(layout: Layout) -> Floats:
    """The most load in each cell: by its capacity, or by the last point of its tariff."""
    limits: Floats = layout.of_shape(lambda shape: shape.limit)
    return np.minimum(layout.cells.of(layout.network.loads.capacity), limits)


def demand_at_nodes(layout: Layout) -> Floats:
    slots = layout.graph.slots
    return totals(slots.node, slots.most, layout.graph.node_count)


def feasible_bounds(layout: Layout) -> Floats:
    graph, parts = layout.graph, layout.cells.parts
    bound = np.full(len(graph), np.inf)
    holding = graph.of_kind(MoveKind.HOLD)
    bound[holding] = _storage(layout)
    loaded = parts.weight > 0
    np.minimum.at(bound, parts.move[loaded], cell_limits(layout)[parts.cell[loaded]] / parts.weight[loaded])
    return consistent(layout, bound)


def consistent(layout: Layout, bound: Floats) -> Floats:
    """The bounds that follow from these by the balance of each node."""
    graph = layout.graph
    bound = Direction.upstream(graph, layout.must_stop).narrowed(bound, demand_at_nodes(layout))
    return Direction.downstream(graph, layout.must_stop).narrowed(bound, graph.stocked)


def _storage(layout: Layout) -> Floats:
    network, moves, holding = layout.network, layout.graph.moves, layout.graph.of_kind(MoveKind.HOLD)
    site, product, period = moves.asset[holding], moves.product[holding], moves.period[holding]
    weight = network.products.weight[product]
    by_weight: Floats = np.divide(
        network.sites.storage[site, period], weight, out=np.full(len(site), np.inf), where=weight > 0
    )
    return np.minimum(network.stocks.storage[network.stock_row(site, product), period], by_weight)
