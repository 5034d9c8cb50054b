"""Cuts for lanes that have a fixed charge, after Ortega and Wolsey.

Take any set of nodes that needs b units more than it has. They have to come in, and no one lane need bring more:

    Σ over the moves into the set of (its flow, or b × its lane is open) ≥ b

The LP alone opens a lane by its share of all that it could carry, which may be next to nothing. Sets are grown
upstream from each order, each time by the node that leaves the sum least.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.formulate.core import Formulation
from ptpl.formulate.layout import WORK, Layout
from ptpl.program.expressions import Expressions

_LEAST_VIOLATION = 0.01  # as a share of the need
_MOST_MOVES = 10_000
_MOST_STEPS = 20_000  # of growth, for all the sets of one round
_MOST_CANDIDATES = 4  # for the next node of a set
_MOST_DOUBT = 1 / 3  # of all that the LP opens
_NOISE = 1e-6


class _Arc(NamedTuple):
    """A move that the LP uses."""

    tail: int  # -1 where goods are supplied or made
    flow: float
    opened: float  # infinite without a fixed charge


class Dicuts:
    def __init__(self, formulation: Formulation, move: Ints, switch: Expressions) -> None:
        graph, gives = formulation.layout.graph, formulation.layout.graph.gives
        self._head, self._tail = gives.node, graph.moves.tail[gives.move]
        self._flow = formulation.quantities.flow[gives.move] * gives.amount
        self._most = formulation.loads.bounds.moves[gives.move] * gives.amount
        self._has_switch = np.isin(gives.move, move)
        self._switch = switch.summed(move, len(graph))[gives.move]
        self._need = _required(formulation.layout) - graph.stocked
        self._found: list[Expressions] = []

    @classmethod
    def of(cls, formulation: Formulation) -> Dicuts | None:
        """None unless goods can pass one lane with a fixed charge after another. Short of that, links do as well."""
        layout, moves = formulation.layout, formulation.layout.graph.moves
        if len(layout.graph) > _MOST_MOVES or not (len(layout.openers) or layout.switched.any()):
            return None
        move, switch = _switched_lanes(formulation)
        return cls(formulation, move, switch) if np.isin(moves.tail[move], moves.head[move]).any() else None

    def violated(self, values: Floats) -> Expressions:
        """Some cuts that a point breaks, as expressions that must be ≤ 0."""
        flow = self._flow.at(values)
        opened = np.where(self._has_switch, self._switch.at(values), np.inf)
        # A source that gives all that it can is counted with what a set has.
        is_spent = (self._tail < 0) & (flow >= self._most * (1 - _NOISE))
        need = self._need - totals(self._head[is_spent], self._most[is_spent], len(self._need))
        arcs: dict[int, list[_Arc]] = defaultdict(list)
        for arc in np.flatnonzero((flow > 0) & ~is_spent).tolist():
            arcs[int(self._head[arc])].append(_Arc(int(self._tail[arc]), float(flow[arc]), float(opened[arc])))
        starts, needs = np.flatnonzero(need > 0).tolist(), need.tolist()
        steps = _MOST_STEPS // max(len(starts), 1)
        cuts = []
        for nodes in dict.fromkeys(nodes for start in starts for nodes in _short_sets(start, arcs, needs, steps)):
            inside = np.zeros(len(need) + 1, dtype=np.bool_)  # the last is for the tails of -1
            inside[list(nodes)] = True
            entering, lacking = inside[self._head] & ~inside[self._tail] & ~is_spent, need[inside[:-1]].sum()
            by_switch = entering & (opened <= flow / lacking + _NOISE)
            cuts.append(1 - self._switch[by_switch].total() - self._flow[entering & ~by_switch].total() * (1 / lacking))
        self._found += cuts
        return Expressions.stacked(cuts)

    def worth_keeping(self, values: Floats) -> Expressions:
        """The cuts so far that hold the LP at its last point, if they have made that point nearly whole.

        They are dense, so any others slow a search by more than they shorten it.
        """
        opened, cuts = self._switch.at(values), Expressions.stacked(self._found)
        is_nearly_whole = np.minimum(opened, 1 - opened).sum() <= _MOST_DOUBT * opened.sum()
        return cuts[is_nearly_whole & (cuts.at(values) > -_NOISE)]


def _short_sets(
    start: int, arcs: Mapping[int, list[_Arc]], need: Sequence[float], steps: int
) -> Iterable[frozenset[int]]:
    """Grows a set from one node. Gives the first on the way whose cut is broken, and the one that is broken most."""
    inside, entering, lacking = {start}, arcs[start], need[start]
    # What is left where supplies all but cancel the orders is rounding, and no need.
    least_need = 1e-3 * need[start]

    def covered(into: Iterable[_Arc], units: float) -> float:
        return sum(min(arc.flow / units, arc.opened) for arc in into) if units > least_need else math.inf

    def joined_by(node: int) -> list[_Arc]:
        return [arc for arc in entering + arcs[node] if arc.tail != node and arc.tail not in inside]

    found: list[frozenset[int]] = []
    least = 1 - _LEAST_VIOLATION
    for _ in range(steps):
        if (share := covered(entering, lacking)) < least:
            found, least = [*found[:1], frozenset(inside)], share - _NOISE
        upstream = sorted((arc for arc in entering if arc.tail >= 0), key=lambda arc: -arc.opened)
        if not (candidates := {arc.tail: joined_by(arc.tail) for arc in upstream[:_MOST_CANDIDATES]}):
            break
        _, node = min((covered(into, lacking + need[node]), node) for node, into in candidates.items())
        entering, lacking = candidates[node], lacking + need[node]
        inside.add(node)
    return found


def _required(layout: Layout) -> Floats:
    """By node: the orders that must be delivered there and nowhere else."""
    graph, orders, slots = layout.graph, layout.network.orders, layout.graph.slots
    is_tied = orders.required & (np.bincount(slots.order, minlength=len(orders)) == 1) & (graph.queue < 0)
    return totals(slots.node, (orders.quantity * is_tied)[slots.order], graph.node_count)


def _switched_lanes(formulation: Formulation) -> tuple[Ints, Expressions]:
    """The shipments that need a yes from their lane, each with one such yes or no."""
    layout, priced = formulation.layout, formulation.priced
    is_lane = layout.network.loads.asset >= len(layout.network.sites)
    has_switch = layout.switched & np.isin(np.arange(len(layout.cells)), priced.pieces.load)
    cell, carried, _ = layout.cells.terms_of(has_switch & is_lane[layout.cells.row])
    opener, touched, side = layout.touches
    opens = (side == WORK) & is_lane[layout.openers.row[opener]]
    move, first = np.unique(np.r_[carried, touched[opens]], return_index=True)
    return move, Expressions.stacked([priced.runs[cell], formulation.quantities.opened[opener[opens]]])[first]
