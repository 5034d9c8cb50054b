"""Solves a program by the back end that the settings ask for, and takes no solver's verdict on trust."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from threading import Event

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.diagnostics import ModelError, OptionError
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.program import sifting
from ptpl.program.magnitudes import with_room_for_rounding
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.scaling import Scaling, column_units, has_mixed_units, without_remote_limits
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import SolverError, solver_for, uses_pyomo

_POLISH_SECONDS = 0.5
_LENIENT_TOLERANCE = 1e-5
_CONFIRMING_NODES = 2_000
_MOST_SPLITS = 5  # one within another
_LEAST_LEAK = 1e-6


def require_back_end(settings: Settings) -> None:
    if settings.solver == "highs":
        return
    if settings.backend == "highs":
        raise OptionError(f"--backend highs cannot run the solver `{settings.solver}`; leave out one of the two")
    if uses_pyomo(settings):
        from ptpl.program.solvers.through_pyomo import require_solver

        require_solver(settings.solver)


def solve(program: Program, run: Run, search: Search | None = None, matrix: Matrix | None = None) -> Solution:
    """Solves a program and polishes the solution. `matrix` replaces its own, with other bounds, costs or integers."""
    matrix = matrix or program.matrix()
    return polished(solve_unpolished(program, run, search or Search(), matrix), matrix, run)


def solve_unpolished(program: Program, run: Run, search: Search, matrix: Matrix) -> Solution:
    """Solves a program, double-checking an infeasible or unbounded verdict. Integers hold only to a tolerance."""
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
    if found.status == "infeasible" and has_mixed_units(matrix):
        found = _ask_with_room(program, matrix, run, (search, cautious)) or found
    if found.status == "infeasible" and matrix.integer.any() and search.options.tolerance is None:
        # A load within a hair of three full trucks can pass for impossible. The checker judges any plan found here.
        lenient = _ask_briefly(program, matrix, run, replace(search.options, tolerance=_LENIENT_TOLERANCE))
        found = found if lenient.values is None else lenient
    return found


def second_opinion(program: Program, run: Run, search: Search, matrix: Matrix, found: Solution) -> Solution:
    """Solves again without presolve, which can cut off the optimum where numbers lie within its tolerances.

    Where units lie far apart, a solver can repeat its own mistake, so the default one is asked.
    """
    options = replace(search.options, presolve=False)
    asked = run.changed(solver=Settings().solver, backend="auto") if has_mixed_units(matrix) else run
    other = _ask_briefly(program, matrix.with_whole_bounds(), asked, options, found.values)
    if other.objective is None or found.bound is None:
        return found
    excess = (found.bound - other.objective) * (-1 if matrix.maximize else 1)
    if excess <= 1e-7 * max(abs(found.bound), 1.0):
        return found
    # Its plan may owe that to a leak. Then the first answer stands, for the checker to judge.
    exact = solve_rest(matrix, other.values, run, Options()) if other.values is not None else None
    if exact is None or (found.bound - matrix.objective_at(exact)) * (-1 if matrix.maximize else 1) <= 0:
        return found
    return other


def polished(found: Solution, matrix: Matrix, run: Run) -> Solution:
    """Rounds the whole numbers and solves for the rest again, so that nothing trickles past a switch at 1e-7."""
    if found.values is None or not matrix.integer.any():
        return found
    values = np.where(matrix.integer, np.round(found.values), found.values)
    if not matrix.integer.all() and (exact := solve_rest(matrix, values, run, Options())) is not None:
        values = exact
    return replace(found, values=values, objective=matrix.objective_at(values))


def solve_rest(matrix: Matrix, values: Floats, run: Run, options: Options) -> Floats | None:
    """Fixes the integers at `values` and solves the remaining LP. It finishes a plan, so it runs after time is up."""
    limit = run.settings.time_limit and run.elapsed + max(run.remaining, _POLISH_SECONDS, 0.05 * run.elapsed)
    finishing = replace(run.changed(time_limit=limit).silent(), interrupt=Event())
    fixed = matrix.fixing(matrix.integer, np.round(values[matrix.integer])).relaxed()
    try:
        found = solver_for(fixed, run.settings).solve(finishing, Search(options=options))
    except (SolverError, ModelError):
        return None
    return found.values if found.status == "optimal" else None


def _ask_solver(program: Program, matrix: Matrix, run: Run, search: Search) -> Solution:
    if run.must_stop:
        return Solution("stopped")
    if uses_pyomo(run.settings):
        from ptpl.program.solvers.through_pyomo import solve_with_pyomo

        return solve_with_pyomo(program, matrix, run, search)
    return solver_for(matrix, run.settings).solve(run, search)


def _confirmed(verdict: Solution, program: Program, matrix: Matrix, run: Run, cautious: Search) -> Solution:
    """Checks an infeasible or unbounded verdict by solving for feasibility without presolve.

    Presolve has called feasible programs infeasible, and cannot tell infeasible from unbounded.
    """
    # Without presolve the same proof can take far longer; if it does, the first one stands.
    patience = run.within(2 + 2 * run.elapsed).silent()
    # The dual simplex method stalls without costs.
    options = cautious.options if matrix.integer.any() else replace(cautious.options, lp_method="primal")
    feasibility = Search(cautious.stage, options=options)
    try:
        any_plan = _ask_solver(program, matrix.without_objective(), patience, feasibility)
    except SolverError:  # the primal method can fail where the solver's own choice does not
        any_plan = _ask_solver(program, matrix.without_objective(), patience, Search(options=cautious.options))
    if any_plan.values is None:
        return Solution("stopped" if any_plan.status == "stopped" and verdict.status != "infeasible" else "infeasible")
    if verdict.status == "unbounded":
        return verdict
    found = _ask_solver(program, matrix, run, replace(cautious, start=any_plan.values))
    return Solution("unbounded") if found.status == "infeasible" else found


def _ask_with_room(program: Program, matrix: Matrix, run: Run, searches: Iterable[Search]) -> Solution | None:
    """The first plan that any of the searches finds, once each row has room for its rounding error."""
    # The units are those of the program as it was: a limit of zero that has been given room would pass for a real size.
    scaling = Scaling(column_units(without_remote_limits(matrix)), np.ones(matrix.row_count), 1.0)
    roomy = replace(scaling.applied_to(without_remote_limits(with_room_for_rounding(matrix))), has_units=True)
    answers = (_ask_solver(program, roomy, run, Search(each.stage, options=each.options)) for each in searches)
    return next((scaling.undone(answer) for answer in answers if answer.values is not None), None)


def _ask_briefly(program: Program, matrix: Matrix, run: Run, options: Options, start: Floats | None = None) -> Solution:
    """A short search to cross-check an answer already in hand. A solver failure counts as `stopped`."""
    search = Search(start=start, options=replace(options, most_nodes=_CONFIRMING_NODES))
    try:
        return _ask_solver(program, matrix, run.within(2 + run.elapsed).silent(), search)
    except SolverError:
        return Solution("stopped")


def _is_plainly_infeasible(matrix: Matrix) -> bool:
    """Whether bounds cross or an empty row is violated, which not every back end can even state."""
    empty = np.bincount(matrix.row, minlength=matrix.row_count) == 0
    broken = (matrix.row_lower[empty] > 1e-9) | (matrix.row_upper[empty] < -1e-9)
    return bool(broken.any() or (matrix.lower > matrix.upper).any())


def solve_without_leaks(
    program: Program, run: Run, search: Search, matrix: Matrix, splits: int = _MOST_SPLITS
) -> Solution:
    """Stops goods from slipping past a switch that a solver counts as off.

    With a bound of 1e10, a switch at 1e-9 lets ten units through, and no tolerance is stricter than that. So the search
    is split by hand: once with the switch fixed off, and once with it on.
    """
    found = solve_unpolished(program, run, search, matrix)
    if splits and found.status == "optimal" and found.values is not None:
        halves = _split_at_the_worst_leak(matrix, found.values)
        with suppress(SolverError, ModelError):  # a half whose numbers defeat the solver
            parts = [solve_without_leaks(program, run.silent(), search, half, splits - 1) for half in halves]
            if parts and all(part.status in ("optimal", "infeasible") for part in parts):
                return _best_of(parts, matrix.maximize)
    return polished(found, matrix, run)


def _split_at_the_worst_leak(matrix: Matrix, values: Floats) -> list[Matrix]:
    leak = np.abs(matrix.value * ((values - np.round(values)) * matrix.integer)[matrix.column])
    if leak.max(initial=0.0) <= _LEAST_LEAK:
        return []
    column = matrix.column[leak.argmax()]
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    upper[column] = np.clip(np.floor(values[column]), lower[column], upper[column] - 1)
    lower[column] = upper[column] + 1
    return [replace(matrix, upper=upper), replace(matrix, lower=lower)]


def _best_of(parts: list[Solution], maximize: bool) -> Solution:
    pick = max if maximize else min
    solved = [part for part in parts if part.status == "optimal"]
    if not solved:
        return Solution("infeasible")
    bounds = [part.bound for part in solved if part.bound is not None]
    best = pick(solved, key=lambda part: part.objective or 0.0)
    return replace(best, bound=pick(bounds) if len(bounds) == len(solved) else None)
