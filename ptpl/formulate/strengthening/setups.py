"""Ties each period's demand for a product, in the whole network, to the runs that can serve it.

Under `made ≤ capacity × runs` alone, an LP pays for a set-up by the share of the capacity that it uses. So let w[m, t]
be the part of what move m makes that serves period t, and d[t] the most that period can call for:

    w[m, t] ≤ d[t] × runs[m],   Σ_t w[m, t] ≤ made[m]

This is the facility-location form of Krarup and Bilde, kept to a few periods after each run as Van Vyve and Wolsey
propose. The rest of what is made joins a pool after those periods, and so does stock that is there already. Any plan
splits in this way when its goods are counted first in, first out, so none is lost.
"""

from collections.abc import Callable

import numpy as np

from ptpl.base.arrays import Floats, Ints, positions, ranges, totals
from ptpl.formulate.core import Formulation
from ptpl.formulate.layout import Layout
from ptpl.formulate.rules.balance import at_nodes
from ptpl.formulate.rules.reserves import least_stock
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Coordinates, Labels

_WINDOW = 5  # periods
LONG_HORIZON = 400  # over more periods the ties make the LP too slow to be of use


def tie_setups_to_demand(formulation: Formulation) -> None:
    layout = formulation.layout
    program = formulation.program
    flow = formulation.quantities.flow
    graph = layout.graph
    moves = layout.graph.moves
    periods = layout.graph.periods
    if not 2 <= periods <= LONG_HORIZON or not layout.switched.any():
        return
    making = graph.of_kind(MoveKind.MAKE)
    making = making[moves.tail[making] < 0]  # processing in passing makes nothing new
    switch = _switch_cells(formulation, making)
    products = np.intersect1d(moves.product[making[switch >= 0]], layout.network.orders.product)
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

    switch, making = switch[stage[moves.head[making]] >= 0], making[stage[moves.head[making]] >= 0]
    ready = stage[moves.head[making]]
    window = np.where(switch >= 0, np.minimum(_WINDOW, periods - ready % periods), 0)
    run, served = ranges(ready, window)
    run, served = run[most[served] > 0], served[most[served] > 0]
    keys = layout.move_labels[making[run]].numbered(served - ready[run])
    part = program.add_columns("made_for", len(run), upper=most[served], keys=keys, role=Role.TIE)
    program.at_most("made_for_run", part, formulation.priced.runs[switch[run]] * most[served], keys=keys, role=Role.TIE)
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


def _of_products(products: Ints) -> Callable[[Ints], Coordinates]:
    return lambda i: Coordinates.of(len(i), product=products[i])


def _switch_cells(formulation: Formulation, making: Ints) -> Ints:
    """For each move, the cell whose switch must be on for it, or -1. A product's own cell wins over its site's."""
    layout = formulation.layout
    has_switch = layout.switched & np.isin(np.arange(len(layout.cells)), formulation.priced.pieces.load)
    cell, move, _ = layout.cells.terms_of(has_switch)
    switch = np.full(len(layout.graph), -1)
    np.maximum.at(switch, move, cell)
    return switch[making]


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
