"""Bound propagation along a graph: finds the bounds that capacities and balances impose on every feasible plan.

Every pass starts from bounds that hold and only lowers them, so it may stop at any round.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, totals
from ptpl.formulate.layout import Layout, cell_limits
from ptpl.network.graph import Ends, Graph, MoveKind

_WORK_ALLOWED = 2e8  # moves visited in one pass
_MOST_ROUNDS = 120  # a round carries a bound one period on, so without a limit the work would grow as periods squared


class Direction(NamedTuple):
    """Propagation up- or downstream: bounds are summed into nodes over `gathered`, and passed on over `bounded`."""

    gathered: Ends
    bounded: Ends
    rounds: int
    must_stop: Callable[[], bool]

    @classmethod
    def downstream(cls, graph: Graph, must_stop: Callable[[], bool] = lambda: False) -> "Direction":
        return cls(graph.gives, graph.takes, _rounds(graph), must_stop)

    @classmethod
    def upstream(cls, graph: Graph, must_stop: Callable[[], bool] = lambda: False) -> "Direction":
        return cls(graph.takes, graph.gives, _rounds(graph), must_stop)

    def at_nodes(self, bound: Floats, own: Floats) -> Floats:
        ends = self.gathered
        return own + totals(ends.node, ends.amount * bound[ends.move], len(own))

    def narrowed(self, bound: Floats, at_nodes: Floats) -> Floats:
        """Tightens the moves' bounds: none can exceed what any one of its nodes can provide or absorb."""
        ends = self.bounded
        for _ in range(self.rounds):
            lowered = bound.copy()
            np.minimum.at(lowered, ends.move, self.at_nodes(bound, at_nodes)[ends.node] / ends.amount)
            if np.array_equal(lowered, bound) or self.must_stop():
                break
            bound = lowered
        return bound

    def accumulated(self, at_moves: Floats, at_nodes: Floats, most: Floats, most_at_nodes: Floats) -> Floats:
        """Bounds each move by its own need, `at_moves`, plus the needs gathered at its nodes, and by `most`."""
        ends, bound = self.bounded, most
        for _ in range(self.rounds):
            asked = np.minimum(self.at_nodes(bound, at_nodes), most_at_nodes)[ends.node] / ends.amount
            lowered = np.minimum(bound, at_moves + totals(ends.move, asked, len(bound)))
            if np.array_equal(lowered, bound) or self.must_stop():
                break
            bound = lowered
        return bound


def _rounds(graph: Graph) -> int:
    longest_path = graph.periods + 4 * len(np.unique(graph.pool_site)) + len(graph.inputs.move) // graph.periods + 4
    return int(min(longest_path, _MOST_ROUNDS, max(20, _WORK_ALLOWED // max(len(graph), 1))))


def demand_at_nodes(layout: Layout) -> Floats:
    slots = layout.graph.slots
    return totals(slots.node, slots.most, layout.graph.node_count)


def feasible_bounds(layout: Layout) -> Floats:
    """By move: a bound that every feasible plan keeps."""
    bound = layout.cells.most_moved(cell_limits(layout), len(layout.graph))
    bound[layout.graph.of_kind(MoveKind.HOLD)] = _storage(layout)
    consigned = np.flatnonzero(layout.graph.consignment >= 0)
    bound[consigned] = np.minimum(bound[consigned], layout.network.orders.quantity[layout.graph.consignment[consigned]])
    return consistent(layout, bound)


def consistent(layout: Layout, bound: Floats) -> Floats:
    """Tightens the moves' bounds by flow balance, first from demand upstream and then from supply downstream."""
    graph = layout.graph
    bound = Direction.upstream(graph, layout.must_stop).narrowed(bound, demand_at_nodes(layout))
    return Direction.downstream(graph, layout.must_stop).narrowed(bound, graph.stocked)


def _storage(layout: Layout) -> Floats:
    network = layout.network
    moves = layout.graph.moves
    holding = layout.graph.of_kind(MoveKind.HOLD)
    site = moves.asset[holding]
    product = moves.product[holding]
    period = moves.period[holding]
    weight = network.space(site, product)
    by_weight: Floats = np.divide(
        network.utmost_storage[site, period], weight, out=np.full(len(site), np.inf), where=weight > 0
    )
    return np.minimum(network.stocks.storage[network.stock_row(site, product), period], by_weight)
