"""The loads of a graph. A *cell* is one row of the network's `loads` in one period."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptpl.analysis.graph import Graph, MoveKind
from ptpl.arrays import Bools, Floats, Ints
from ptpl.model.columns import Numbers
from ptpl.model.network import Network, SiteKind


class Parts(NamedTuple):
    """What each move adds to each cell's load, per unit."""

    cell: Ints
    move: Ints
    weight: Floats

    def of_cells(self, wanted: Bools) -> Parts:
        """Those that add anything to the wanted cells."""
        kept = wanted[self.cell] & (self.weight > 0)
        return Parts(self.cell[kept], self.move[kept], self.weight[kept])


@dataclass(frozen=True)
class Cells:
    """Only those that some move can load, sorted by row and period."""

    row: Ints
    period: Ints
    parts: Parts

    def __len__(self) -> int:
        return len(self.row)

    def of(self, attribute: Numbers) -> Floats:
        """A load attribute's value in each cell."""
        if not attribute.given.any() and len(self):
            return np.broadcast_to(attribute.values[0, 0], len(self))
        return attribute[self.row, self.period]


def worked(network: Network, graph: Graph) -> tuple[Ints, Ints, Ints]:
    """The moves that are a site's own work, with that site and the period in which the work counts."""
    making, carrying = graph.of_kind(MoveKind.MAKE), graph.of_kind(MoveKind.CARRY)
    from_warehouse = (network.sites.kind[graph.pool_site] == SiteKind.WAREHOUSE).repeat(graph.periods)
    handled = carrying[from_warehouse[graph.moves.tail[carrying]]]
    source = graph.moves.tail[handled]
    site = np.r_[graph.moves.asset[making], graph.site_of(source)]
    return np.r_[making, handled], site, np.r_[graph.moves.period[making], source % graph.periods]


def find_cells(network: Network, graph: Graph) -> Cells:
    carrying = graph.of_kind(MoveKind.CARRY)
    work, site, work_period = worked(network, graph)
    move = np.r_[work, carrying]
    asset = np.r_[site, graph.moves.asset[carrying]]
    period = np.r_[work_period, graph.moves.period[carrying]]
    product = graph.moves.product[move]
    nested = network.nested_load(asset, product)
    has_own = nested >= 0
    key = np.r_[asset, nested[has_own]] * np.int64(graph.periods) + np.r_[period, period[has_own]]
    keys, cell = _distinct(key)
    weight = np.r_[network.usage(asset, product), np.ones(np.count_nonzero(has_own))]
    row, cell_period = (column.astype(np.int32) for column in np.divmod(keys, graph.periods))
    return Cells(row, cell_period, Parts(cell.astype(np.int32), np.r_[move, move[has_own]].astype(np.int32), weight))


def _distinct(key: Ints) -> tuple[Ints, Ints]:
    """As `np.unique` with its inverse, but without a sort where the keys are dense."""
    size = int(key.max(initial=-1)) + 1
    if size > 4 * len(key):
        return np.unique(key, return_inverse=True)
    present = np.zeros(size, dtype=np.bool_)
    present[key] = True
    return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[key]
