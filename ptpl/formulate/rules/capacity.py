"""Each cell's load, the parts that it is made of, and its capacity and batch."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.formulate.design import Design
from ptpl.formulate.layout import Bounds, Layout, cell_limits
from ptpl.formulate.rules.pricing import LoadPrices
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


class ProductLoads(NamedTuple):
    """Each product's part in each cell's load, with a bound on it."""

    cell: Ints
    amount: Expressions
    bound: Floats


@dataclass(frozen=True)
class CellLoads:
    layout: Layout
    flow: Expressions
    bounds: Bounds
    greatest: Expressions | None = None  # by cell: the loads that have a column, as the greatest of several totals
    changing: Expressions | None = None  # by cell: the capacity that changeovers take

    @cached_property
    def amount(self) -> Expressions:
        cells = self.layout.cells
        cell, move, coefficient = cells.terms if self.greatest is None else cells.terms_of(~self.layout.takes_greatest)
        summed = (self.flow[move] * coefficient).summed(cell, len(cells))
        return summed if self.greatest is None else summed + self.greatest

    @cached_property
    def by_product(self) -> ProductLoads:
        graph = self.layout.graph
        cell, move, weight = self.layout.cells.terms_of()
        node = np.where(graph.moves.kind[move] == MoveKind.CARRY, graph.moves.tail[move], graph.moves.head[move])
        _, first, group = np.unique(cell * np.int64(graph.node_count) + node, return_index=True, return_inverse=True)
        units = np.minimum(totals(group, self.bounds.moves[move], len(first)), self.bounds.nodes[node[first]])
        return ProductLoads(cell[first], (self.flow[move] * weight).summed(group, len(first)), units * weight[first])

    @cached_property
    def bound(self) -> Floats:
        layout = self.layout
        if np.isinf(self.bounds.moves).all() and layout.cells.terms.coefficient.all():
            return np.broadcast_to(np.inf, len(layout.cells))
        bound = totals(self.by_product.cell, self.by_product.bound, len(layout.cells))
        # Where the moves have no bound, a capacity was too large to be of use as one.
        bound = np.where(np.isfinite(bound), np.minimum(bound, cell_limits(layout)), np.inf)
        batch = layout.cells.of(layout.network.loads.batch)
        batched = batch > 0
        bound[batched] = np.floor(bound[batched] / batch[batched] * (1 + 1e-9)) * batch[batched]
        return bound

    @property
    def prices(self) -> LoadPrices:
        layout = self.layout
        loads = self.layout.network.loads
        of = self.layout.cells.of
        priced = of(loads.cost), of(loads.fixed), of(loads.min), self.bound
        return LoadPrices(layout.network.tariffs, layout.tariff, *priced, layout.switched, layout.cell_labels)

    def taken(self, runs: Expressions) -> Expressions:
        """By cell: all that counts against its capacity, which is its load, its changeovers and its set-ups."""
        layout, taken = self.layout, self.amount if self.changing is None else self.amount + self.changing
        if not layout.setup.any():
            return taken
        return taken + (runs * layout.setup).summed(layout.whole_load, len(layout.cells))

    def room(self, design: Design, cell: Ints, most: Floats) -> Expressions:
        """The capacity of some cells that can be closed, with their expansions, and cut down to the `most` of use."""
        layout = self.layout
        row, period = layout.cells.row[cell], layout.cells.period[cell]
        own = np.minimum(layout.network.loads.capacity[row, period], most)
        at, expansion, added = layout.openers.added("capacity", self._keys(cell))
        expanded = design.is_open[expansion] * np.minimum(added, (most - own)[at])
        return design.is_open[layout.openers.at(row, period)] * own + expanded.summed(at, len(cell))

    def _keys(self, cell: Ints) -> Ints:
        return self.layout.cells.row[cell] * np.int64(self.layout.graph.periods) + self.layout.cells.period[cell]

    def add_limits(self, program: Program, runs: Expressions, design: Design) -> None:
        """Adds capacity and batch rows. What can be closed gets `load + set-ups ≤ min(capacity, bound) × opened`."""
        layout = self.layout
        cells = self.layout.cells
        loads = self.layout.network.loads
        capacity = cells.of(loads.capacity)
        taken = self.taken(runs)
        most = self.bound
        if layout.setup.any() or self.changing is not None:
            lost = totals(layout.whole_load, layout.setup, len(cells))
            lost += 0.0 if self.changing is None else totals(self.changing.row, self.changing.value, len(cells))
            most = np.where(np.isinf(most), most, np.minimum(cells.of(layout.network.utmost_capacity), most + lost))
        is_gated = (layout.openers.at(cells.row, cells.period) >= 0) & np.isfinite(most)
        gated, plain = np.flatnonzero(is_gated), np.flatnonzero(~is_gated & np.isfinite(capacity))
        room = self.room(design, gated, most[gated])
        program.at_most("open_capacity", taken[gated], room, keys=layout.cell_labels[gated], role=Role.CAPACITY)
        room = design.added("capacity", self._keys(plain)) + capacity[plain]
        program.at_most("capacity", taken[plain], room, keys=layout.cell_labels[plain], role=Role.CAPACITY)

        batched = np.flatnonzero(cells.of(loads.batch) > 0)
        size, labels = cells.of(loads.batch)[batched], layout.cell_labels[batched]
        most_batches = np.floor(self.bound[batched] / size * (1 + 1e-9))
        batches = program.add_columns("batches", len(batched), upper=most_batches, integer=True, keys=labels)
        program.equal("batch", self.amount[batched], batches * size, keys=labels, role=Role.BATCH)
