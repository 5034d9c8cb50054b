"""Estimates how large each column's values are, for a program whose columns are in very different units.

Sizes start from what the program asks for: a limit that zero does not meet, or a bound that the objective presses
against. A limit that only allows, such as a capacity, may stand for "no limit" and counts only as a ceiling. From there
sizes spread along the rows, since the terms of one row are of one kind.
"""

from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, totals
from ptpl.program.expressions import ROUNDING
from ptpl.program.implications import implied_upper
from ptpl.program.matrix import Matrix

_MOST_ROUNDS = 12
_FINE_STEP = 1e-6
_TRACE_SHARE, _LARGEST_TRACE = 1e-7, 1e-3
_LARGEST_RESIDUE = 1e-8  # a larger size is taken as meant, however small it is beside those near it


def column_sizes(matrix: Matrix) -> Floats:
    """Each column's estimated magnitude: the geometric mean of the extreme sizes near it, or NaN if there are none."""
    ceiling = np.maximum(np.abs(implied_upper(matrix)), np.abs(matrix.lower))
    is_limited = np.isfinite(ceiling) & (ceiling > 0)
    is_wanted = is_limited & ~matrix.integer & ((matrix.cost > 0) if matrix.maximize else (matrix.cost < 0))
    asked = np.where(is_wanted, ceiling, _least_size(matrix.lower, matrix.upper))
    asked[matrix.integer] = np.nan
    asked, of_rows = _without_traces(matrix, asked, _least_size(matrix.row_lower, matrix.row_upper))
    sizes = _spread(matrix, asked, of_rows, ~matrix.integer)
    step = _steps(matrix)
    if (is_counted := np.isnan(sizes) & is_limited & (step < _FINE_STEP * ceiling)).any():
        # In units that suit its ceiling, what a whole number adds to it would be lost in a solver's tolerance.
        sizes[is_counted] = np.sqrt(step[is_counted] * ceiling[is_counted])
        sizes = _spread(matrix, sizes, of_rows, ~matrix.integer)
    is_residue = ceiling < np.minimum(ROUNDING * sizes, _LARGEST_TRACE)
    sizes = np.where(is_limited & ~is_residue, np.fmin(sizes, ceiling), sizes)
    # Whatever is still without a size takes it from any number beside it.
    limit = np.abs(np.where(np.isfinite(matrix.row_upper), matrix.row_upper, matrix.row_lower))
    limit = np.where(np.isfinite(limit) & (limit > 0), limit, np.nan)
    return _spread(matrix, np.where(matrix.integer, 1.0, sizes), limit, np.ones(len(sizes), dtype=np.bool_))


def with_room_for_rounding(matrix: Matrix) -> Matrix:
    """Widens each row by the error of adding up its terms, which in a row of large ones passes a solver's tolerance."""
    terms = np.abs(matrix.value) * np.nan_to_num(column_sizes(matrix))[matrix.column]
    room = ROUNDING * totals(matrix.row, terms, matrix.row_count)
    return replace(matrix, row_lower=matrix.row_lower - room, row_upper=matrix.row_upper + room)


def _steps(matrix: Matrix) -> Floats:
    """For each quantity, the least that one more of a whole number adds to it through an equation; inf if none does."""
    factor, is_whole = np.abs(matrix.value), matrix.integer[matrix.column]
    entries = (matrix.row_lower == matrix.row_upper)[matrix.row] & (factor > 0)
    of_rows, steps = np.full(matrix.row_count, np.inf), np.full(matrix.column_count, np.inf)
    np.minimum.at(of_rows, matrix.row[entries & is_whole], factor[entries & is_whole])
    entries &= ~is_whole
    np.minimum.at(steps, matrix.column[entries], of_rows[matrix.row[entries]] / factor[entries])
    return steps


def _least_size(lower: Floats, upper: Floats) -> Floats:
    """How far a range is from zero, or NaN if zero is within it."""
    distance = np.maximum(lower, -upper)
    return np.where(distance > 0, distance, np.nan)


def _without_traces(matrix: Matrix, of_columns: Floats, of_rows: Floats) -> tuple[Floats, Floats]:
    """Drops sizes far below one that equations tie them to, such as a stock of 1e-9 on the way to an order of 1e6."""
    entries = (matrix.row_lower == matrix.row_upper)[matrix.row] & ~matrix.integer[matrix.column] & (matrix.value != 0)
    row = matrix.row[entries]
    column = matrix.column[entries]
    factor = np.abs(matrix.value[entries])
    most, row_most = of_columns.copy(), of_rows.copy()
    for _ in range(_MOST_ROUNDS):
        np.fmax.at(most, column, row_most[row] / factor)
        np.fmax.at(row_most, row, factor * most[column])
    # An order of 5 beside a stock of 1e12 is no trace: it has to be small by itself too.
    is_trace = of_columns < np.minimum(_TRACE_SHARE * most, _LARGEST_TRACE)
    is_trace_row = of_rows < np.minimum(_TRACE_SHARE * row_most, _LARGEST_TRACE)
    # Across an inequality sizes may truly differ, but not by so much as what is left of 0.1 + 0.2 - 0.3.
    np.fmax.at(row_most, matrix.row, np.abs(matrix.value) * most[matrix.column])
    is_trace_row |= of_rows < np.minimum(ROUNDING * row_most, _LARGEST_RESIDUE)
    is_trace |= of_columns < np.minimum(ROUNDING * np.fmax.reduce(row_most, initial=0.0), _LARGEST_RESIDUE)
    return np.where(is_trace, np.nan, of_columns), np.where(is_trace_row, np.nan, of_rows)


def _spread(matrix: Matrix, of_columns: Floats, of_rows: Floats, counts: Bools) -> Floats:
    """Propagates sizes along rows to the columns that lack one, using only the columns marked in `counts`."""
    entries = counts[matrix.column]
    row = matrix.row[entries]
    column = matrix.column[entries]
    factor = np.abs(matrix.value[entries])
    least, most = of_columns.copy(), of_columns.copy()
    for _ in range(_MOST_ROUNDS):
        row_least, row_most = of_rows.copy(), of_rows.copy()
        np.fmin.at(row_least, row, factor * least[column])
        np.fmax.at(row_most, row, factor * most[column])
        reached = np.flatnonzero(np.isnan(least[column]) & ~np.isnan(row_least[row]))
        if not len(reached):
            break
        np.fmin.at(least, column[reached], row_least[row[reached]] / factor[reached])
        np.fmax.at(most, column[reached], row_most[row[reached]] / factor[reached])
    return np.asarray(np.sqrt(least) * np.sqrt(most))
