"""The cutting-plane loop."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

from ptpl.base.arrays import Floats
from ptpl.model.run import Run
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import Solver, SolverError, solver_for

SHARE_FOR_CUTS = 1 / 3  # of the time
_MOST_ROUNDS = 100

Separator = Callable[[Floats], Expressions]  # gives the rows that a point breaks, as expressions that must be ≤ 0


class Strengthened(NamedTuple):
    rounds: int
    added: int
    bound_before: float | None
    bound_after: float | None


def add_cuts(
    program: Program,
    separators: Mapping[str, Separator],
    run: Run,
    share: float = 1.0,
    *,
    lp_method: Literal["auto", "barrier"] = "auto",
    on_first: Callable[[Solution], None] | None = None,
) -> tuple[Strengthened, Solution]:
    """Adds the separators' rows and solves the LP again, until none are left. Returns a summary and the last point.

    The rounds take at most a `share` of the time that the first LP leaves.
    """
    run.report("solving the LP")
    lp = solver_for(program.matrix().relaxed(), run.settings, needs_barrier=lp_method == "barrier")
    last = found = _solved(lp, run, Search(options=Options(lp_method)))
    before, run = found.bound, run.within(share * run.remaining)
    if on_first:
        on_first(found)
    rounds = added = 0
    while found.status == "optimal" and found.values is not None and rounds < _MOST_ROUNDS:
        last = found
        run.report("adding cuts", None, last.bound)
        violated = {name: separate(found.values) for name, separate in separators.items()}
        if not any(map(len, violated.values())):
            break
        for name, rows in violated.items():
            program.at_most(name, rows, 0.0)
            lp.add_rows(rows, upper=0.0)
        rounds, added = rounds + 1, added + sum(map(len, violated.values()))
        found = _solved(lp, run, Search())
    return Strengthened(rounds, added, before, last.bound), last


def _solved(lp: Solver, run: Run, search: Search) -> Solution:
    """A solver that fails here only ends the cuts. The search itself has more ways to try."""
    try:
        return lp.solve(run.silent(), search)
    except SolverError:
        return Solution("stopped")
