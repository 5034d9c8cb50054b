"""What the methods may ask of any solver, and what a solver's own module has to provide for that."""

import re
from typing import Protocol

from numpy.typing import ArrayLike

from ptpl.base.arrays import Floats, Ints
from ptpl.base.diagnostics import InternalError, OptionError
from ptpl.model.run import Run
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Search, Solution
from ptpl.program.solvers.watch import Watch


class SolverError(InternalError):
    """The solver gave up without a verdict."""


class LicenceError(SolverError, OptionError):
    """The solver's licence does not cover a program. A heuristic does without that part; otherwise the user is told."""

    def __init__(self, solver: str, reason: object) -> None:
        said = re.split(r"[\n;]|\. Purchase", str(reason).strip())[0].rstrip(".")
        super().__init__(
            f"the licence of `{solver}` does not allow this solve (“{said}”); leave out --solver to use HiGHS"
        )


class Solver(Protocol):
    """A program held in a solver, to be solved, changed and solved again, all in the program's own units.

    Only an LP can be changed. Verdicts are the solver's own: `unbounded` may also mean infeasible, which
    `ptpl.program.solving.solve` settles.
    """

    def add_rows(self, expressions: Expressions, *, lower: ArrayLike = ..., upper: ArrayLike = ...) -> None: ...

    def add_columns(self, matrix: Matrix) -> None:
        """Appends the continuous columns of a matrix that has the same rows."""

    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None: ...

    def set_row_limits(self, rows: Ints, lower: ArrayLike, upper: ArrayLike) -> None: ...

    def set_costs(self, columns: Ints, costs: ArrayLike) -> None: ...

    def basis(self) -> object:
        """The basis of the last LP solve, for `set_basis`; None if the solver keeps it to itself."""

    def set_basis(self, basis: object) -> None:
        """Makes the next solve start from a basis of this program, or of one with as many columns and rows."""

    def solve(self, run: Run, search: Search | None = None) -> Solution:
        """Solves the program as it now stands. An LP is warm-started from its last basis."""

    def solve_roughly(self, run: Run) -> tuple[Floats, Floats] | None:
        """Values and duals of an LP that are near to optimal and to feasible, if the solver has a quick way to them."""


class Engine(Protocol):
    """One solver's library, holding a program that is scaled already. `ScaledSolver` makes a `Solver` of it."""

    def add_rows(self, terms: Expressions, lower: Floats, upper: Floats) -> None:
        """Appends rows, whose terms are merged and have no constants."""

    def add_columns(self, matrix: Matrix) -> None: ...

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...

    def set_row_limits(self, rows: Ints, lower: Floats, upper: Floats) -> None: ...

    def set_costs(self, columns: Ints, costs: Floats, offset: float) -> None: ...

    def basis(self) -> object: ...

    def set_basis(self, basis: object) -> None: ...

    def solve(self, watch: Watch) -> Solution:
        """Solves as `watch.search` asks, tells the watch of each plan and bound, and stops when it must."""

    def solve_roughly(self, watch: Watch) -> tuple[Floats, Floats] | None: ...

    @property
    def iterations(self) -> int:
        """Of the simplex method, in the last solve."""
