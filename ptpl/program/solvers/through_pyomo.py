"""Solves the Pyomo model of a program, with HiGHS or with any solver that Pyomo knows."""

import io
import logging
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.repn.plugins.lp_writer import LPWriter
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from ptpl.base.diagnostics import OptionError
from ptpl.base.wording import did_you_mean
from ptpl.model.run import Run
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.pyomo_model import Lowered, lower
from ptpl.program.scaling import Scaling, for_a_solver
from ptpl.program.solution import Search, Solution, SolverStatus
from ptpl.program.solvers.dialects import Dialect, dialect_of
from ptpl.program.solvers.highs import Highs, quiet_solver
from ptpl.program.solvers.protocol import LicenceError, SolverError
from ptpl.program.solvers.scaled import ScaledSolver

_STATUSES: dict[str, SolverStatus] = {
    "optimal": "optimal",
    "globallyOptimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": "unbounded",
    "feasible": "stopped",
    "maxTimeLimit": "stopped",
    "maxIterations": "stopped",
    "maxEvaluations": "stopped",
    "intermediateNonInteger": "stopped",
    "userInterrupt": "stopped",
    "resourceInterrupt": "stopped",
}
_OF_A_LICENCE = re.compile(r"licen[sc]e|size limit|too many rows and columns", re.IGNORECASE)


def solve_with_pyomo(program: Program, matrix: Matrix, run: Run, search: Search) -> Solution:
    scaling, scaled = for_a_solver(matrix)
    search = replace(search, start=None if search.start is None else search.start / scaling.column, companion=None)
    if run.settings.solver == "highs":
        found = _solve_with_highs(program, scaled, run, search, scaling.objective)
    else:
        found = _solve_with_other(program, scaled, run, search)
        found = found if found.bound is None else replace(found, bound=found.bound * scaling.objective)
    if found.values is None:
        return found
    values = found.values * scaling.column
    return Solution(found.status, values, matrix.objective_at(values), found.bound)


def require_solver(name: str) -> Any:
    """Pyomo's solver of this name. Where that is a program which is not installed, its Python library will do."""
    with _quietly():
        known = list(pyo.SolverFactory)
        if name not in known:
            advice = did_you_mean(name, known) or "try highs, scip, gurobi, cbc or glpk"
            raise OptionError(f"Pyomo knows no solver `{name}`; {advice}")
        for solver in (pyo.SolverFactory(one) for one in (name, f"{name}_direct") if one in known):
            if solver.available(exception_flag=False):
                return solver
    how = f'run `pip install "ptpl[{name}]"`' if name in ("scip", "gurobi") else "install it"
    raise OptionError(f"the solver `{name}` is not installed; {how}, or leave out --solver to use HiGHS")


def _solve_with_highs(program: Program, matrix: Matrix, run: Run, search: Search, money_unit: float) -> Solution:
    """Solves with HiGHS through an LP file, since Pyomo's own HiGHS interfaces lose the best plan at Ctrl-C."""
    solver = quiet_solver()
    with run.timing("build"), TemporaryDirectory() as folder:
        lowered, path = lower(program, matrix), Path(folder) / "model.lp"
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
    found = ScaledSolver(Highs(solver, bool(matrix.integer[written].any())), matrix, scaling).solve(run, search)
    if found.values is None:
        return found
    return replace(found, values=np.where(written, found.values[position], np.clip(0.0, matrix.lower, matrix.upper)))


