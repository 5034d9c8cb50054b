"""A site or lane opens at most once and closes at most once, and while it is closed it can be used for nothing.

A thing is open from when it starts until it ends, and so is an expansion, which ends with its thing:

    open[t] = started[t] − ended[t],   neither ever falls,   ended[t] ≤ started[t − 1]
"""

import numpy as np

from ptpl.base.arrays import Bools, totals
from ptpl.formulate.design import Design
from ptpl.formulate.layout import RECEIPTS, SHIPMENTS, STOCK, WORK, Bounds, Layout
from ptpl.model.network import SiteKind
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


def add_timeline_rules(program: Program, design: Design) -> None:
    openers, labels = design.layout.openers, design.layout.opener_labels
    if (openers.period < 0).all():
        return
    is_later = (openers.period > 0) & ~openers.is_existing
    program.at_least("opens_once", design.starts[is_later], 0.0, keys=labels[is_later])
    ending = np.flatnonzero(openers.may_have_ended & (is_later | openers.is_existing))
    most = np.where(np.isnan(openers.closing[ending]), 0.0, np.inf)
    program.add_rows("closes_once", design.ends[ending], lower=0.0, upper=most, keys=labels[ending])
    new = ending[is_later[ending]]
    program.at_most("open_at_start", design.starts[new], design.is_open[new], keys=labels[new])

    built = openers.of_expansions.ravel()
    thing = openers.at(openers.row[built], openers.period[built])
    program.at_most("expansion_open", design.is_open[built], design.is_open[thing], keys=labels[built])
    built, thing = (opener[np.isin(built, ending)] for opener in (built, thing))
    program.at_most("expansion_stays", design.ends[built], design.ends[thing], keys=labels[built])


def add_gates(program: Program, layout: Layout, flow: Expressions, bounds: Bounds, opened: Expressions) -> None:
    """Forbids the uses of a closed site or lane that its load does not count, such as receipts and weightless goods."""
    if not len(layout.openers):
        return
    graph = layout.graph
    unseen = _is_unseen(layout)
    opener, move, side = (column[unseen] for column in layout.touches)
    node = np.where(np.isin(side, (SHIPMENTS, STOCK)), graph.moves.tail[move], graph.moves.head[move])
    _, first, gate = np.unique((opener * 4 + side) * graph.node_count + node, return_index=True, return_inverse=True)
    most = np.minimum(totals(gate, bounds.moves[move], len(first)), bounds.nodes[node[first]])
    labels = layout.load_labels[layout.openers.row[opener[first]]].joined(layout.node_labels[node[first]])
    program.zero_unless("open_use", flow[move].summed(gate, len(first)), most, opened[opener[first]], labels)


def _is_unseen(layout: Layout) -> Bools:
    """By touch: whether it can happen with no load on its thing while that opener holds."""
    network, graph = layout.network, layout.graph
    opener, move, side = layout.touches
    row, product = layout.openers.row[opener], graph.moves.product[move]
    asset, is_nested = network.loads.asset[row], network.loads.product[row] >= 0
    has_stock = np.isin(asset, graph.site_of(np.flatnonzero(graph.stocked)))
    is_customer = np.isin(asset, np.flatnonzero(network.sites.kind == SiteKind.CUSTOMER))
    is_weightless = (side == WORK) & ~is_nested & (network.usage(asset, product) == 0)
    slow = network.loads.asset[network.loads.time.values > 0]
    ships_later = (layout.openers.period[opener] >= 0) & np.isin(
        asset, np.r_[slow, network.stocks.site[network.stocks.can_hold]]
    )
    needs_no_work = (graph.consignment[move] >= 0) | has_stock | is_nested | is_customer | ships_later
    return np.asarray(is_weightless | np.isin(side, (RECEIPTS, STOCK)) | (side == SHIPMENTS) & needs_no_work)
