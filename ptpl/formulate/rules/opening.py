"""`opening`: a site or lane that is closed can be used for nothing."""

import numpy as np

from ptpl.base.arrays import totals
from ptpl.formulate.layout import RECEIPTS, SHIPMENTS, WORK, Bounds, Layout
from ptpl.model.network import SiteKind
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


def add_gates(program: Program, layout: Layout, flow: Expressions, bounds: Bounds, opened: Expressions) -> None:
    """Forbids the uses of a closed site or lane that its load does not count, such as receipts and weightless goods."""
    if not len(layout.openers):
        return
    network = layout.network
    graph = layout.graph
    loads = layout.network.loads
    opener, move, side = layout.touches
    asset, product = loads.asset[layout.openers][opener], graph.moves.product[move]
    is_nested = loads.product[layout.openers][opener] >= 0
    has_stock = np.isin(asset, graph.site_of(np.flatnonzero(graph.stocked)))
    is_customer = np.isin(asset, np.flatnonzero(network.sites.kind == SiteKind.CUSTOMER))
    is_weightless = (side == WORK) & ~is_nested & (network.usage(asset, product) == 0)
    unseen = is_weightless | (side == RECEIPTS) | ((side == SHIPMENTS) & (has_stock | is_nested | is_customer))
    opener = opener[unseen]
    move = move[unseen]
    side = side[unseen]
    node = np.where(side == SHIPMENTS, graph.moves.tail[move], graph.moves.head[move])
    _, first, gate = np.unique((opener * 3 + side) * graph.node_count + node, return_index=True, return_inverse=True)
    most = np.minimum(totals(gate, bounds.moves[move], len(first)), bounds.nodes[node[first]])
    labels = layout.load_labels[layout.openers[opener[first]]].joined(layout.node_labels[node[first]])
    program.zero_unless("open_use", flow[move].summed(gate, len(first)), most, opened[opener[first]], labels)