def _solve_with_other(program: Program, matrix: Matrix, run: Run, search: Search) -> Solution:
    name = run.settings.solver
    solver, dialect = require_solver(name), dialect_of(name)
    with run.timing("build"):
        lowered = _in_plain_form(program, matrix)
    run.report(search.stage)
    try:
        with _quietly():
            if isinstance(solver, PersistentSolver):
                solver.set_instance(lowered.model)
            arguments = _limits(dialect, run, search) | _start(solver, lowered, search)
            results = solver.solve(lowered.model, load_solutions=False, **arguments)
            if dialect.was_interrupted(solver):
                run.interrupt.set()
            if has_plan := _holds_a_plan(results):
                results.solver.status = pyo.SolverStatus.ok  # or Pyomo would not load the plan of an interrupted search
                lowered.model.solutions.load_from(results)
    except ImportError as problem:
        raise OptionError(f"the solver `{name}` needs a library that is not installed: {problem}") from None
    except Exception as problem:  # each solver's library has kinds of its own
        if _OF_A_LICENCE.search(str(problem)):
            raise LicenceError(name, problem) from None
        if run.must_stop:
            return Solution("stopped")
        raise SolverError(f"the solver `{name}` failed: {problem}") from problem
    status = _status(str(results.solver.termination_condition), has_plan, dialect, run)
    if status in ("infeasible", "unbounded"):
        return Solution(status)
    bound = dialect.bound(solver, results) if matrix.integer.any() else None
    bound = -bound if bound is not None and matrix.maximize else bound
    if not has_plan:
        return Solution("stopped")
    values = np.clip([variable.value or 0.0 for variable in lowered.variables], matrix.lower, matrix.upper)
    if not matrix.integer.any():
        return Solution(status, values, bound=matrix.objective_at(values)) if status == "optimal" else Solution(status)
    return Solution(status, values, bound=bound)


def _in_plain_form(program: Program, matrix: Matrix) -> Lowered:
    """The program as a minimum, with its constant on a fixed variable and without empty rows.

    Pyomo's interfaces disagree on the sign and the constant of a bound, and some fail on an empty row.
    """
    matrix, is_empty = matrix.as_minimum(), np.bincount(matrix.row, minlength=matrix.row_count) == 0
    row_lower, row_upper = np.where(is_empty, -np.inf, matrix.row_lower), np.where(is_empty, np.inf, matrix.row_upper)
    lowered = lower(program, replace(matrix, offset=0.0, row_lower=row_lower, row_upper=row_upper))
    model, constant = lowered.model, pyo.Block(concrete=True)
    model.add_component(unique_component_name(model, "constant"), constant)
    constant.one = pyo.Var(bounds=(1, 1), initialize=1)
    constant.is_one = pyo.Constraint(expr=constant.one == 1)
    next(model.component_objects(pyo.Objective)).expr += matrix.offset * constant.one
    return lowered


def _holds_a_plan(results: Any) -> bool:
    is_fractional = str(results.solver.termination_condition) == "intermediateNonInteger"
    is_hopeless = _STATUSES.get(str(results.solver.termination_condition)) in ("infeasible", "unbounded")
    return not is_fractional and not is_hopeless and len(results.solution) > 0


def _status(condition: str, has_plan: bool, dialect: Dialect, run: Run) -> SolverStatus:
    if condition in _STATUSES:
        return _STATUSES[condition]
    if has_plan or run.must_stop:  # `other` is a gap limit to SCIP, and a time limit to Xpress
        return "stopped"
    if condition == "other" and dialect.other_means_no_optimum:
        return "unbounded"
    raise SolverError(f"the solver `{run.settings.solver}` ended with “{condition}”")


def _limits(dialect: Dialect, run: Run, search: Search) -> dict[str, Any]:
    seconds = max(math.ceil(run.remaining), 1) if math.isfinite(run.remaining) else None
    if dialect.gap is None:
        return {"timelimit": seconds} if seconds else {}
    gap = run.settings.gap if search.options.gap is None else search.options.gap
    # Some solvers divide by the bound and not by the objective. This much is within the gap either way.
    options = {**dialect.always, dialect.gap: gap / (1 + gap)}
    return {"options": options | ({dialect.time_limit: seconds} if dialect.time_limit and seconds else {})}


def _start(solver: Any, lowered: Lowered, search: Search) -> dict[str, Any]:
    if search.start is None or not getattr(solver, "warm_start_capable", lambda: False)():
        return {}
    for variable, value in zip(lowered.variables, search.start.tolist(), strict=True):
        variable.set_value(None if math.isnan(value) else value, skip_validation=True)
    return {"warmstart": True}


@contextmanager
def _quietly() -> Iterator[None]:
    """Silences Pyomo's log and the solvers' banners, which would mix with the result."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
            yield
    finally:
        logger.setLevel(level)
