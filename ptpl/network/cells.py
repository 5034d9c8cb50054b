"""The loads of a graph. A *cell* is one row of the network's `loads` in one period."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.model.columns import Numbers
from ptpl.model.network import Network, SiteKind
from ptpl.network.graph import Graph, MoveKind


class LoadTerms(NamedTuple):
    """One unit of `move` adds `coefficient` to the load of `cell`. A move may count towards any number of cells.

    Where a load is the greatest of several totals, that is what the move would add by itself. A mix may add less.
    """

    cell: Ints
    move: Ints
    coefficient: Floats


@dataclass(frozen=True)
class Cells:
    """The cells that some move can load, sorted by row and period, with the terms that make up their loads."""

    row: Ints
    period: Ints
    terms: LoadTerms

    def __len__(self) -> int:
        return len(self.row)

    def terms_of(self, wanted: Bools | None = None) -> LoadTerms:
        """The terms with a positive coefficient, of the `wanted` cells or of all."""
        cell, move, coefficient = self.terms
        kept = coefficient > 0 if wanted is None else wanted[cell] & (coefficient > 0)
        return LoadTerms(cell[kept], move[kept], coefficient[kept])

    def loads(self, moved: Floats) -> Floats:
        """The load of each cell, given a quantity for each move."""
        cell, move, coefficient = self.terms_of()
        return totals(cell, coefficient * moved[move], len(self))

    def per_move(self, per_load: Floats, move_count: int) -> Floats:
        """Converts a rate per unit of each cell's load, such as a cost, into a rate per unit of each move."""
        cell, move, coefficient = self.terms_of()
        return totals(move, coefficient * per_load[cell], move_count)

    def most_moved(self, most_load: Floats, move_count: int) -> Floats:
        """An upper bound on each move, given an upper bound on each cell's load."""
        cell, move, coefficient = self.terms_of()
        most = np.full(move_count, np.inf)
        np.minimum.at(most, move, most_load[cell] / coefficient)
        return most

    def of(self, attribute: Numbers) -> Floats:
        """A load attribute's value in each cell."""
        if not attribute.given.any() and len(self):
            return np.broadcast_to(attribute.values[0, 0], len(self))
        return attribute[self.row, self.period]


def worked(network: Network, graph: Graph) -> tuple[Ints, Ints, Ints]:
    """The moves that load a site (making, or leaving a warehouse), each with that site and the period it counts in."""
    making, carrying = graph.of_kind(MoveKind.MAKE), graph.of_kind(MoveKind.CARRY)
    from_warehouse = ((network.sites.kind[graph.pool_site] == SiteKind.WAREHOUSE) & ~graph.is_origin).repeat(
        graph.periods
    )
    handled = carrying[from_warehouse[graph.moves.tail[carrying]]]
    source = graph.moves.tail[handled]
    site = np.r_[graph.moves.asset[making], graph.site_of(source)]
    return np.r_[making, handled], site, np.r_[graph.moves.period[making], graph.period_of(source)]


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
    return Cells(
        row, cell_period, LoadTerms(cell.astype(np.int32), np.r_[move, move[has_own]].astype(np.int32), weight)
    )


def _distinct(key: Ints) -> tuple[Ints, Ints]:
    """As `np.unique` with its inverse, but without a sort where the keys are dense."""
    size = int(key.max(initial=-1)) + 1
    if size > 4 * len(key):
        return np.unique(key, return_inverse=True)
    present = np.zeros(size, dtype=np.bool_)
    present[key] = True
    return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[key]


def takes_greatest(network: Network, measure: Floats) -> Bools:
    """For values of `load` or `space`: whether the measure is the greatest of several totals, and so not linear."""
    return np.array([*(len(one.factors) > 1 for one in network.measures), False])[measure.astype(np.int64)]
