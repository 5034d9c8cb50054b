"""Disaggregated: on top of multiple choice, each order has a flow of its own, split over the pieces that it meets.

With w_d the whole size of order d in the units of a load, and z_{s,d} its part of piece s:

    z_{s,d} ≤ w_d·y_s,   Σ_d z_{s,d} ≤ z_s,   Σ_s z_{s,d} = the load that order d's flow puts there

What the orders' flows leave of the aggregate flow is the surplus, and balances by itself. Stock that is there already
and by-products can start an order's flow. Every plan splits in this way, so no plan is lost. After Chan, Muriel and
Simchi-Levi. All of an order's variables are shares of its size.
"""

import numpy as np

from ptpl.base.arrays import Ints, join
from ptpl.base.diagnostics import fail
from ptpl.formulate.layout import RECEIPTS, Layout
from ptpl.formulate.order_graphs import OrderGraphs, Visits
from ptpl.formulate.rules.balance import at_nodes
from ptpl.formulate.rules.pricing import Priced
from ptpl.network.graph import MoveKind
from ptpl.network.requirements import circles
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


def split_by_order(
    program: Program, layout: Layout, flow: Expressions, delivered: Expressions, priced: Priced, opened: Expressions
) -> None:
    if not len(priced.pieces) and not len(opened):
        return
    for recipe in [
        one for products in circles(layout.network.recipes) for one in layout.network.recipes if one.product in products
    ][:1]:
        message = "`disaggregated` follows each order through the recipes, and these go round in a circle"
        raise fail("wrong-method", message, recipe.span, "use `formulate multiple_choice`")
    graphs = OrderGraphs.of(layout)
    share = program.add_columns("order_flow", len(graphs), upper=1.0, keys=graphs.arc_labels)
    _balance(program, graphs, flow, delivered, share * graphs.size)
    _split_pieces(program, graphs, share, priced)
    if len(opened):
        _need_opening(program, graphs, share, opened)


def visit_shares(visits: Visits, share: Expressions) -> Expressions:
    return (share[visits.arc] * visits.share).summed(visits.entry, len(visits.cell))


def _balance(
    program: Program, graphs: OrderGraphs, flow: Expressions, delivered: Expressions, units: Expressions
) -> None:
    graph, stops = graphs.layout.graph, len(graphs.stops)
    _within(program, "order_flows", units, graphs.move, flow)
    free = at_nodes(flow, graph.by_products, graph.node_count) + graph.stocked
    node = graphs.stops % max(graph.node_count, 1)
    fed = np.flatnonzero((graph.stocked[node] > 0) | np.isin(node, graph.by_products.node))
    drawn = (
        program.add_columns("order_drawn", len(fed), upper=1.0, keys=graphs.stop_labels[fed]) * graphs.stop_size[fed]
    )
    _within(program, "order_draws", drawn, node[fed], free)
    entering = units.summed(graphs.head, stops) + drawn.summed(fed, stops)
    leaving = at_nodes(units, graphs.takes, stops) + delivered.summed(graphs.slot_stop, stops)
    program.equal("order_balance", (entering - leaving) * (1 / graphs.stop_size), 0.0, keys=graphs.stop_labels)


def _within(program: Program, name: str, parts: Expressions, whole_of: Ints, wholes: Expressions) -> None:
    shared, entry = np.unique(whole_of, return_inverse=True)
    program.at_most(name, parts.summed(entry, len(shared)), wholes[shared])


def _split_pieces(program: Program, graphs: OrderGraphs, share: Expressions, priced: Priced) -> None:
    layout, pieces = graphs.layout, priced.pieces
    piece_count = np.bincount(pieces.load, minlength=len(layout.cells))
    visits = graphs.visits(*layout.cells.terms_of((piece_count > 0) & ~layout.takes_greatest))
    passing = visit_shares(visits, share)
    labels = layout.order_labels[visits.order].joined(layout.cell_labels[visits.cell])
    is_lone = piece_count[visits.cell] == 1
    program.at_most("order_runs", passing[is_lone], priced.runs[visits.cell[is_lone]], keys=labels[is_lone])

    split = np.flatnonzero(~is_lone)
    which, piece = join(visits.cell[split], pieces.load)
    keys = labels[split[which]].numbered(pieces.rank[piece])
    in_piece = program.add_columns("order_in_piece", len(piece), upper=1.0, keys=keys)
    program.at_most("order_piece", in_piece, priced.encoded.chosen[piece], keys=keys)
    program.equal("order_pieces", in_piece.summed(which, len(split)), passing[split], keys=labels[split])
    _within(program, "piece_orders", in_piece * visits.size[split[which]], piece, priced.encoded.amount)


def _need_opening(program: Program, graphs: OrderGraphs, share: Expressions, opened: Expressions) -> None:
    layout = graphs.layout
    moves = graphs.layout.graph.moves
    opener, move, side = graphs.layout.touches
    periods = layout.graph.periods
    # A unit passes each node at most once, so the moves of one side that share a node share a row.
    is_leaving = (moves.kind[move] != MoveKind.MAKE) & (side != RECEIPTS)
    node = np.where(is_leaving, moves.tail[move], moves.head[move])
    visits = graphs.visits((opener * 4 + side) * periods + layout.graph.period_of(node), move, np.ones(len(move)))
    program.at_most("order_opens", visit_shares(visits, share), opened[visits.cell // (4 * periods)])
