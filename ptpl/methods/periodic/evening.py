"""Shares a cycle's totals among its periods as evenly as the every-period rules allow.

With the totals fixed, quantities that no chain of such rules links are independent, so each group is treated alone.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.methods.periodic.copies import BRIEFLY, Copies
from ptpl.methods.periodic.period import Cycle, Period
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Search, Solution

Solver = Callable[[Program, Matrix, Search], Solution]

_STAGE = "evening out the cycle"
_ROUGHLY = replace(BRIEFLY, gap=0.05)
_MOST_WHOLE_SHARES = 100  # in one group; a larger one is evened out period by period only


def evened_out(period: Period, cycle: Cycle, solver: Solver) -> Floats:
    """The cycle's value for each period and column, spread as evenly as the every-period rules allow."""
    values = period.spread(cycle)
    if cycle.shares is not None:
        for columns in _groups(period, values):
            group = period.part(columns)
            own = Cycle(cycle.length, cycle.totals[columns], values[:, columns][:, group.split])
            values[:, columns] = group.spread(_evened(group, own, solver))
    return values


def _groups(period: Period, values: Floats) -> Iterator[Bools]:
    """A mask for each group of used columns that every-period rows connect, each with the yes-or-no decisions."""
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
    cycle = _period_by_period(group, cycle, solver) or cycle
    if whole * cycle.length <= _MOST_WHOLE_SHARES:
        cycle = _least_stray(group, cycle, solver, whole=True) or cycle
    return (has_continuous and _least_stray(group, cycle, solver, whole=False)) or cycle


def _least_stray(group: Period, cycle: Cycle, solver: Solver, *, whole: bool) -> Cycle | None:
    copies = Copies(group, cycle.length)
    matrix = copies.evening_out(cycle, whole=whole)
    start = copies.values_of(cycle) if whole else None
    found = solver(copies.program, matrix, Search(_STAGE, start, BRIEFLY))
    return None if found.values is None else cycle._replace(shares=copies.cycle_from(found.values).shares)


def _period_by_period(group: Period, cycle: Cycle, solver: Solver) -> Cycle | None:
    """Greedily makes each period in turn as even as leaves a feasible remainder. None at a dead end."""
    shares, rest = [], cycle.totals
    for left in reversed(range(cycle.length)):
        program = _next_period(group, cycle, rest, left)
        found = solver(program, program.matrix(), Search(_STAGE, options=_ROUGHLY))
        if found.values is None:
            return None
        taken = found.values[: len(rest)]
        shares.append(taken[group.split])
        rest = np.where(group.once, rest, rest - taken)
    return cycle._replace(shares=np.array(shares))


def _next_period(group: Period, cycle: Cycle, rest: Floats, left: int) -> Program:
    """The program that takes one period out of the totals `rest`, leaving a remainder fit for `left` more."""
    program, matrix = Program(), group.matrix
    lower, upper = rest.copy(), rest.copy()
    lower[group.split], upper[group.split] = group.share_bounds(cycle.length)
    taken = program.add_columns("taken", len(rest), lower=lower, upper=upper, integer=matrix.integer)
    later = taken * np.where(group.once, left, -1.0) + np.where(group.once, 0.0, rest)
    for name, values, periods in (("now", taken, 1), ("later", later, left)):
        rows = (values[matrix.column] * matrix.value).summed(matrix.row, matrix.row_count)
        for amounts, low, high in ((rows, matrix.row_lower, matrix.row_upper), (values, lower, upper)):
            program.add_rows(
                name, amounts, lower=low * periods if periods else 0, upper=high * periods if periods else 0
            )
    above, below = (program.add_columns(name, len(rest)) for name in ("above", "below"))
    program.equal("stray", later + above - below, cycle.totals * np.where(group.once, left, left / cycle.length))
    program.objective = (above + below).total()
    return program
