"""`shelf_life`, lots and `freshness`: each flow of perishable goods is split by the period in which they expire.

The flows themselves stay as they are, and balance as all others do. The latest cohort of each flow and each node is
what the others leave of it, so goods that can have only one age at some place need nothing there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptpl.base.arrays import Ints, join, totals
from ptpl.formulate.layout import Layout
from ptpl.formulate.rules.orders import Delivering
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Labels
from ptpl.program.program import Program


class AgedFlows(NamedTuple):
    passed: Expressions  # by passage
    used: Expressions  # by cohort: what the draws at its node take from it
    drawn: Expressions  # by draw


def add_ages(program: Program, layout: Layout, flow: Expressions, delivering: Delivering) -> AgedFlows:
    graph, ageing = layout.graph, layout.ageing
    passages, draws, births, cohorts = ageing.passages, ageing.draws, ageing.births, len(ageing.node)
    labels = layout.node_labels[ageing.node].numbered(ageing.expiry)
    barred = np.flatnonzero(ageing.barred)
    program.at_most("too_old", flow[barred], 0.0, keys=layout.move_labels[barred], role=Role.AGE)

    keys = layout.move_labels[passages.move].numbered(ageing.expiry[passages.tail])
    is_whole = layout.network.products.integer[graph.product_of(ageing.node)]
    passed = _split(program, "aged", flow, passages.move, keys, is_whole[passages.tail])
    sources = Expressions.stacked([flow, delivering.delivered])
    drawn = sources[np.where(draws.move >= 0, draws.move, len(flow) + draws.slot)] * draws.amount
    drawn_on = np.flatnonzero(np.isin(ageing.node, draws.node))
    at_nodes = drawn.summed(draws.node, graph.node_count)
    used = _split(program, "aged_use", at_nodes, ageing.node[drawn_on], labels[drawn_on], False).summed(
        drawn_on, cohorts
    )

    is_made = births.move >= 0
    born = (flow[births.move[is_made]] * births.amount[is_made]).summed(ageing.born[is_made], cohorts)
    entering = (
        born + totals(ageing.born[~is_made], births.amount[~is_made], cohorts) + passed.summed(passages.head, cohorts)
    )
    early = np.flatnonzero(ageing.node == np.append(ageing.node[1:], -1))
    leaving = passed.summed(passages.tail, cohorts) + used
    program.equal("aged_balance", entering[early], leaving[early], keys=labels[early], role=Role.AGE)
    _keep_fresh(
        program, "freshness", (ageing.node, ageing.expiry, used), (draws.node, draws.due, drawn), layout.node_labels
    )
    _keep_whole_orders_fresh(program, layout, passed, flow, delivering)
    return AgedFlows(passed, used, drawn)


def _split(
    program: Program, name: str, wholes: Expressions, whole: Ints, labels: Labels, integer: ArrayLike
) -> Expressions:
    """Parts that add up to their wholes, given sorted by whole. The last part of each has no column."""
    is_last = whole != np.append(whole[1:], -1)
    own, last = np.flatnonzero(~is_last), np.flatnonzero(is_last)
    integer = np.broadcast_to(integer, len(whole))[own]
    parts = program.add_columns(name, len(own), integer=integer, keys=labels[own], role=Role.AGE)
    rest = wholes[whole[last]] - parts.summed(np.searchsorted(last, own), len(last))
    has_others = np.diff(last, prepend=-1) > 1
    program.at_least(f"{name}_rest", rest[has_others], 0.0, keys=labels[last[has_others]], role=Role.AGE_SPLIT)
    return parts.summed(own, len(whole)) + rest.summed(last, len(whole))


_Dated = tuple[Ints, Ints, Expressions]  # a place, a period and an amount


def _keep_fresh(program: Program, name: str, goods: _Dated, uses: _Dated, labels: Labels) -> None:
    """At each place, the goods that expire before some use is due must go to the uses that are due earlier.

    Goods and uses are equal in all, so by Hall's theorem that is all it takes to give each use goods that last.
    """
    (place, expiry, amount), (use_place, due, needed) = goods, uses
    where, when = np.unique([use_place, due], axis=1)
    row, old = join(where, place)
    row, old = row[expiry[old] < when[row]], old[expiry[old] < when[row]]
    rows, row = np.unique(row, return_inverse=True)
    where, when = where[rows], when[rows]
    lenient_row, use = join(where, use_place)
    is_lenient = due[use] < when[lenient_row]
    lenient = needed[use[is_lenient]].summed(lenient_row[is_lenient], len(rows))
    keys = labels[where].numbered(when)
    program.at_most(name, amount[old].summed(row, len(rows)), lenient, keys=keys, role=Role.FRESHNESS)


def _keep_whole_orders_fresh(
    program: Program, layout: Layout, passed: Expressions, flow: Expressions, delivering: Delivering
) -> None:
    """A whole order comes on one shipment, so that shipment must have enough goods that are fresh enough."""
    graph, ageing, orders, shipments = layout.graph, layout.ageing, layout.network.orders, delivering.shipments
    own = np.flatnonzero((orders.freshness[shipments.order] > 0) & ~orders.is_consignment[shipments.order])
    order, move = shipments.order[own], shipments.move[own]
    due = np.maximum(graph.period_of(graph.moves.head[move]), orders.first[order]) + np.ceil(orders.freshness[order])
    claimed, (moves, entry) = shipments.brings[own] * orders.quantity[order], np.unique(move, return_inverse=True)
    rest = flow[moves] - claimed.summed(entry, len(moves))
    uses = np.r_[move, moves], np.r_[due.astype(np.int64), 0 * moves], Expressions.stacked([claimed, rest])
    goods = ageing.passages.move, ageing.expiry[ageing.passages.tail], passed
    _keep_fresh(program, "fresh_shipment", goods, uses, layout.move_labels)
