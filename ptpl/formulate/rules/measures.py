"""`load` and `space`: amounts that are the greatest of several totals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptpl.base.arrays import Floats, Ints, join, positions, ranges
from ptpl.formulate.layout import Layout
from ptpl.model.network import Network
from ptpl.network.cells import takes_greatest
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Labels
from ptpl.program.program import Program


class Totals(NamedTuple):
    """The totals of several amounts, each of which is the greatest of its own. `of` says whose each total is."""

    amount: Expressions
    of: Ints
    labels: Labels


def totals_of(
    network: Network, measure: Floats, labels: Labels, owner: Ints, goods: Expressions, product: Ints
) -> Totals:
    """The totals of amounts with these measures, where `goods` of each `product` count towards the amount `owner`."""
    factors = np.concatenate([one.factors for one in network.measures])
    sizes = np.array([len(one.factors) for one in network.measures])
    count, first_factor = (column[measure.astype(np.int64)] for column in (sizes, np.cumsum(sizes) - sizes))
    of, factor = ranges(first_factor, count)
    part, total = join(owner, of)
    amount = (goods[part] * factors[factor[total], product[part]]).summed(total, len(of))
    return Totals(amount, of, labels[of].numbered(factor - first_factor[of]))


def at_least_each(
    program: Program, name: str, totals: Totals, labels: Labels, upper: ArrayLike = np.inf
) -> Expressions:
    """A column for each amount that is at least each of its totals. That is exact wherever more can never help."""
    greatest = program.add_columns(name, int(totals.of.max(initial=-1)) + 1, upper=upper, keys=labels)
    program.at_least(f"{name}_at_least", greatest[totals.of], totals.amount, keys=totals.labels)
    return greatest


def greatest_loads(program: Program, layout: Layout, flow: Expressions, bound: Floats) -> Expressions:
    """By cell: the loads that are the greatest of several totals, and zero for the others."""
    network, cells, cell = layout.network, layout.cells, np.flatnonzero(layout.takes_greatest)
    counted, move, _ = cells.terms_of(layout.takes_greatest)
    measure, labels, most = network.loads.load[cells.row[cell]], layout.cell_labels[cell], bound[cell]
    totals = totals_of(network, measure, labels, positions(cell, counted), flow[move], layout.graph.moves.product[move])
    load = at_least_each(program, "load", totals, labels, most)
    exact = np.flatnonzero(layout.must_not_overstate[cell] & np.isfinite(most))
    total = np.flatnonzero(np.isin(totals.of, exact))
    of, keys = totals.of[total], totals.labels[total]
    is_greatest = program.add_binaries("greatest", len(total), keys=keys, role=Role.PIECE)
    program.equal("one_greatest", is_greatest.summed(positions(exact, of), len(exact)), 1.0, keys=labels[exact])
    program.at_most("load_at_most", load[of], totals.amount[total] + (1 - is_greatest) * most[of], keys=keys)
    return load.summed(cell, len(cells))


def space_taken(program: Program, layout: Layout, flow: Expressions, shelves: Ints) -> Expressions:
    """What the stock takes of the `storage` of some sites in some periods, sorted by `site × periods + period`."""
    network, moves, holding = layout.network, layout.graph.moves, layout.graph.of_kind(MoveKind.HOLD)
    shelf = positions(shelves, moves.asset[holding] * np.int64(layout.graph.periods) + moves.period[holding])
    held, site, product = flow[holding], moves.asset[holding], moves.product[holding]
    owner, period = np.divmod(shelves, layout.graph.periods)
    is_greatest = takes_greatest(network, network.sites.space[owner])
    taken = (held * network.space(site, product)).summed(shelf, len(shelves))
    if not is_greatest.any():
        return taken
    own = np.flatnonzero(is_greatest)
    labels = layout.site_labels[owner[own]].joined(layout.period_labels[period[own]])
    totals = totals_of(network, network.sites.space[owner[own]], labels, positions(own, shelf), held, product)
    return taken * ~is_greatest + at_least_each(program, "space", totals, labels).summed(own, len(shelves))
