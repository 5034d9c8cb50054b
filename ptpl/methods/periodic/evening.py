"""Shares a cycle's totals among its periods as evenly as the every-period rules allow.

With the totals fixed, quantities that no chain of such rules links are independent, so each group is treated alone.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ptpl.arrays import Bools, Floats
from ptpl.methods.periodic.copies import BRIEFLY, Copies
from ptpl.methods.periodic.period import Cycle, Period
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Search, Solution

Solver = Callable[[Program, Matrix, Search], Solution]

_MOST_WHOLE_SHARES = 300  # in one group; a larger one only has its periods put in a good order


def evened_out(period: Period, cycle: Cycle, solver: Solver) -> Floats:
    """A value for each period and column."""
    values = period.spread(cycle)
    if cycle.shares is not None:
        for columns in _groups(period, values):
            group = period.part(columns)
            own = Cycle(cycle.length, cycle.totals[columns], values[:, columns][:, group.split])
            values[:, columns] = group.spread(_evened(group, own, solver))
    return values


def _groups(period: Period, values: Floats) -> Iterator[Bools]:
    """The columns of each group, with the yes-or-no decisions. Those that are always zero belong to none."""
    rows, is_used = period.strict_rows, values.any(axis=0)
    linking = (is_used & ~period.once)[rows.column]
    row, column = rows.row[linking], rows.column[linking]
    label = np.arange(values.shape[1])
    while True:
        of_row = np.full(len(rows), len(label))
        np.minimum.at(of_row, row, label[column])
        if (of_row[row] == label[column]).all():
            break
        np.minimum.at(label, column, of_row[row])
    for group in np.unique(label[column]):
        yield (label == group) | (is_used & period.once)


def _evened(group: Period, cycle: Cycle, solver: Solver) -> Cycle:
    plain = cycle._replace(shares=None)
    if group.keeps_every_period(plain):
        return plain
    # Nothing strays less than the plain spread of the whole quantities, if the continuous ones can follow it.
    whole = np.count_nonzero(group.whole)
    has_continuous = whole < len(group.split)
    if has_continuous and (found := _least_stray(group, plain, solver, whole=False)):
        return found
    cycle = _in_good_order(group, cycle)
    if whole * cycle.length <= _MOST_WHOLE_SHARES:
        cycle = _least_stray(group, cycle, solver, whole=True) or cycle
    return (has_continuous and _least_stray(group, cycle, solver, whole=False)) or cycle


def _least_stray(group: Period, cycle: Cycle, solver: Solver, *, whole: bool) -> Cycle | None:
    copies = Copies(group, cycle.length)
    matrix = copies.evening_out(cycle, whole=whole)
    start = copies.values_of(cycle) if whole else None
    found = solver(copies.program, matrix, Search("evening out the cycle", start, BRIEFLY))
    return None if found.values is None else cycle._replace(shares=copies.cycle_from(found.values).shares)


def _in_good_order(group: Period, cycle: Cycle) -> Cycle:
    """Periods may come in any order. Next is always the one that keeps the running totals nearest to even."""
    shares = group.spread(cycle)[:, group.split]
    excess = shares - shares.mean(axis=0)
    left, order, ahead = list(range(cycle.length)), [], np.zeros(len(group.split))
    while left:
        order.append(left.pop(int(np.square(ahead + excess[left]).sum(axis=1).argmin())))
        ahead += excess[order[-1]]
    return cycle._replace(shares=shares[order])
