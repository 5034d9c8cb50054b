"""Solves a program by the back end that the settings ask for, and takes no solver's verdict on trust."""

from dataclasses import replace
from threading import Event
from typing import Literal

import numpy as np

from ptpl.diagnostics import OptionError
from ptpl.model.settings import Settings
from ptpl.program import sifting
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Search, Solution
from ptpl.program.solvers import SolverError, solver_for
from ptpl.run import Run

_POLISH_SECONDS = 0.5
_BARRIER_ROWS = 15_000


def first_lp_method(row_count: int) -> Literal["auto", "barrier"]:
    """Without a basis to start from, the simplex method takes several times as long on a large relaxation."""
    return "barrier" if row_count > _BARRIER_ROWS else "auto"


def uses_pyomo(settings: Settings) -> bool:
    """`auto` passes arrays to HiGHS: importing Pyomo outlasts a small solve, and filling it a large one."""
    return settings.backend == "pyomo" or settings.solver != "highs"


def require_back_end(settings: Settings) -> None:
    if settings.solver != "highs":
        if settings.backend == "highs":
            raise OptionError(f"--backend highs cannot run the solver `{settings.solver}`; leave out one of the two")
        from ptpl.program.solvers.through_pyomo import require_solver

        require_solver(settings.solver)


def solve(program: Program, run: Run, search: Search | None = None, matrix: Matrix | None = None) -> Solution:
    """`matrix`, if given, is the program's own with other bounds, costs or whole numbers."""
    matrix = matrix or program.matrix()
    return polished(solve_unpolished(program, run, search or Search(), matrix), matrix, run)


def solve_unpolished(program: Program, run: Run, search: Search, matrix: Matrix) -> Solution:
    """Its whole numbers are whole only to the solver's tolerance."""
    matrix = matrix.with_whole_bounds()
    if _is_plainly_infeasible(matrix):
        return Solution("infeasible")
    if not matrix.column_count:
        return Solution("optimal", np.zeros(0), matrix.offset, matrix.offset, np.zeros(matrix.row_count), np.zeros(0))
    if not uses_pyomo(run.settings) and sifting.suits(matrix) and (sifted := sifting.sift(matrix, run)):
        return sifted
    cautious = replace(search, options=replace(search.options, presolve=False))
    try:
        found = _ask_solver(program, matrix, run, search)
    except SolverError:
        found = _ask_solver(program, matrix, run, cautious)
    if found.status in ("infeasible", "unbounded"):
        found = _confirmed(found, program, matrix, run, cautious)
    return found


def polished(found: Solution, matrix: Matrix, run: Run) -> Solution:
    """Rounds the whole numbers and solves for the rest again, so that nothing trickles past a switch at 1e-7."""
    if found.values is None or not matrix.integer.any():
        return found
    values = np.where(matrix.integer, np.round(found.values), found.values)
    if not matrix.integer.all():
        # A plan is worth finishing even when time is up or the user has pressed Ctrl-C.
        limit = run.settings.time_limit and run.elapsed + max(run.remaining, _POLISH_SECONDS, 0.05 * run.elapsed)
        finishing = replace(run.changed(time_limit=limit).silent(), interrupt=Event())
        exact = solver_for(matrix.fixing(matrix.integer, values[matrix.integer]).relaxed()).solve(finishing)
        if exact.status == "optimal" and exact.values is not None:
            values = exact.values
    return replace(found, values=values, objective=matrix.objective_at(values))


def _ask_solver(program: Program, matrix: Matrix, run: Run, search: Search) -> Solution:
    if run.must_stop:
        return Solution("stopped")
    if uses_pyomo(run.settings):
        from ptpl.program.solvers.through_pyomo import solve_with_pyomo

        return solve_with_pyomo(program, matrix, run, search)
    return solver_for(matrix).solve(run, search)


def _confirmed(verdict: Solution, program: Program, matrix: Matrix, run: Run, cautious: Search) -> Solution:
    """Presolve has called feasible programs infeasible, and cannot tell infeasible from unbounded."""
    # Without presolve the same proof can take far longer; if it does, the first one stands.
    patience = run.within(2 + 2 * run.elapsed).silent()
    # The dual simplex method stalls without costs.
    options = cautious.options if matrix.integer.any() else replace(cautious.options, lp_method="primal")
    feasibility = Search(cautious.stage, options=options)
    any_plan = _ask_solver(program, matrix.without_objective(), patience, feasibility)
    if any_plan.values is None:
        return Solution("stopped" if any_plan.status == "stopped" and verdict.status != "infeasible" else "infeasible")
    if verdict.status == "unbounded":
        return verdict
    found = _ask_solver(program, matrix, run, replace(cautious, start=any_plan.values))
    return Solution("unbounded") if found.status == "infeasible" else found


def _is_plainly_infeasible(matrix: Matrix) -> bool:
    """Crossed bounds, or a row without variables that does not hold. Not every back end can even state these."""
    empty = np.bincount(matrix.row, minlength=matrix.row_count) == 0
    broken = (matrix.row_lower[empty] > 1e-9) | (matrix.row_upper[empty] < -1e-9)
    return bool(broken.any() or (matrix.lower > matrix.upper).any())
