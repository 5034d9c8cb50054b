"""Ties each period's demand for a product, in the whole network, to the runs that can serve it.

Under `made ≤ capacity × runs` alone, an LP pays for a set-up by the share of the capacity that it uses. So let w[m, t]
be the part of what move m makes that serves period t, and d[t] the most that period can call for:

    w[m, t] ≤ d[t] × runs[m],   Σ_t w[m, t] ≤ made[m]

This is the facility-location form of Krarup and Bilde, kept to a few periods after each run as Van Vyve and Wolsey
propose. The rest of what is made joins a pool after those periods, and so does stock that is there already. Any plan
splits in this way when its goods are counted first in, first out, so none is lost.

A line that stays set up pays for nothing, so there the runs from k to t also need a changeover, as Wolsey shows:

    Σ_{u = k…t} w[u, t] ≤ d[t] × (on[k] + Σ_{u = k+1…t} entered[u])
"""

from collections.abc import Callable

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, join, positions, ranges, totals
from ptpl.formulate.core import Formulation
from ptpl.formulate.layout import Layout
from ptpl.formulate.rules.balance import at_nodes
from ptpl.formulate.rules.changeovers import Sequencing
from ptpl.formulate.rules.reserves import least_stock
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Coordinates, Labels
from ptpl.program.program import Program

_WINDOW, _LONGEST_WINDOW = 5, 20  # periods
_MOST_TIES = 4_000
_MOST_MOVES_WITH_FAMILIES = 10_000
LONG_HORIZON = 400  # over more periods the ties make the LP too slow to be of use


