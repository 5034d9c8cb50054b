"""A quick bound on a very large LP, from a rough first-order solve.

Any duals give a bound: price the rows by them, and put each column at whichever end is then cheaper. So the bound is
exact although the duals are not.
"""

import numpy as np

from ptpl.program.matrix import Matrix
from ptpl.program.solution import Solution
from ptpl.program.solvers import solver_for
from ptpl.run import Run


def estimate(matrix: Matrix, run: Run) -> Solution:
    """For a minimum over bounded columns. The values only come near to satisfying the rows, and have no objective."""
    if (rough := solver_for(matrix.relaxed()).solve_roughly(run)) is None:
        return Solution("stopped")
    values, duals = rough
    limit = np.where(duals > 0, matrix.row_lower, matrix.row_upper)
    duals, limit = (np.where(np.isfinite(limit), column, 0.0) for column in (duals, limit))
    reduced = matrix.reduced_costs(duals)
    bound = matrix.offset + duals @ limit + reduced @ np.where(reduced > 0, matrix.lower, matrix.upper)
    return Solution("stopped", np.clip(values, matrix.lower, matrix.upper), None, float(bound), duals, reduced)
