"""A copy of the graph for each order, with only the moves from which it can still be served in time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints, join, positions, ranges, totals
from ptpl.base.limits import PROGRAM_COLUMNS
from ptpl.formulate.layout import Layout
from ptpl.network.graph import Ends
from ptpl.network.requirements import Requirements
from ptpl.program.labels import Labels


class Visits(NamedTuple):
    """The *visits*: each pair of a cell and an order that can load it, sorted by cell.

    `entry`, `arc` and `share` have a row for each arc that contributes to a visit.
    """

    cell: Ints
    order: Ints
    size: Floats  # the load of the whole order there
    entry: Ints  # the visit of each part
    arc: Ints
    share: Floats  # of the visit's size, when the arc is used in full


@dataclass(frozen=True)
class OrderGraphs:
    """An *arc* is an order and a move, and a *stop* an order and a node. Stops are sorted, and arcs by their head."""

    layout: Layout
    order: Ints
    move: Ints
    stops: Ints  # order × node count + node

    @classmethod
    def within(cls, layout: Layout, most_arcs: float) -> OrderGraphs | None:
        """Builds the graphs by searching back from the deliveries; None as soon as they exceed `most_arcs`."""
        graph, nodes = layout.graph, np.int64(layout.graph.node_count)
        by_head = np.argsort(graph.moves.head, kind="stable")
        starts = np.searchsorted(graph.moves.head[by_head], np.arange(nodes + 1))
        slots = graph.slots
        frontier = stops = np.unique(
            (slots.order * nodes + slots.node)[layout.network.orders.quantity[slots.order] > 0]
        )
        orders = [frontier[:0]]
        moves = [frontier[:0]]
        count = 0
        while len(frontier):
            order, node = np.divmod(frontier, nodes)
            if (count := count + int(np.diff(starts)[node].sum())) > most_arcs:
                return None
            which, entry = ranges(starts[node], np.diff(starts)[node])
            orders.append(order[which])
            moves.append(by_head[entry])
            arc, end = join(moves[-1], graph.takes.move)
            frontier = np.setdiff1d(orders[-1][arc] * nodes + graph.takes.node[end], stops)
            stops = np.sort(np.r_[stops, frontier], kind="stable")
        order, move = np.concatenate(orders), np.concatenate(moves)
        by_order = np.argsort(order * nodes + graph.moves.head[move], kind="stable")
        return cls(layout, order[by_order], move[by_order], stops)

    @classmethod
    def of(cls, layout: Layout) -> OrderGraphs:
        if (graphs := cls.within(layout, PROGRAM_COLUMNS.most)) is None:
            raise PROGRAM_COLUMNS.exceeded(None, "a flow for each order is too much here; use `formulate incremental`")
        return graphs

    def __len__(self) -> int:
        return len(self.order)

    def stop_at(self, order: Ints, node: Ints) -> Ints:
        """The index of each order's stop at a node; -1 for no node, or for one that the order cannot use."""
        return np.where(node >= 0, positions(self.stops, order * np.int64(self.layout.graph.node_count) + node), -1)

    @cached_property
    def head(self) -> Ints:
        return self.stop_at(self.order, self.layout.graph.moves.head[self.move])

    @cached_property
    def slot_stop(self) -> Ints:
        return self.stop_at(self.layout.graph.slots.order, self.layout.graph.slots.node)

    @cached_property
    def takes(self) -> Ends:
        """The stops that each arc takes goods from, and how many units."""
        takes = self.layout.graph.takes
        arc, end = join(self.move, takes.move)
        return Ends(arc, self.stop_at(self.order[arc], takes.node[end]), takes.amount[end])

    @cached_property
    def stop_size(self) -> Floats:
        """The most units of its product that the order can need at each stop."""
        graph, orders = self.layout.graph, self.layout.network.orders
        order, node = np.divmod(self.stops, max(graph.node_count, 1))
        units = Requirements(self.layout.network).per_unit(graph.product_of(node), orders.product[order])
        return orders.quantity[order] * units

    @cached_property
    def size(self) -> Floats:
        return self.stop_size[self.head]

    @property
    def arc_labels(self) -> Labels:
        return self.layout.order_labels[self.order].joined(self.layout.move_labels[self.move])

    @property
    def stop_labels(self) -> Labels:
        order, node = np.divmod(self.stops, max(self.layout.graph.node_count, 1))
        return self.layout.order_labels[order].joined(self.layout.node_labels[node])

    def visits(self, cell: Ints, move: Ints, weight: Floats) -> Visits:
        """The orders' visits to cells, given load terms: one unit of `move` adds `weight` to `cell`."""
        network = self.layout.network
        arc, part = join(self.move, move)
        keys, entry = np.unique(cell[part] * np.int64(len(network.orders)) + self.order[arc], return_inverse=True)
        load = weight[part] * self.size[arc]
        # An order's units pass a cell once each, by whichever of its moves; but each input of a recipe adds its own.
        product = self.layout.graph.moves.product[move[part]]
        _, once = np.unique(entry * len(network.products) + product, return_index=True)
        size = totals(entry[once], load[once], len(keys))
        visited, order = np.divmod(keys, max(len(network.orders), 1))
        return Visits(visited, order, size, entry, arc, load / size[entry])
