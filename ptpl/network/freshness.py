"""The most life that goods can have left when they reach each order, whatever the capacities."""

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.wording import counted
from ptpl.model.network import NEVER, Network
from ptpl.network.ages import births_in
from ptpl.network.graph import MoveKind
from ptpl.network.unrolling import unroll


def most_life_left(network: Network) -> Floats:
    """By order, in periods: infinite for goods that keep, and negative if none arrive before they expire."""
    orders = network.orders
    if not network.is_perishable.any():
        return np.full(len(orders), np.inf)
    graph = unroll(network, keeps_stale=True)
    moves, slots, expiry = graph.moves, graph.slots, np.full(graph.node_count, -1)
    births = births_in(network, graph)
    np.maximum.at(expiry, births.node, births.expiry)
    releasing = graph.of_kind(MoveKind.RELEASE)
    expiry[moves.head[releasing]] = network.consignment_expiry(graph.consignment[releasing])
    passing = np.flatnonzero((moves.tail >= 0) & (moves.head >= 0))
    tail, head = moves.tail[passing], moves.head[passing]
    while (is_fresher := (expiry[tail] > expiry[head]) & (expiry[tail] >= graph.period_of(head))).any():
        np.maximum.at(expiry, head[is_fresher], expiry[tail[is_fresher]])
    left = np.full(len(orders), -1.0)
    np.maximum.at(left, slots.order, np.where(expiry[slots.node] < NEVER, expiry[slots.node] - slots.period, np.inf))
    return np.where(network.is_perishable[orders.product], left, np.inf)


def why_stale(network: Network, order: int, left: float) -> str:
    orders = network.orders
    customer, freshness = network.sites.names[orders.customer[order]], int(orders.freshness[order])
    if left < 0:
        return f"nothing reaches {customer} before it expires"
    return f"nothing reaches {customer} with {counted(freshness, 'period')} of life left; the freshest has {left:.0f}"
