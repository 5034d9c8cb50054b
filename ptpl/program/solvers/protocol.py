"""What the methods may ask of any solver."""

from typing import Protocol

from numpy.typing import ArrayLike

from ptpl.base.arrays import Floats, Ints
from ptpl.base.diagnostics import InternalError
from ptpl.model.run import Run
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Search, Solution


class SolverError(InternalError):
    """The solver gave up without a verdict."""


class Solver(Protocol):
    """A program held in a solver, to be solved, changed and solved again, all in the program's own units.

    Verdicts are the solver's own: `unbounded` may also mean infeasible. `ptpl.program.solving.solve` settles that.
    """

    def add_rows(self, expressions: Expressions, *, lower: ArrayLike = ..., upper: ArrayLike = ...) -> None: ...

    def add_columns(self, matrix: Matrix) -> None:
        """Appends the continuous columns of a matrix that has the same rows."""

    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None: ...

    def set_row_limits(self, rows: Ints, lower: ArrayLike, upper: ArrayLike) -> None: ...

    def set_costs(self, columns: Ints, costs: ArrayLike) -> None: ...

    def solve(self, run: Run, search: Search | None = None) -> Solution:
        """Solves the program as it now stands. An LP is warm-started from its last basis."""

    def solve_roughly(self, run: Run) -> tuple[Floats, Floats] | None:
        """Values and duals of an LP that are near to optimal and to feasible, if the solver has a quick way to them."""
