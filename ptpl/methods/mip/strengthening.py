"""The cutting-plane loop: solve the LP, add rows that it violates, and solve again from where it stood."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ptpl.arrays import Floats
from ptpl.program.program import Program
from ptpl.program.solvers import solver_for
from ptpl.program.sums import Sums
from ptpl.run import Run

Separator = Callable[[Floats], Sums]

_MOST_ROUNDS = 100


class Strengthened(NamedTuple):
    rounds: int
    added: int
    bound_before: float | None
    bound_after: float | None


def strengthen(program: Program, separators: Mapping[str, Separator], run: Run) -> Strengthened:
    """Each separator gives amounts that must not be positive, and are; they join the program under its name."""
    lp = solver_for(program.matrix().relaxed())
    found = lp.solve(run.silent())
    before = after = found.bound
    rounds = added = 0
    while found.status == "optimal" and found.values is not None and rounds < _MOST_ROUNDS:
        after = found.bound
        run.report("adding cuts", None, after)
        violated = {name: separate(found.values) for name, separate in separators.items()}
        if not any(map(len, violated.values())):
            break
        for name, rows in violated.items():
            program.at_most(name, rows, 0.0)
            lp.add_rows(rows, upper=0.0)
        rounds, added = rounds + 1, added + sum(map(len, violated.values()))
        found = lp.solve(run.silent())
    return Strengthened(rounds, added, before, after)
