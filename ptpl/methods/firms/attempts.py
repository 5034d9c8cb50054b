"""How the solver is asked. A plan is always in hand, so a solver that gives up costs only the step that it was on."""

from ptpl.arrays import Floats
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import SolverError
from ptpl.program.solving import solve
from ptpl.run import Run


def try_lp(program: Program, run: Run, matrix: Matrix | None = None) -> Solution:
    """By interior point: the simplex method stalls among the many routes that are equally good."""
    return _attempt(program, run, Search(options=Options("barrier")), matrix)


def try_mip(program: Program, run: Run, start: Floats) -> Solution:
    """To a tight tolerance: a binary that is only nearly whole must not bridge the bankruptcy margin."""
    return _attempt(program, run, Search(start=start, options=Options(tolerance=1e-8)), None)


def _attempt(program: Program, run: Run, search: Search, matrix: Matrix | None) -> Solution:
    try:
        return solve(program, run, search, matrix)
    except SolverError:
        return Solution("stopped")
