"""Which sites and lanes can play a part in a plan."""

import numpy as np

from ptpl.analysis.graph import MoveKind
from ptpl.arrays import Bools
from ptpl.lint.columns import distinct_periods
from ptpl.lint.paths import Paths


def useful_assets(paths: Paths, any_stock_counts: bool) -> Bools:
    """Those on a way from a source of goods to an end for them, and the customers that have orders."""
    network, graph = paths.network, paths.graph
    moves, takes = graph.moves, graph.takes
    is_starved = np.bincount(takes.move[np.isinf(paths.earliest[takes.node])], minlength=len(graph)) > 0
    ends = _ends(paths, any_stock_counts or bool(len(graph.by_products.move)))
    active = np.flatnonzero(paths.giving_to(paths.leading_to(ends)) & ~is_starved)
    useful = np.zeros(network.asset_count, dtype=np.bool_)
    useful[moves.asset[active]] = True
    lanes = np.flatnonzero(useful[len(network.sites) :])
    for sites in (network.lanes.origin[lanes], network.lanes.destination[lanes], network.orders.customer):
        useful[sites] = True
    return useful


def _ends(paths: Paths, any_stock_counts: bool) -> Bools:
    """By node: where goods are ordered, must be in stock, or can be got rid of."""
    graph, stocks = paths.graph, paths.network.stocks
    must_hold = (stocks.final.values > 0) | distinct_periods(stocks.safety.values).any(axis=1)
    ends = must_hold[paths.network.stock_row(graph.pool_site, graph.pool_product)]
    ends[paths.order_node] = True
    for kind in (MoveKind.DISCARD, MoveKind.HOLD) if any_stock_counts else (MoveKind.DISCARD,):
        ends[graph.moves.tail[graph.of_kind(kind)]] = True
    return ends
