"""Solves the Pyomo model of a program, with HiGHS or with any solver that Pyomo knows."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.repn.plugins.lp_writer import LPWriter

from ptpl.base.diagnostics import OptionError
from ptpl.base.wording import did_you_mean
from ptpl.model.run import Run
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.pyomo_model import Lowered, lower
from ptpl.program.scaling import Scaling, require_representable, without_remote_limits
from ptpl.program.solution import Search, Solution, SolverStatus
from ptpl.program.solvers.highs import Highs, quiet_solver
from ptpl.program.solvers.protocol import SolverError

# What each solver calls its relative gap and its time limit. For one that is not here no gap is assumed.
_OPTION_NAMES = {
    "cbc": ("ratioGap", "sec"),
    "glpk": ("mipgap", "tmlim"),
    "scip": ("limits/gap", "limits/time"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "xpress": ("miprelstop", "maxtime"),
}
_STATUSES: dict[str, SolverStatus] = {
    "optimal": "optimal",
    "globallyOptimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": "unbounded",
    "other": "unbounded",  # GLPK's word for an LP relaxation without an optimum
    "feasible": "stopped",
    "maxTimeLimit": "stopped",
    "maxIterations": "stopped",
    "maxEvaluations": "stopped",
    "intermediateNonInteger": "stopped",
    "userInterrupt": "stopped",
    "resourceInterrupt": "stopped",
}


def solve_with_pyomo(program: Program, matrix: Matrix, run: Run, search: Search) -> Solution:
    matrix = without_remote_limits(matrix)
    scaling = Scaling.suiting(matrix)
    scaled = scaling.applied_to(matrix)
    require_representable(scaled)
    with run.timing("build"):
        lowered = lower(program, scaled)
    search = replace(search, start=None if search.start is None else search.start / scaling.column, companion=None)
    solve = _solve_with_highs if run.settings.solver == "highs" else _solve_with_other
    found = solve(lowered, scaled, run, search, scaling.objective)
    if found.values is None:
        return found
    values = found.values * scaling.column
    return Solution(found.status, values, matrix.objective_at(values), found.bound)


def require_solver(name: str) -> Any:
    with _quiet_pyomo():
        known = list(pyo.SolverFactory)
        solver = pyo.SolverFactory(name) if name in known else None
        if solver is None:
            raise OptionError(
                f"Pyomo knows no solver `{name}`; {did_you_mean(name, known) or 'try highs, cbc or glpk'}"
            )
        if not solver.available(exception_flag=False):
            raise OptionError(f"the solver `{name}` is not installed; install it, or leave out --solver to use HiGHS")
    return solver


def _solve_with_highs(lowered: Lowered, matrix: Matrix, run: Run, search: Search, money_unit: float) -> Solution:
    """Solves with HiGHS through an LP file, since Pyomo's own HiGHS interfaces lose the best plan at Ctrl-C."""
    solver = quiet_solver()
    with run.timing("build"), TemporaryDirectory() as folder:
        path = Path(folder) / "model.lp"
        with path.open("w", encoding="utf-8") as stream:
            symbols = LPWriter().write(lowered.model, stream, skip_trivial_constraints=True).symbol_map.byObject
        solver.readModel(str(path))
    read_as = {name: position for position, name in enumerate(solver.getLp().col_names_)}
    position = np.array([read_as.get(symbols.get(id(variable)), -1) for variable in lowered.variables])
    written = position >= 0
    if search.start is not None:
        start = np.full(len(read_as), np.nan)
        start[position[written]] = search.start[written]
        search = replace(search, start=start)
    scaling = replace(Scaling.none(len(read_as), solver.getNumRow()), objective=money_unit)
    found = Highs(solver, scaling, bool(matrix.integer[written].any())).solve(run, search)
    if found.values is None:
        return found
    return replace(found, values=np.where(written, found.values[position], np.clip(0.0, matrix.lower, matrix.upper)))


def _solve_with_other(lowered: Lowered, matrix: Matrix, run: Run, search: Search, money_unit: float) -> Solution:
    name = run.settings.solver
    solver = require_solver(name)
    run.report(search.stage)
    try:
        with _quiet_pyomo():
            results = solver.solve(lowered.model, load_solutions=False, **_arguments(solver, lowered, run, search))
            if len(results.solution):
                lowered.model.solutions.load_from(results)
    except (ApplicationError, RuntimeError, ValueError, OSError) as problem:
        if run.must_stop:
            return Solution("stopped")
        raise SolverError(f"the solver `{name}` failed: {problem}") from problem
    condition = str(results.solver.termination_condition)
    if condition not in _STATUSES:
        raise SolverError(f"the solver `{name}` ended with “{condition}”")
    status = _STATUSES[condition]
    if status in ("infeasible", "unbounded") or condition == "intermediateNonInteger" or not len(results.solution):
        return Solution("stopped" if status == "optimal" else status)
    values = np.clip([variable.value or 0.0 for variable in lowered.variables], matrix.lower, matrix.upper)
    objective = matrix.objective_at(values) * money_unit
    # Solvers disagree on the sign and offset of the bound that they report, so only their verdict is used.
    allowance = run.settings.gap * abs(objective) if matrix.integer.any() else 0.0
    bound = objective + (allowance if matrix.maximize else -allowance)
    return Solution(status, values, objective, bound if status == "optimal" else None)


def _arguments(solver: Any, lowered: Lowered, run: Run, search: Search) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    seconds = math.ceil(run.remaining) if math.isfinite(run.remaining) else None
    names = next((names for family, names in _OPTION_NAMES.items() if run.settings.solver.startswith(family)), None)
    if names:
        arguments["options"] = {names[0]: run.settings.gap} | ({names[1]: seconds} if seconds else {})
    elif seconds:
        arguments["timelimit"] = seconds
    if search.start is not None and getattr(solver, "warm_start_capable", lambda: False)():
        for variable, value in zip(lowered.variables, search.start.tolist(), strict=True):
            variable.set_value(None if math.isnan(value) else value, skip_validation=True)
        arguments["warmstart"] = True
    return arguments


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """Silences Pyomo's log, which would go to standard output and mix with the result."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
