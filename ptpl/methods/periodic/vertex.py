"""The cycle of the paper: the common denominator of a vertex of the relaxed program.

Fractions guessed from floats are often wrong, so they count only if they are that vertex in exact arithmetic.
"""

import math
from collections import defaultdict
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ptpl.arrays import Floats
from ptpl.methods.periodic.period import Period
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Options, Search
from ptpl.program.solving import solve
from ptpl.run import Run

_LARGEST_DENOMINATOR = 10**6
_TIGHT = 1e-7


def vertex_length(period: Period, relaxed: Floats, run: Run) -> int | None:
    """`relaxed` solves the relaxed program, and gives the yes-or-no decisions."""
    matrix = period.matrix.fixing(period.once, relaxed[period.once]).relaxed()
    found = solve(period.program, run, Search(options=Options("simplex")), matrix)
    if found.status != "optimal" or found.values is None or not _is_exact(matrix, found.values):
        return None
    return math.lcm(*(_fraction(value).denominator for value in np.unique(found.values[period.whole]).tolist()))


def _is_exact(matrix: Matrix, values: Floats) -> bool:
    exact = [_fraction(value) for value in values.tolist()]
    rows: dict[int, Fraction] = defaultdict(Fraction)
    used = values[matrix.column] != 0
    for row, column, weight in zip(
        *(part[used].tolist() for part in (matrix.row, matrix.column, matrix.value)), strict=True
    ):
        rows[row] += _fraction(weight) * exact[column]
    exact += [rows[row] for row in range(matrix.row_count)]
    reached = np.r_[values, matrix.rows_at(values)]
    lower, upper = np.r_[matrix.lower, matrix.row_lower], np.r_[matrix.upper, matrix.row_upper]
    return all(map(_holds, exact, reached.tolist(), lower.tolist(), upper.tolist()))


def _holds(exact: Fraction, reached: float, lower: float, upper: float) -> bool:
    """Within both limits, and on any that the solver's own value is on."""
    for limit, side in ((lower, 1), (upper, -1)):
        if math.isfinite(limit):
            room = side * (exact - _fraction(limit))
            if room < 0 or (room > 0 and math.isclose(reached, limit, rel_tol=1e-9, abs_tol=_TIGHT)):
                return False
    return True


@lru_cache(maxsize=4096)
def _fraction(value: float) -> Fraction:
    return Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
