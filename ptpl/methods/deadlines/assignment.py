"""From the LP within some windows to whole orders."""

import numpy as np

from ptpl.arrays import Bools, Ints
from ptpl.methods.deadlines.flow import WHOLE
from ptpl.methods.deadlines.pricing import Pricer, Relaxed
from ptpl.methods.deadlines.shape import least
from ptpl.program.solution import Options, Search
from ptpl.program.solvers import solver_for
from ptpl.run import Run

_FEWEST_FREE = 40
_FREE_PER_PC = 8
# Nearly all the gain comes from the heuristics at the root; restarts and strong branching only take time.
_SHORT_SEARCH = Options(most_nodes=100, restarts=False, strong_branching=False)


def assigned(pricer: Pricer, relaxed: Relaxed, run: Run) -> Ints:
    """The options that a short search picks for the orders in doubt, with the LP's own for all the others."""
    flow, matrix = pricer.flow, pricer.matrix(relaxed.windows)
    serve = flow.serve.column
    start = np.full(matrix.column_count, np.nan)
    start[serve] = relaxed.values[serve] > 1 - WHOLE
    fixed = serve[~_in_doubt(pricer, relaxed, matrix.upper[serve] > 0)[pricer.shape.options.order]]
    found = solver_for(matrix.fixing(fixed, start[fixed])).solve(run.silent(), Search("lpr", start, _SHORT_SEARCH))
    return flow.chosen(start if found.values is None else found.values)


def _in_doubt(pricer: Pricer, relaxed: Relaxed, is_open: Bools) -> Bools:
    """The orders that are split, and those that it would cost least to serve another way or to miss."""
    shape, flow = pricer.shape, pricer.flow
    order, count = shape.options.order, shape.order_count
    share, reduced = relaxed.values[flow.serve.column], relaxed.reduced_costs[flow.serve.column]
    is_taken = share > 1 - WHOLE
    is_served = np.bincount(order[is_taken], minlength=count) > 0
    present = np.where(is_served, least(order[is_taken], reduced[is_taken], count), 0.0)
    missing = np.where(is_served, -relaxed.duals[flow.order_rows], np.inf)
    switching = np.minimum(least(order[is_open & ~is_taken], reduced[is_open & ~is_taken], count), missing) - present
    switching[order[(share > WHOLE) & ~is_taken]] = -np.inf
    free = np.isneginf(switching).sum() + max(_FEWEST_FREE, _FREE_PER_PC * shape.pc_count)
    return np.asarray(np.argsort(np.argsort(switching, kind="stable")) < free)
