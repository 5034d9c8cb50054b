"""The solvers, behind one protocol. Nothing outside this package names one of them."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec

from ptpl.model.settings import Settings
from ptpl.program.matrix import Matrix
from ptpl.program.solvers.protocol import Solver, SolverError
from ptpl.program.solvers.scaled import ScaledSolver

__all__ = ["Solver", "SolverError", "can_share_threads", "solver_for", "uses_pyomo"]

# The solvers that have a module here, whose `load` gives an Engine, and the library that each needs.
_LIBRARIES = {"highs": "highspy", "scip": "pyscipopt", "gurobi": "gurobipy"}


def solver_for(matrix: Matrix, settings: Settings, *, needs_barrier: bool = False) -> Solver:
    """The chosen solver, holding the program.

    HiGHS stands in where that cannot: Pyomo keeps no program loaded, and SCIP has no barrier method for a large LP.
    """
    name = "highs" if needs_barrier and settings.solver == "scip" else _direct(settings)
    return ScaledSolver.of(matrix, import_module(f"{__name__}.{name}").load)


def uses_pyomo(settings: Settings) -> bool:
    """Whether to solve through Pyomo. `auto` avoids it: importing it outlasts a small solve, filling it a large one."""
    return settings.backend == "pyomo" or not _is_installed(settings.solver)


def can_share_threads(settings: Settings) -> bool:
    """Whether programs that one thread has loaded may be solved side by side on others."""
    return _direct(settings) != "gurobi"  # they would share that thread's environment


def _direct(settings: Settings) -> str:
    return "highs" if uses_pyomo(settings) else settings.solver


@cache
def _is_installed(solver: str) -> bool:
    return solver in _LIBRARIES and find_spec(_LIBRARIES[solver]) is not None
