"""One variable for each move, and a balance for each node."""

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.formulate.layout import Layout
from ptpl.formulate.leaves import Leaves
from ptpl.formulate.rules.consignments import add_consigned_flows, keep_under_way
from ptpl.network.graph import Ends, MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program

_NAMES = {
    MoveKind.CARRY: "flow",
    MoveKind.MAKE: "made",
    MoveKind.HOLD: "stock",
    MoveKind.DISCARD: "disposed",
    MoveKind.REUSE: "reused",
    MoveKind.EXPIRE: "expired",
}


def add_flows(program: Program, layout: Layout, bounds: Floats, leaves: Leaves) -> Expressions:
    graph = layout.graph
    first = program.column_count
    is_free = ~(leaves.fixed | leaves.sourced)
    has_variable = is_free & (graph.consignment < 0)
    for kind, name in _NAMES.items():
        move = graph.of_kind(kind)
        move = move[has_variable[move]]
        is_whole = layout.network.products.integer[graph.moves.product[move]] & (kind != MoveKind.REUSE)
        most = np.minimum(bounds[move], leaves.ordered[move])
        program.add_columns(
            name, len(move), upper=most, integer=is_whole, keys=layout.move_labels[move], role=Role.FLOW
        )
    own = Expressions.of(np.arange(first, program.column_count, dtype=np.int32))
    if has_variable.all():
        return own
    consigned = add_consigned_flows(program, layout, is_free & ~has_variable)
    return own.summed(np.flatnonzero(has_variable), len(graph)) + consigned + leaves.add_flows(program, layout)


def at_nodes(flow: Expressions, ends: Ends, node_count: int) -> Expressions:
    return (flow[ends.move] * ends.amount).summed(ends.node, node_count)


def add_balances(program: Program, layout: Layout, flow: Expressions, delivered: Expressions, leaves: Leaves) -> None:
    graph, nodes = layout.graph, layout.graph.node_count
    entering = at_nodes(flow, graph.gives.where(~leaves.node[graph.gives.node]), nodes) + graph.stocked
    leaving = at_nodes(flow, graph.takes, nodes) + delivered.summed(graph.slots.node, nodes)
    has_row = ~leaves.node
    if graph.is_origin.any():  # a consignment can be at few of its nodes
        touched = np.r_[entering.row, leaving.row, np.flatnonzero(entering.constant - leaving.constant)]
        has_row &= np.bincount(touched, minlength=nodes) > 0
    inner = np.flatnonzero(has_row)
    row = np.where(has_row, np.cumsum(has_row, dtype=np.int32) - 1, -1)
    surplus = (entering - leaving).summed(row, len(inner))
    program.equal("balance", surplus, 0.0, keys=layout.node_labels[inner], role=Role.BALANCE)
    _limit_reuse(program, layout, flow)
    keep_under_way(program, layout, flow)


def _limit_reuse(program: Program, layout: Layout, flow: Expressions) -> None:
    """Limits a PC's reuse of its output to what its recipes consume, so that no loop makes load out of nothing."""
    graph, moves = layout.graph, layout.graph.moves
    reusing, making = graph.of_kind(MoveKind.REUSE), graph.of_kind(MoveKind.MAKE)
    at_risk = reusing[np.isin(moves.head[reusing], moves.tail[making])]
    consumed = at_nodes(flow, graph.inputs, graph.node_count)[moves.head[at_risk]]
    program.at_most("reuse_limit", flow[at_risk], consumed, keys=layout.move_labels[at_risk], role=Role.REUSE)