def tie_setups_to_demand(formulation: Formulation) -> None:
    layout = formulation.layout
    program = formulation.program
    flow = formulation.quantities.flow
    graph = layout.graph
    moves = layout.graph.moves
    periods = layout.graph.periods
    if not 2 <= periods <= LONG_HORIZON or not (layout.switched.any() or _ties_families(formulation)):
        return
    making = graph.of_kind(MoveKind.MAKE)
    making = making[moves.tail[making] < 0]  # processing in passing makes nothing new
    products = np.intersect1d(moves.product[making[_switches(formulation, making)[1]]], layout.network.orders.product)
    # Consignments can stand in for a reserve, which the ties take to be made.
    products = np.setdiff1d(products, graph.pool_product[graph.is_origin])
    if not len(products):
        return

    # A *stage* is one of those products in one period.
    product_at = positions(products, graph.pool_product).repeat(periods)
    stage = np.where(product_at >= 0, product_at * periods + graph.period_of(np.arange(graph.node_count)), -1)
    size = len(products) * periods
    labels = Labels(lambda i: (layout.network.products.names[products[i]],), len(products), _of_products(products))
    labels = labels[np.arange(size) // periods].joined(layout.period_labels[np.arange(size) % periods])
    # By the balances this is what is delivered, and most flows cancel out of it.
    arriving = at_nodes(flow, graph.gives, graph.node_count) - at_nodes(flow, graph.takes, graph.node_count)
    rises = _reserve_rises(layout, products)
    needed = arriving.summed(stage, size).merged() + rises
    most = _net_demand(layout, stage, rises)

    making = making[stage[moves.head[making]] >= 0]
    ready, (runs, has_switch) = stage[moves.head[making]], _switches(formulation, making)
    is_sequenced = np.isin(making, layout.sequenced) & _ties_families(formulation)
    # A changeover costs more than a set-up, so its runs serve further ahead, as far as the program can bear.
    far = np.clip(_MOST_TIES // max(int(np.count_nonzero(most[ready[is_sequenced]])), 1), _WINDOW, _LONGEST_WINDOW)
    window = np.where(has_switch, np.minimum(np.where(is_sequenced, far, _WINDOW), periods - ready % periods), 0)
    run, served = ranges(ready, window)
    run, served = run[most[served] > 0], served[most[served] > 0]
    keys = layout.move_labels[making[run]].numbered(served - ready[run])
    part = program.add_columns("made_for", len(run), upper=most[served], keys=keys, role=Role.TIE)
    program.at_most("made_for_run", part, runs[run] * most[served], keys=keys, role=Role.TIE)
    if formulation.sequencing and _ties_families(formulation):
        own = np.flatnonzero(is_sequenced[run])
        _tie_to_changeovers(
            program, formulation.sequencing, making[run[own]], served[own], part[own], most[served[own]], keys[own]
        )
    rest = flow[making] - part.summed(run, len(making))
    program.at_least("made_for_all", rest[window > 0], 0.0, keys=layout.move_labels[making[window > 0]], role=Role.TIE)

    pooled = program.add_columns("pooled", size, keys=labels, role=Role.TIE)
    later = np.arange(1, size + 1)
    supplied = [
        part.summed(served, size),
        rest.summed(np.where(ready % periods + window < periods, ready + window, -1), size),
        pooled.summed(np.where(later % periods > 0, later, -1), size),
        at_nodes(flow, graph.by_products, graph.node_count).summed(stage, size),
    ]
    program.at_least("made_in_time", Expressions.added(supplied, size), needed + pooled, keys=labels, role=Role.TIE)


def _ties_families(formulation: Formulation) -> bool:
    """Whether lines change over, in a network so small that its LP stays quick with ties to those."""
    return formulation.sequencing is not None and len(formulation.layout.graph) <= _MOST_MOVES_WITH_FAMILIES


def _of_products(products: Ints) -> Callable[[Ints], Coordinates]:
    return lambda i: Coordinates.of(len(i), product=products[i])


def _tie_to_changeovers(
    program: Program, sequencing: Sequencing, move: Ints, served: Ints, part: Expressions, most: Floats, keys: Labels
) -> None:
    stage = sequencing.stage_of(move)
    line = sequencing.layout.graph.moves.asset[move]
    first, later = join(*[np.unique([line, served], axis=1, return_inverse=True)[1]] * 2)
    first, later = first[stage[later] >= stage[first]], later[stage[later] >= stage[first]]
    span = np.zeros(len(move), dtype=np.int64)
    np.maximum.at(span, first, stage[later] - stage[first])
    row, entering = ranges(stage + 1, span)
    set_up = sequencing.on[stage] + sequencing.entered[entering].summed(row, len(move))
    excess = part[later].summed(first, len(move)) - set_up * most
    program.at_most("made_for_entry", excess[span > 0], 0.0, keys=keys[span > 0], role=Role.TIE)


def _switches(formulation: Formulation, making: Ints) -> tuple[Expressions, Bools]:
    """For each move, the narrowest switch that must be on for it, and whether it has one."""
    layout, sequencing = formulation.layout, formulation.sequencing
    has_switch = layout.switched & np.isin(np.arange(len(layout.cells)), formulation.priced.pieces.load)
    cell, move, _ = layout.cells.terms_of(has_switch)
    switch = np.full(len(layout.graph), -1)
    np.maximum.at(switch, move, cell)  # a product's own cell wins over its site's
    switch, switches = switch[making], formulation.priced.runs
    if sequencing and _ties_families(formulation):
        is_own = (switch >= 0) & (layout.cells.row[switch] >= layout.network.asset_count)
        by_family = np.isin(making, layout.sequenced) & ~is_own
        switch[by_family] = len(switches) + sequencing.stage_of(making[by_family])
        switches = Expressions.stacked([switches, sequencing.on])
    return switches[np.maximum(switch, 0)], switch >= 0


def _reserve_rises(layout: Layout, products: Ints) -> Floats:
    """For each product and period, the rise in required stock since the period before."""
    stocks = layout.network.stocks
    least, which = least_stock(layout.network), positions(products, stocks.product)
    reserves = np.zeros((len(products), layout.graph.periods))
    np.add.at(reserves, which[which >= 0], least[which >= 0])
    return np.diff(reserves, axis=1, prepend=0.0).ravel()


def _net_demand(layout: Layout, stage: Ints, reserve_rises: Floats) -> Floats:
    """For each product and period, the most that it can call for once initial stock and receipts are used up."""
    graph = layout.graph
    slots = layout.graph.slots
    size = len(reserve_rises)
    ordered = totals(stage[slots.node] + 1, slots.most, size + 1)[1:]
    gross = ordered + reserve_rises - totals(stage + 1, graph.stocked, size + 1)[1:]
    so_far = np.maximum.accumulate(np.maximum(gross.reshape(-1, graph.periods).cumsum(axis=1), 0.0), axis=1)
    net = np.diff(so_far, axis=1, prepend=0.0).ravel()
    return np.where(net > 1e-12 * so_far.ravel(), net, 0.0)
