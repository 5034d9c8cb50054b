"""The cutting-plane loop: solve the LP, add rows that it violates, and solve again from where it stood."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

from ptpl.arrays import Floats
from ptpl.formulations.formulation import Formulation
from ptpl.formulations.setups import LONG_HORIZON
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import solver_for
from ptpl.program.sums import Sums
from ptpl.run import Run

Separator = Callable[[Floats], Sums]

_MOST_ROUNDS = 100
_BARRIER_ROWS = 15_000


class Strengthened(NamedTuple):
    rounds: int
    added: int
    bound_before: float | None
    bound_after: float | None


def first_lp_method(formulation: Formulation) -> Literal["auto", "barrier"]:
    """With no basis to start from, the simplex method is far slower on a large LP, unless it is a long chain."""
    is_wide = formulation.program.row_count > _BARRIER_ROWS and formulation.layout.graph.periods <= LONG_HORIZON
    return "barrier" if is_wide else "auto"


def strengthen(
    formulation: Formulation, separators: Mapping[str, Separator], run: Run, share: float = 1.0
) -> tuple[Strengthened, Solution]:
    """Each separator gives amounts that must not be positive, and are; they join the program under its name.

    The rounds take at most a `share` of the time that the first LP leaves. Also gives the last LP that was solved.
    """
    run.report("solving the LP")
    program = formulation.program
    lp = solver_for(program.matrix().relaxed())
    last = found = lp.solve(run.silent(), Search(options=Options(first_lp_method(formulation))))
    before, run = found.bound, run.within(share * run.remaining)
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
        found = lp.solve(run.silent())
    return Strengthened(rounds, added, before, last.bound), last
