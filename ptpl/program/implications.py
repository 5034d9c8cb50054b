"""Bounds and on/off conditions that a program's rows imply for single columns."""

from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, join, totals
from ptpl.program.expressions import ROUNDING, Expressions
from ptpl.program.matrix import Matrix

_MOST_ROUNDS = 6


class Gates(NamedTuple):
    """Each column is zero unless its gate, a sum of whole numbers that are never negative, is 1 or more."""

    column: Ints
    gate: Expressions


def one_sided(matrix: Matrix, rows: Bools) -> Expressions:
    """The chosen rows as expressions that must be ≤ 0. A row with two limits gives two."""
    below, above = rows & np.isfinite(matrix.row_upper), rows & np.isfinite(matrix.row_lower)
    amounts = matrix.rows()
    return Expressions.stacked([amounts[below] - matrix.row_upper[below], matrix.row_lower[above] - amounts[above]])


def implied_upper(matrix: Matrix) -> Floats:
    """An upper bound on each column, tightened by a few rounds of bound propagation through the rows."""
    rows, upper = one_sided(matrix, np.ones(matrix.row_count, dtype=np.bool_)), matrix.upper.copy()
    lower = matrix.lower[rows.column]
    limited = np.flatnonzero((rows.value > 0) & np.isfinite(lower))
    for _ in range(_MOST_ROUNDS):
        least = rows.value * np.where(rows.value > 0, lower, upper[rows.column])
        room = -rows.constant - totals(rows.row, least, len(rows))
        # 0.3 − 0.1 − 0.2 leaves no room, whatever rounding says.
        room[np.abs(room) < ROUNDING * (np.abs(rows.constant) + totals(rows.row, np.abs(least), len(rows)))] = 0.0
        before = upper.copy()
        np.minimum.at(upper, rows.column[limited], lower[limited] + room[rows.row[limited]] / rows.value[limited])
        if np.array_equal(before, upper):
            break
    return upper


def gates(matrix: Matrix, rows: Bools, can_gate: Bools) -> Gates:
    """Finds the gates implied by rows such as `x + y ≤ 30 × steps`, also through chains such as `steps ≤ 4 × open`.

    `can_gate` marks the whole columns of which a gate may be made.
    """
    amounts = one_sided(matrix, rows)
    can_be_negative = totals(amounts.row, matrix.lower[amounts.column] < 0, len(amounts)) > 0
    amounts = amounts[~can_be_negative & (amounts.constant >= 0)]
    allows = amounts.value < 0
    allowing = Expressions(amounts.row[allows], amounts.column[allows], np.ones(allows.sum()), np.zeros(len(amounts)))
    count = np.bincount(allowing.row, minlength=len(amounts))
    is_whole = (count > 0) & (totals(allowing.row, ~can_gate[allowing.column], len(amounts)) == 0)
    only = np.full(len(amounts), -1)
    only[allowing.row] = np.where(count[allowing.row] == 1, allowing.column, -1)

    held, holder = amounts.column[~allows].astype(np.int64), amounts.row[~allows]
    found = latest = np.unique(held * len(amounts) + holder)  # pairs of a column and a row that holds it at zero
    for _ in range(_MOST_ROUNDS):
        column, row = np.divmod(latest, max(len(amounts), 1))
        pair, onward = join(only[row], held)
        latest = np.setdiff1d(column[pair] * len(amounts) + holder[onward], found)
        found = np.r_[found, latest]
    column, row = np.divmod(found, max(len(amounts), 1))
    return Gates(column[is_whole[row]], allowing[row[is_whole[row]]])
