"""The disaggregated formulation of a concave model, with all that it does not need left out.

A concave tariff is the least of its pieces' lines, so an order may use any line that is paid for:

    z_{s,d} ≤ y_s,   cost Σ_s (f_s·y_s + Σ_d c_s·w_d·z_{s,d}),   z_{s,d} the share of order d that piece s carries

There is no surplus, no limit on a piece, and no need for Σ y_s ≤ 1. After Chan, Muriel and Simchi-Levi.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, join, totals
from ptpl.formulate.disaggregated import visit_shares
from ptpl.formulate.encodings.encoding import Pieces
from ptpl.formulate.layout import Bounds
from ptpl.formulate.order_graphs import OrderGraphs, Visits
from ptpl.formulate.plans import plan_of
from ptpl.formulate.rules.balance import at_nodes
from ptpl.formulate.rules.capacity import CellLoads
from ptpl.formulate.rules.orders import slot_costs
from ptpl.formulate.rules.pricing import cut_pieces
from ptpl.formulate.rules.stock import stock_costs
from ptpl.model.plan import Plan
from ptpl.network.graph import MoveKind
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


class Paths(NamedTuple):
    """One path for each order that is served: its arcs, and the slot in which it ends."""

    arcs: Bools
    slots: Bools


@dataclass(frozen=True)
class PathCosts:
    """The costs of routing whole orders: their own, by arc, slot or miss, and the tariff pieces that they share."""

    graphs: OrderGraphs
    arc: Floats
    slot: Floats
    missed: Floats  # inf for an order that must be served
    visits: Visits
    pieces: Pieces

    @classmethod
    def of(cls, graphs: OrderGraphs) -> PathCosts:
        layout, orders = graphs.layout, graphs.layout.network.orders
        moves = Expressions.of(np.arange(len(layout.graph)))
        loads = CellLoads(layout, moves, Bounds.none(layout))
        is_curved = ~layout.of_shape(lambda shape: shape.is_linear)
        is_shared = is_curved | (loads.prices.fixed > 0)
        visits = graphs.visits(*layout.cells.terms_of(is_shared))
        terms = replace(loads.prices, bound=totals(visits.cell, visits.size, len(layout.cells)))
        rate = terms.factor * layout.of_shape(lambda shape: shape.trend) * ~is_curved
        linear = (loads.amount * rate).total() + stock_costs(layout, moves)
        arc = totals(linear.column, linear.value, len(moves))[graphs.move] * graphs.size
        slot = slot_costs(layout) * orders.quantity[layout.graph.slots.order]
        missed = np.where(
            orders.required & (orders.quantity > 0), np.inf, np.nan_to_num(orders.penalty.values) * orders.quantity
        )
        return cls(graphs, arc, slot, missed, visits, cut_pieces(terms, is_curved, is_shared))

    def loads(self, paths: Paths) -> Floats:
        visits = self.visits
        passing = visits.size[visits.entry] * visits.share * paths.arcs[visits.arc]
        return totals(visits.cell[visits.entry], passing, len(self.graphs.layout.cells))

    def cheapest_pieces(self, paths: Paths) -> Bools:
        """A mask of the pieces that has the cheapest one of each load that the paths use."""
        pieces = self.pieces
        load = self.loads(paths)[pieces.load]
        by_price = np.lexsort((pieces.intercept + pieces.slope * load, pieces.load))
        cheapest = np.zeros(len(pieces), dtype=np.bool_)
        cheapest[by_price[pieces.rank == 0]] = True
        return cheapest & (load > 0)

    def total(self, paths: Paths) -> float:
        pieces, slots = self.pieces, self.graphs.layout.graph.slots
        shared = (pieces.intercept + pieces.slope * self.loads(paths)[pieces.load])[self.cheapest_pieces(paths)]
        missed = np.delete(self.missed, slots.order[paths.slots])
        return float(self.arc[paths.arcs].sum() + self.slot[paths.slots].sum() + missed.sum() + shared.sum())

    def plan(self, paths: Paths) -> Plan:
        graphs, layout = self.graphs, self.graphs.layout
        graph, orders = layout.graph, layout.network.orders
        order, move = graphs.order[paths.arcs], graphs.move[paths.arcs]
        carried = graph.moves.kind[move] == MoveKind.CARRY
        arrives = carried & (graph.site_of(graph.moves.head[move]) == orders.customer[order])
        by_time = np.flatnonzero(arrives)[np.argsort(graph.moves.period[move[arrives]], kind="stable")]
        brought_by = np.full(len(orders), -1)
        brought_by[order[by_time]] = move[by_time]  # the last arrival, should a path pass its customer twice
        moved = totals(move, orders.quantity[order], len(graph))
        return plan_of(layout, moved, orders.quantity[graph.slots.order] * paths.slots, brought_by)


@dataclass(frozen=True)
class PathProgram:
    costs: PathCosts
    program: Program
    share: Expressions  # by arc
    served: Expressions  # by slot
    paid: Ints  # the pieces with a charge, which are the program's first columns

    @classmethod
    def of(cls, costs: PathCosts) -> PathProgram:
        program = Program()
        graphs = costs.graphs
        pieces = costs.pieces
        layout = costs.graphs.layout
        paid = np.flatnonzero(pieces.intercept > 0)
        chosen = program.add_binaries("piece", len(paid), keys=pieces.labels[paid])
        share, piece, carried, size = _add_shares(program, costs)
        is_paid = np.isin(piece, paid)
        program.at_most("order_piece", carried[is_paid], chosen[np.searchsorted(paid, piece[is_paid])])

        slots = layout.graph.slots
        stops = len(graphs.stops)
        optional = np.isfinite(costs.missed)
        is_open = (optional | (np.bincount(slots.order, minlength=len(optional)) != 1))[slots.order]
        slot = np.flatnonzero(is_open & (graphs.slot_stop >= 0))
        labels = layout.order_labels[slots.order[slot]].joined(layout.period_labels[slots.period[slot]])
        served = program.add_columns("order_served", len(slot), upper=1.0, keys=labels).summed(slot, len(is_open))
        served += ~is_open
        in_all = served.summed(slots.order, len(optional))
        program.add_rows("order", in_all, lower=np.where(optional, -np.inf, 1.0), upper=1.0, keys=layout.order_labels)
        leaving = at_nodes(share, graphs.takes, stops) + served.summed(graphs.slot_stop, stops)
        program.equal("order_balance", share.summed(graphs.head, stops), leaving, keys=graphs.stop_labels)

        program.objective = Expressions.stacked(
            [
                chosen * pieces.intercept[paid],
                carried * (pieces.slope[piece] * size),
                share * costs.arc,
                served * costs.slot,
                (1 - in_all) * np.where(optional, costs.missed, 0.0),
            ]
        ).total()
        return cls(costs, program, share, served, paid)

    def start_from(self, paths: Paths) -> Floats:
        start = np.full(self.program.column_count, np.nan)
        start[: len(self.paid)] = self.costs.cheapest_pieces(paths)[self.paid]
        return start


def _add_shares(program: Program, costs: PathCosts) -> tuple[Expressions, Ints, Expressions, Floats]:
    """Adds the columns for the share of its order that each arc, and each tariff piece, carries.

    Returns the arcs' shares; then, for each pair of a piece and an order that fits it, the piece, the order's share on
    it, and the load of the whole order.
    """
    graphs = costs.graphs
    visits = costs.visits
    pieces = costs.pieces
    layout = costs.graphs.layout
    visit, piece = join(visits.cell, pieces.load)
    fits = visits.size[visit] <= pieces.high[piece] * (1 + 1e-9)  # else the order alone is past that piece
    visit, piece = visit[fits], piece[fits]
    is_split = np.bincount(visit, minlength=len(visits.cell)) > 1
    split = is_split[visit]
    labels = layout.order_labels[visits.order].joined(layout.cell_labels[visits.cell])
    in_piece = program.add_columns(
        "order_in_piece", int(split.sum()), upper=1.0, keys=labels[visit[split]].numbered(pieces.rank[piece[split]])
    )
    in_pieces = in_piece.summed(visit[split], len(is_split))

    # On a lane, an order's shares of the pieces are its flow there, which spares a variable and a row.
    row = layout.cells.row[visits.cell]
    is_flow = is_split & (row >= len(layout.network.sites)) & (row < layout.network.asset_count)
    arc_of = np.full(len(is_split), -1)
    arc_of[visits.entry] = np.where(is_flow[visits.entry], visits.arc, -1)
    own = np.setdiff1d(np.arange(len(graphs)), arc_of)
    share = program.add_columns("order_flow", len(own), upper=1.0, keys=graphs.arc_labels[own]).summed(own, len(graphs))
    share += in_pieces.summed(arc_of, len(graphs))

    passing, tied = visit_shares(visits, share), is_split & ~is_flow
    program.equal("order_pieces", in_pieces[tied], passing[tied], keys=labels[tied])
    place = np.r_[np.flatnonzero(split), np.flatnonzero(~split)]
    return (
        share,
        piece,
        Expressions.stacked([in_piece, passing[visit[~split]]]).summed(place, len(visit)),
        visits.size[visit],
    )
