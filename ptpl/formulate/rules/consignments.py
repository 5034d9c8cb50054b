"""Consignments. Their own pools keep them apart from all other goods; here they get their columns."""

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, looked_up, positions, totals
from ptpl.formulate.layout import Layout
from ptpl.model.plan import Plan
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program

_NAMES = {MoveKind.CARRY: "leg", MoveKind.HOLD: "leg_stock", MoveKind.RELEASE: "released"}


def add_consigned_flows(program: Program, layout: Layout, wanted: Bools) -> Expressions:
    """By move: the flow on the `wanted` ones. A `whole` consignment takes a lane entirely or not at all."""
    graph, orders, flows = layout.graph, layout.network.orders, []
    for kind, name in _NAMES.items():
        move = graph.of_kind(kind)
        move = move[wanted[move]]
        order = graph.consignment[move]
        # On the last lane, the choice of a shipment that every whole order has does that.
        is_choice = orders.whole[order] & (graph.site_of(graph.moves.head[move]) != orders.customer[order])
        is_choice &= kind == MoveKind.CARRY
        unit = np.where(is_choice, orders.quantity[order], 1.0)
        is_whole = is_choice | layout.network.products.integer[orders.product[order]]
        most, labels = orders.quantity[order] / unit, layout.move_labels[move]
        columns = program.add_columns(name, len(move), upper=most, integer=is_whole, keys=labels, role=Role.FLOW)
        flows.append((columns * unit).summed(move, len(graph)))
    return Expressions.added(flows, len(graph))


def keep_under_way(program: Program, layout: Layout, flow: Expressions) -> None:
    """What has left its origin turns up where it was bound, and so has to be delivered."""
    graph, parts, releasing = layout.graph, layout.network.under_way, layout.graph.of_kind(MoveKind.RELEASE)
    if not len(parts.order):
        return
    shape = len(layout.network.orders), len(layout.network.sites), graph.periods
    keys = np.ravel_multi_index((parts.order, parts.site, parts.period), shape)
    at = graph.consignment[releasing], graph.moves.asset[releasing], graph.moves.period[releasing]
    released = flow[releasing].summed(positions(keys, np.ravel_multi_index(at, shape)), len(keys))
    labels = (
        layout.order_labels[parts.order]
        .joined(layout.site_labels[parts.site])
        .joined(layout.period_labels[parts.period])
    )
    program.equal("under_way", released, parts.quantity, keys=labels, role=Role.BALANCE)


def consigned_amounts(layout: Layout, plan: Plan) -> Floats:
    """By move: what a plan's consignments put on it. Their releases and their stock follow from their legs."""
    network, graph, moves, legs = layout.network, layout.graph, layout.graph.moves, plan.paths
    moved = np.zeros(len(graph))
    carrying, holding, releasing = map(graph.of_kind, (MoveKind.CARRY, MoveKind.HOLD, MoveKind.RELEASE))
    carrying, holding = (move[graph.consignment[move] >= 0] for move in (carrying, holding))

    def on(move: Ints, *keys: Ints, values: Floats) -> Floats:
        return looked_up((graph.consignment[move], moves.asset[move], moves.period[move]), keys, values)

    moved[carrying] = on(carrying, legs.order, network.lane_asset(legs.lane), legs.period, values=legs.quantity)
    parts, slots, deliveries = network.under_way, graph.slots, plan.deliveries
    delivered = looked_up((slots.order, slots.period), (deliveries.order, deliveries.period), deliveries.quantity)
    leaving = totals(np.r_[moves.tail[carrying], slots.node], np.r_[moved[carrying], delivered], graph.node_count)
    turning_up = on(releasing, parts.order, parts.site, parts.period, values=parts.quantity)
    moved[releasing] = np.where(graph.at_origin(moves.head[releasing]), leaving[moves.head[releasing]], turning_up)
    giving = np.r_[carrying, releasing]
    gained = totals(moves.head[giving], moved[giving], graph.node_count) - leaving
    moved[holding] = np.maximum(gained.reshape(-1, graph.periods).cumsum(axis=1).ravel()[moves.tail[holding]], 0.0)
    return moved
