"""Reads the ages of a plan's goods from a solution, by following each parcel from where its life began.

A program knows how much of each cohort goes where, but neither which use gets which, nor the true expiry of the
cohort that stands for all late ones.
"""

from collections import defaultdict, deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints, positions, totals
from ptpl.formulate.layout import Layout
from ptpl.formulate.rules.shelf_life import AgedFlows
from ptpl.model.plan import Aged, Ages
from ptpl.network.graph import MoveKind

_NOISE = 1e-9
_DELIVERED = -1  # in place of a move


class Parcels(NamedTuple):
    """The goods that leave a node by a move, or by delivery, and their expiry."""

    node: Ints
    move: Ints
    expires: Ints
    quantity: Floats


@dataclass(slots=True)
class _Outlet:
    move: int
    onward: int  # the cohort that it leads to, or -1
    left: float


def traced(layout: Layout, aged: AgedFlows, moved: Floats, values: Floats) -> Parcels:
    ageing, births = layout.ageing, layout.ageing.births
    outlets = _outlets(layout, aged, values)
    born = births.amount * np.append(moved, 1.0)[births.move]
    oldest_first = np.flatnonzero(born > 0)[np.argsort(births.expiry[born > 0], kind="stable")]
    waiting = deque(zip(*(column[oldest_first].tolist() for column in (ageing.born, births.expiry, born)), strict=True))
    found = []
    while waiting:
        cohort, expires, quantity = waiting.popleft()
        while quantity > _NOISE and (queue := outlets[cohort]):
            outlet = queue[0]
            taken = min(quantity, outlet.left)
            found.append((cohort, outlet.move, expires, taken))
            if outlet.onward >= 0:
                waiting.appendleft((outlet.onward, expires, taken))
            quantity, outlet.left = quantity - taken, outlet.left - taken
            if outlet.left <= _NOISE:
                queue.popleft()
    # What is left goes round in a loop, and was never born.
    found += [(at, one.move, ageing.expiry[at], one.left) for at, queue in outlets.items() for one in queue]
    *whole, quantities = np.array(found, dtype=np.float64).reshape(-1, 4).T
    cohorts, moves, expiries = (column.astype(np.int64) for column in whole)
    return Parcels(ageing.node[cohorts], moves, expiries, quantities)


def _outlets(layout: Layout, aged: AgedFlows, values: Floats) -> dict[int, deque[_Outlet]]:
    """Where each cohort goes. At a node, the oldest goods go to the uses that ask least."""
    ageing, passages, draws = layout.ageing, layout.ageing.passages, layout.ageing.draws
    outlets: dict[int, deque[_Outlet]] = defaultdict(deque)
    drawn, used, passed = aged.drawn.at(values), aged.used.at(values), aged.passed.at(values)
    uses: dict[int, deque[_Outlet]] = defaultdict(deque)
    for draw in np.flatnonzero(drawn > _NOISE)[np.argsort(draws.due[drawn > _NOISE], kind="stable")].tolist():
        uses[int(draws.node[draw])].append(_Outlet(int(draws.move[draw]), -1, float(drawn[draw])))
    for cohort in np.flatnonzero(used > _NOISE).tolist():
        queue, left = uses[int(ageing.node[cohort])], float(used[cohort])
        while left > _NOISE and queue:
            outlets[cohort].append(_Outlet(queue[0].move, -1, taken := min(left, queue[0].left)))
            left, queue[0].left = left - taken, queue[0].left - taken
            if queue[0].left <= _NOISE:
                queue.popleft()
    taking = np.flatnonzero(passed > _NOISE)
    for move, tail, head, quantity in zip(*(column[taking].tolist() for column in (*passages, passed)), strict=True):
        outlets[tail].append(_Outlet(move, head, quantity))
    return outlets


def with_last_disposals_expired(layout: Layout, parcels: Parcels, moved: Floats) -> Floats:
    """The quantities by move, with goods that are discarded in their last period as expired, at the same cost."""
    graph, moves = layout.graph, layout.graph.moves
    is_last = (
        (parcels.move >= 0)
        & (moves.kind[parcels.move] == MoveKind.DISCARD)
        & (parcels.expires == graph.period_of(parcels.node))
    )
    expiring = graph.of_kind(MoveKind.EXPIRE)
    instead = expiring[positions(moves.tail[expiring], parcels.node[is_last])]
    change = parcels.quantity[is_last]
    return moved + totals(instead, change, len(moved)) - totals(parcels.move[is_last], change, len(moved))


def ages_of(layout: Layout, parcels: Parcels) -> Ages:
    network, graph, moves = layout.network, layout.graph, layout.graph.moves
    kind, head = (np.append(column, -1)[parcels.move] for column in (moves.kind, moves.head))
    asset, period, tail = (np.append(column, -1)[parcels.move] for column in (moves.asset, moves.period, moves.tail))
    is_last_mile = (kind == MoveKind.CARRY) & np.isin(parcels.move, layout.ageing.draws.move)
    arrived = np.where(is_last_mile, head, parcels.node)
    parts = (
        (Aged.FLOW, kind == MoveKind.CARRY, network.lane_of(asset), period),
        (Aged.STOCK, kind == MoveKind.HOLD, asset, period),
        (Aged.DELIVERY, is_last_mile | (parcels.move == _DELIVERED), graph.site_of(arrived), graph.period_of(arrived)),
        (Aged.PASSING, (kind == MoveKind.MAKE) & (tail >= 0), asset, period),
    )
    product = graph.product_of(parcels.node)
    rows = [
        np.array([0 * when + of, subject, product, when, parcels.expires])[:, own] for of, own, subject, when in parts
    ]
    keys, entry = np.unique(np.concatenate(rows, axis=1), axis=1, return_inverse=True)
    of, subject, product, period, expires = keys
    quantity = np.concatenate([parcels.quantity[own] for _, own, _, _ in parts])
    return Ages(of, subject, product, period, expires, totals(entry, quantity, len(of)))
