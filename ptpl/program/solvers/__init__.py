"""The solvers, behind one protocol. Nothing outside this package names one of them."""

from ptpl.program.matrix import Matrix
from ptpl.program.solvers.highs import Highs
from ptpl.program.solvers.protocol import Solver, SolverError

__all__ = ["Solver", "SolverError", "solver_for"]


def solver_for(matrix: Matrix) -> Solver:
    """A solver that holds the program."""
    return Highs.from_matrix(matrix)
