"""Which expiries the perishable goods at each node can have, and how moves pass them on or use them up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, looked_up, positions, ranges, totals
from ptpl.base.limits import PROGRAM_COLUMNS
from ptpl.model.network import NEVER, Network
from ptpl.network.graph import Graph, MoveKind


class Passages(NamedTuple):
    """The part of `move` that takes goods from the cohort `tail` and gives them to `head`, or -1. Sorted by move."""

    move: Ints
    tail: Ints
    head: Ints


class Births(NamedTuple):
    """Goods that start a life at `node`: `amount` for each unit of `move`, or in all where the move is -1."""

    move: Ints
    node: Ints
    amount: Floats
    expiry: Ints


class Draws(NamedTuple):
    """Uses that take goods of any age, if they last until `due`: `amount` for each unit of `move`, or else `slot`."""

    move: Ints
    slot: Ints
    node: Ints
    amount: Floats
    due: Ints


@dataclass(frozen=True)
class Ageing:
    """A *cohort* is the goods at one node that expire in one period. Cohorts are sorted by node and expiry.

    Expiries from a product's `cutoff` on are as good as each other, so they count as that one.
    """

    node: Ints
    expiry: Ints
    cutoff: Ints  # by product
    births: Births
    born: Ints  # the cohort of each birth
    passages: Passages
    draws: Draws
    barred: Bools  # by move: whatever it could take would be too old, or for an expiry, too young

    @classmethod
    def of(cls, network: Network, graph: Graph) -> Ageing:
        cutoff, births = _cutoffs(network), births_in(network, graph)
        draws = _draws(network, graph)
        is_passing = network.is_perishable[graph.moves.product] & (graph.moves.tail >= 0) & (graph.consignment < 0)
        is_passing[draws.move[draws.move >= 0]] = False
        width = np.int64(cutoff.max() + 1)
        born = births.node * width + np.minimum(births.expiry, cutoff[graph.product_of(births.node)])
        keys, move, tail, head = _spread(graph, np.flatnonzero(is_passing), np.unique(born), width)
        passages = Passages(move, positions(keys, tail), positions(keys, head))
        is_passing[move] = False
        node, expiry = np.divmod(keys, width)
        return cls(node, expiry, cutoff, births, positions(keys, born), passages, draws, is_passing)


def _cutoffs(network: Network) -> Ints:
    orders, cutoff = network.orders, np.full(len(network.products), len(network.horizon))
    np.maximum.at(cutoff, orders.product, _due(orders.last, orders.freshness.values))
    return cutoff


def _due(period: Ints, freshness: Floats) -> Ints:
    return np.minimum(period + np.ceil(freshness), NEVER).astype(np.int64)


def births_in(network: Network, graph: Graph) -> Births:
    moves, lots, making = graph.moves, network.lots, graph.of_kind(MoveKind.MAKE)
    making, stocked = making[moves.tail[making] < 0], np.flatnonzero(graph.stocked)
    shelves = graph.site_of(stocked), graph.product_of(stocked), graph.period_of(stocked)
    lot = np.flatnonzero(lots.quantity > 0)
    # Where both sides of a PC are stocked, its inputs come first.
    wanted = (lots.site[lot], lots.product[lot], lots.period[lot])
    count, total = (looked_up(wanted, shelves, values) for values in (np.ones(len(stocked)), stocked.astype(float)))
    apart = (count - 1) * np.where(lots.is_input[lot], -graph.periods, graph.periods)
    lot_node = ((total + apart) / count).astype(np.int64)
    undated = graph.stocked[stocked] - totals(lot_node, lots.quantity[lot], graph.node_count)[stocked]
    undated[undated < 1e-12 * graph.stocked[stocked]] = 0.0
    move = np.r_[making, graph.by_products.move, np.full(len(stocked) + len(lot), -1)]
    fresh = np.r_[moves.head[making], graph.by_products.node, stocked]
    amount = np.r_[np.ones(len(making)), graph.by_products.amount, undated, lots.quantity[lot]]
    node = np.r_[fresh, lot_node]
    expiry = np.r_[network.expiry(graph.product_of(fresh), graph.period_of(fresh)), network.lot_expiry[lot]]
    kept = network.is_perishable[graph.product_of(node)] & (amount > 0)
    return Births(move[kept], node[kept], amount[kept], expiry[kept])


def _draws(network: Network, graph: Graph) -> Draws:
    """Recipes, disposal and deliveries. A shipment counts as a delivery if all that it brings is delivered at once."""
    moves, slots = graph.moves, graph.slots
    due = _due(slots.period, network.orders.freshness[slots.order])
    least, most = np.full(graph.node_count, NEVER + 1), np.full(graph.node_count, -1)
    np.minimum.at(least, slots.node, due)
    np.maximum.at(most, slots.node, due)
    is_end = (least == most) & (graph.stocked == 0)
    is_end[graph.takes.node] = False
    carrying, discarding = graph.of_kind(MoveKind.CARRY), graph.of_kind(MoveKind.DISCARD)
    last_mile, slot = carrying[is_end[moves.head[carrying]]], np.flatnonzero(~is_end[slots.node])
    move = np.r_[graph.inputs.move, discarding, last_mile]
    used_up = np.r_[graph.inputs.node, moves.tail[discarding]]
    draws = Draws(
        np.r_[move, np.full(len(slot), -1)],
        np.r_[np.full(len(move), -1), slot],
        np.r_[used_up, moves.tail[last_mile], slots.node[slot]],
        np.r_[graph.inputs.amount, np.ones(len(discarding) + len(last_mile) + len(slot))],
        np.r_[graph.period_of(used_up), most[moves.head[last_mile]], due[slot]],
    )
    kept = network.is_perishable[graph.product_of(draws.node)] & (graph.order_of(draws.node) < 0)
    return Draws._make(column[kept] for column in draws)


def _spread(graph: Graph, passing: Ints, keys: Ints, width: np.int64) -> tuple[Ints, Ints, Ints, Ints]:
    """Follows the cohorts that are born along the `passing` moves.

    Returns the keys of all cohorts, and for each passage its move and the keys of its two cohorts.
    """
    moves = graph.moves
    passing = passing[np.argsort(moves.tail[passing], kind="stable")]
    starts = np.searchsorted(moves.tail[passing], np.arange(graph.node_count + 1))
    frontier, found = keys, [np.zeros((3, 0), dtype=np.int64)]
    while len(frontier):
        node, expiry = np.divmod(frontier, width)
        cohort, at = ranges(starts[node], starts[node + 1] - starts[node])
        move, expiry, head = passing[at], expiry[cohort], moves.head[passing[at]]
        lasts = expiry >= np.where(head >= 0, graph.period_of(head), graph.periods)
        fits = np.where(moves.kind[move] == MoveKind.EXPIRE, expiry == moves.period[move], lasts)
        found.append(np.array([move, frontier[cohort], np.where(head >= 0, head * width + expiry, -1)])[:, fits])
        reached = np.unique(found[-1][2])
        frontier = reached[(reached >= 0) & (positions(keys, reached) < 0)]
        keys = np.sort(np.r_[keys, frontier], kind="stable")
        PROGRAM_COLUMNS.check(len(keys), None)
    move, tail, head = np.concatenate(found, axis=1)
    order = np.lexsort((tail, move))
    return keys, move[order], tail[order], head[order]
