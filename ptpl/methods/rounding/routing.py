"""Puts each order on one path, from the shares that an LP gave it."""

import heapq
import math

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, ranges, totals
from ptpl.formulate.paths import PathCosts, Paths
from ptpl.model.run import Run

_ZERO = 1e-7


class Router:
    """Rounds an LP solution by rerouting one order at a time on a shortest path, given the others' shares."""

    def __init__(self, costs: PathCosts, share: Floats, served: Floats | None) -> None:
        """Without `served`, the shares are only a hint, and every order has yet to be routed."""
        self._costs = costs
        self._graphs = costs.graphs
        self._visits = costs.visits
        graphs = costs.graphs
        visits = costs.visits
        layout = costs.graphs.layout
        self._share = share.copy()
        self._served = np.full(len(costs.slot), 0.5) if served is None else served.copy()
        self._passing = totals(visits.entry, share[visits.arc] * visits.share, len(visits.cell))
        orders = np.arange(len(costs.missed) + 1)
        self._first_arc = np.searchsorted(graphs.order, orders)
        self._first_slot = np.searchsorted(layout.graph.slots.order, orders)
        self._first_part = np.searchsorted(visits.arc, self._first_arc)
        self._first_visit = np.searchsorted(visits.cell, np.arange(len(layout.cells) + 1))
        self._into = np.searchsorted(graphs.head, np.arange(len(graphs.stops) + 1)).tolist()
        self._tail = graphs.stop_at(graphs.order, layout.graph.moves.tail[graphs.move]).tolist()
        shape = len(layout.cells), int(costs.pieces.rank.max(initial=0)) + 1
        self._intercept, self._slope = np.full(shape, np.inf), np.zeros(shape)
        self._intercept[costs.pieces.load, costs.pieces.rank] = costs.pieces.intercept
        self._slope[costs.pieces.load, costs.pieces.rank] = costs.pieces.slope

    def round(self, run: Run) -> Paths:
        """Reroutes the orders, largest first, in passes while the cost falls. The first pass ignores the time limit."""
        largest_first = np.argsort(-self._graphs.layout.network.orders.quantity, kind="stable")
        is_split = self._is_split()
        best, cost = None, math.inf
        while is_split.any() and (best is None or not run.must_stop):
            for order in largest_first.tolist():
                if (is_split[order] and best is None) or not run.must_stop:
                    self._reroute(order)
            if (lowered := self._costs.total(self._paths())) >= cost:
                break
            best, cost = self._paths(), lowered
        return best or self._paths()

    def _paths(self) -> Paths:
        return Paths(self._share > 0.5, self._served > 0.5)

    def _is_split(self) -> Bools:
        is_split = np.zeros(len(self._costs.missed), dtype=np.bool_)
        for shares, order in ((self._share, self._graphs.order), (self._served, self._graphs.layout.graph.slots.order)):
            is_split[order[np.abs(shares - np.round(shares)) > _ZERO]] = True
        return is_split

    def _reroute(self, order: int) -> None:
        first, end = self._first_arc[order : order + 2]
        parts = slice(*self._first_part[order : order + 2])
        entry, arc = self._visits.entry[parts], self._visits.arc[parts]
        own, which = np.unique(entry, return_inverse=True)
        self._passing[own] = 0.0
        weights = self._costs.arc[first:end] + totals(arc - first, self._added_cost(own)[which], end - first)
        arcs, slot = self._shortest_path(order, weights.tolist(), int(first))
        self._share[first:end] = self._served[slice(*self._first_slot[order : order + 2])] = 0.0
        self._share[arcs] = self._served[slot] = 1.0
        self._passing[entry[self._share[arc] > 0]] = 1.0

    def _added_cost(self, own: Ints) -> Floats:
        """The expected cost of adding a whole order to each visit, by Lemma 3.7 of Chan, Muriel and Simchi-Levi.

        With the others' shares g_1 ≥ g_2 ≥ …, a load is the first i orders for a part g_i − g_{i+1} of the time.
        """
        cell, size = self._visits.cell[own], self._visits.size[own]
        which, other = ranges(self._first_visit[cell], self._first_visit[cell + 1] - self._first_visit[cell])
        present = self._passing[other] > _ZERO
        which, other = which[present], other[present]
        falling = np.lexsort((-self._passing[other], which))
        which = which[falling]
        share = self._passing[other[falling]]
        weight = self._visits.size[other[falling]]
        running = np.cumsum(weight)
        load = running - (running - weight)[np.searchsorted(which, which)]
        part = share - np.where(np.diff(which, append=-1) == 0, np.roll(share, -1), 0.0)
        on_top = self._price(cell[which], load + size[which]) - self._price(cell[which], load)
        alone = 1 - totals(which, part, len(own))
        return np.maximum(totals(which, part * on_top, len(own)) + alone * self._price(cell, size), 0.0)

    def _price(self, cell: Ints, load: Floats) -> Floats:
        return np.asarray((self._intercept[cell] + self._slope[cell] * load[:, None]).min(axis=1))

    def _shortest_path(self, order: int, weights: list[float], first: int) -> tuple[list[int], list[int]]:
        """Dijkstra's search back from the order's slots to a supplier: the arcs and the slot, if it is served."""
        slots = range(*self._first_slot[order : order + 2])
        queue = [(float(self._costs.slot[slot]), int(self._graphs.slot_stop[slot]), ~slot) for slot in slots]
        queue = sorted(entry for entry in queue if entry[1] >= 0)
        onward: dict[int, int] = {}  # by stop: the arc that leaves it, or the complement of the slot that ends there
        while queue and -1 not in onward:
            distance, stop, step = heapq.heappop(queue)
            if distance > self._costs.missed[order]:
                break
            if stop not in onward:
                onward[stop] = step
                for arc in range(self._into[stop], self._into[stop + 1]) if stop >= 0 else ():
                    heapq.heappush(queue, (distance + weights[arc - first], self._tail[arc], arc))
        if -1 not in onward:
            return [], []
        arcs = [onward[-1]]
        while (step := onward[int(self._graphs.head[arcs[-1]])]) >= 0:
            arcs.append(step)
        return arcs, [~step]
