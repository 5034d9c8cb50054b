"""The stock that `cover` asks for, in terms of what leaves in the periods that follow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ptpl.base.arrays import Floats, Ints, join, looked_up, ranges, totals
from ptpl.model.network import Network, SiteKind
from ptpl.network.graph import Graph, MoveKind


@dataclass(frozen=True)
class Cover:
    """A *shelf* is a product at a site in a period, as a sorted key. This has the shelves with a `cover`.

    Each needs `ordered`, and `share` of each `move` that `needed_by` ties to it.
    """

    shelves: Ints
    ordered: Floats
    needed_by: Ints
    move: Ints
    share: Floats

    @classmethod
    def of(cls, network: Network, graph: Graph) -> Cover:
        periods, orders = graph.periods, network.orders
        pairs = np.unique(graph.pool_site * np.int64(len(network.products)) + graph.pool_product)
        pairs = pairs if network.stocks.cover.given.any() else pairs[:0]
        cover = network.stocks.cover[network.stock_row(*np.divmod(pairs, len(network.products)))]
        pair, period = np.nonzero(cover > 0)
        shelves, cover = pairs[pair] * periods + period, cover[pair, period]
        # Past the horizon the last period repeats, so the last step takes all that is left of the cover.
        steps = np.minimum(np.ceil(cover), np.maximum(periods - 1 - period, 1)).astype(np.int64)
        shelf, step = ranges(np.ones_like(steps), steps)
        ahead = shelves[shelf] + np.minimum(step, periods - 1 - period[shelf])
        share = np.where(step == steps[shelf], cover[shelf] - step + 1, 1.0)

        carrying = graph.of_kind(MoveKind.CARRY) if len(shelves) else shelves
        carrying = carrying[network.sites.kind[graph.site_of(graph.moves.tail[carrying])] != SiteKind.CUSTOMER]
        carrying = carrying[~graph.at_origin(graph.moves.tail[carrying])]
        term, leaving = join(ahead, shelf_of(network, graph, graph.moves.tail[carrying]))
        dated = np.flatnonzero(orders.period >= 0) if network.horizon.labels else np.arange(len(orders))
        due = shelf_key(network, orders.customer[dated], orders.product[dated], np.maximum(orders.period[dated], 0))
        ordered = totals(shelf, share * looked_up((ahead,), (due,), orders.quantity[dated]), len(shelves))
        return cls(shelves, ordered, shelf[term], carrying[leaving], share[term])

    def most(self, moved: Floats) -> Floats:
        """The most that each shelf can need, given a bound on each move."""
        return self.ordered + totals(self.needed_by, self.share * moved[self.move], len(self.shelves))


def shelf_key(network: Network, site: Ints, product: Ints, period: Ints) -> Ints:
    return np.asarray((site * np.int64(len(network.products)) + product) * len(network.horizon) + period)


def shelf_of(network: Network, graph: Graph, node: Ints) -> Ints:
    """The shelf of each node. A PC's inputs and outputs share one."""
    return shelf_key(network, graph.site_of(node), graph.product_of(node), graph.period_of(node))


def shelf_parts(network: Network, shelves: Ints) -> tuple[Ints, Ints, Ints]:
    """The site, the product and the period of each shelf."""
    pair, period = np.divmod(shelves, len(network.horizon))
    site, product = np.divmod(pair, len(network.products))
    return site, product, period
