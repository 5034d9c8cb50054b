"""Each cell's load, the parts that it is made of, and its capacity and batch."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ptpl.analysis.graph import MoveKind
from ptpl.arrays import Floats, Ints, positions, totals
from ptpl.formulations.bounds.derivation import Bounds
from ptpl.formulations.bounds.limits import cell_limits
from ptpl.formulations.layout import Layout
from ptpl.formulations.pricing import Terms
from ptpl.program.blocks import Role
from ptpl.program.program import Program
from ptpl.program.sums import Sums


class ProductLoads(NamedTuple):
    """Each product's part in each cell's load, with a bound on it."""

    cell: Ints
    amount: Sums
    bound: Floats


@dataclass(frozen=True)
class CellLoads:
    layout: Layout
    flow: Sums
    bounds: Bounds

    @cached_property
    def amount(self) -> Sums:
        cells = self.layout.cells
        return (self.flow[cells.parts.move] * cells.parts.weight).summed(cells.parts.cell, len(cells))

    @cached_property
    def by_product(self) -> ProductLoads:
        graph, parts = self.layout.graph, self.layout.cells.parts
        cell, move, weight = parts.of_cells(np.ones(len(self.layout.cells), dtype=np.bool_))
        node = np.where(graph.moves.kind[move] == MoveKind.CARRY, graph.moves.tail[move], graph.moves.head[move])
        _, first, group = np.unique(cell * np.int64(graph.node_count) + node, return_index=True, return_inverse=True)
        units = np.minimum(totals(group, self.bounds.moves[move], len(first)), self.bounds.nodes[node[first]])
        return ProductLoads(cell[first], (self.flow[move] * weight).summed(group, len(first)), units * weight[first])

    @cached_property
    def bound(self) -> Floats:
        layout = self.layout
        if np.isinf(self.bounds.moves).all() and layout.cells.parts.weight.all():
            return np.broadcast_to(np.inf, len(layout.cells))
        bound = totals(self.by_product.cell, self.by_product.bound, len(layout.cells))
        # Where the moves have no bound, a capacity was too large to be of use as one.
        bound = np.where(np.isfinite(bound), np.minimum(bound, cell_limits(layout)), np.inf)
        batch = layout.cells.of(layout.network.loads.batch)
        batched = batch > 0
        bound[batched] = np.floor(bound[batched] / batch[batched] * (1 + 1e-9)) * batch[batched]
        return bound

    @property
    def terms(self) -> Terms:
        layout, loads, of = self.layout, self.layout.network.loads, self.layout.cells.of
        priced = of(loads.cost), of(loads.fixed), of(loads.min), self.bound
        return Terms(layout.network.tariffs, layout.tariff, *priced, layout.switched, layout.cell_labels)

    def add_limits(self, program: Program, runs: Sums, opened: Sums) -> None:
        """Capacities and batches. What can be opened has its capacity, or its bound if that is less, only if it is."""
        layout, cells, loads = self.layout, self.layout.cells, self.layout.network.loads
        capacity, taken, most = cells.of(loads.capacity), self.amount, self.bound
        if layout.setup.any():
            taken += (runs * layout.setup).summed(layout.whole_load, len(cells))
            most = np.where(
                np.isinf(most), most, np.minimum(capacity, most + totals(layout.whole_load, layout.setup, len(cells)))
            )
        opener = positions(layout.openers, cells.row)
        gated = np.flatnonzero((opener >= 0) & np.isfinite(most))
        program.at_most(
            "open_capacity",
            taken[gated],
            opened[opener[gated]] * most[gated],
            keys=layout.cell_labels[gated],
            role=Role.CAPACITY,
        )
        plain = np.flatnonzero(((opener < 0) | np.isinf(most)) & np.isfinite(capacity))
        program.at_most("capacity", taken[plain], capacity[plain], keys=layout.cell_labels[plain], role=Role.CAPACITY)

        batched = np.flatnonzero(cells.of(loads.batch) > 0)
        size, labels = cells.of(loads.batch)[batched], layout.cell_labels[batched]
        most_batches = np.floor(self.bound[batched] / size * (1 + 1e-9))
        batches = program.add_columns("batches", len(batched), upper=most_batches, integer=True, keys=labels)
        program.equal("batch", self.amount[batched], batches * size, keys=labels, role=Role.BATCH)
