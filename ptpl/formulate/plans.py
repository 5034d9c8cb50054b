"""From quantities on a graph to a plan."""

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.formulate.layout import Layout
from ptpl.model.plan import Deliveries, Flows, Legs, Plan, Production, SiteAmounts
from ptpl.network.graph import MoveKind

_NOISE = 1e-11  # of the largest quantity of the same product
_MOST_NOISE = 1e-4  # of the smallest order for it


def plan_of(layout: Layout, moved: Floats, delivered: Floats, brought_by: Ints) -> Plan:
    """Builds a plan from the quantity of each move and slot, and the move that brings each whole order."""
    network = layout.network
    graph = layout.graph
    moves = layout.graph.moves
    slots = layout.graph.slots
    noise = _noise(layout, moved)

    def used(kind: MoveKind) -> Ints:
        move = graph.of_kind(kind)
        return move[moved[move] > noise[moves.product[move]]]

    def at_sites(move: Ints) -> SiteAmounts:
        shape = len(network.sites), len(network.products), graph.periods
        key = np.ravel_multi_index((moves.asset[move], moves.product[move], moves.period[move]), shape)
        keys, entry = np.unique(key, return_inverse=True)
        site, product, period = np.unravel_index(keys, shape)
        return SiteAmounts(site, product, period, totals(entry, moved[move], len(keys)))

    carried, made = used(MoveKind.CARRY), used(MoveKind.MAKE)
    slot = np.flatnonzero(delivered > _NOISE * network.orders.quantity[slots.order])
    shipment = np.where(network.orders.whole.values, brought_by, -1)[slots.order[slot]]
    lane, departure = np.r_[network.lane_of(moves.asset), -1][shipment], np.r_[moves.period, -1][shipment]
    legs = carried[graph.consignment[carried] >= 0]
    flows = Flows(network.lane_of(moves.asset[carried]), moves.product[carried], moves.period[carried], moved[carried])
    return Plan(
        _added_up(flows) if len(legs) else flows,
        Production(moves.asset[made], moves.product[made], moves.period[made], moved[made], moves.recipe[made]),
        at_sites(used(MoveKind.HOLD)) if len(network.sites) else SiteAmounts(),
        at_sites(used(MoveKind.DISCARD)) if len(network.sites) else SiteAmounts(),
        Deliveries(slots.order[slot], slots.period[slot], delivered[slot], lane, departure),
        expired=at_sites(used(MoveKind.EXPIRE)) if len(network.sites) else SiteAmounts(),
        paths=Legs(graph.consignment[legs], network.lane_of(moves.asset[legs]), moves.period[legs], moved[legs]),
    )


def _added_up(flows: Flows) -> Flows:
    (lane, product, period), row = np.unique([flows.lane, flows.product, flows.period], axis=1, return_inverse=True)
    return Flows(lane, product, period, totals(row, flows.quantity, len(lane)))


def _noise(layout: Layout, moved: Floats) -> Floats:
    """For each product, the quantity up to which a move counts as solver noise."""
    orders, noise = layout.network.orders, np.zeros(len(layout.network.products))
    np.maximum.at(noise, layout.graph.moves.product, _NOISE * moved)
    np.minimum.at(noise, orders.product, np.where(orders.quantity > 0, _MOST_NOISE * orders.quantity, np.inf))
    return noise + 1e-13
