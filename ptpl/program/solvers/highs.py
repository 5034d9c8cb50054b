"""HiGHS as a `Solver`."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ptpl.base.arrays import Floats, Ints
from ptpl.model.run import Run
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.scaling import (
    SMALLEST_COEFFICIENT,
    Scaling,
    cost_unit,
    require_representable,
    row_units,
    without_remote_limits,
)
from ptpl.program.solution import Options, Search, Solution, SolverStatus
from ptpl.program.solvers.highs_watch import Watch
from ptpl.program.solvers.protocol import SolverError

# highspy is imported where it is used, so that lint can ask whether a method applies without loading a solver.
_STATUSES: dict[str, SolverStatus] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",
    "kTimeLimit": "stopped",
    "kIterationLimit": "stopped",
    "kSolutionLimit": "stopped",
    "kObjectiveBound": "stopped",
    "kObjectiveTarget": "stopped",
    "kInterrupt": "stopped",
    "kMemoryLimit": "stopped",
}
_LP_METHODS = {"auto": "choose", "simplex": "simplex", "primal": "simplex", "barrier": "ipm", "first_order": "pdlp"}
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_NO_LIMIT = 2**31 - 1
_FEASIBLE = 2


class Highs:
    def __init__(self, solver: Any, scaling: Scaling, is_mip: bool) -> None:
        self._solver = solver
        self._scaling = scaling
        self._is_mip = is_mip
        self._abandoned = False

    @classmethod
    def from_matrix(cls, matrix: Matrix) -> Highs:
        import highspy

        matrix = without_remote_limits(matrix)
        scaling = Scaling.suiting(matrix)
        scaled = scaling.applied_to(matrix)
        require_representable(scaled)
        solver = quiet_solver()
        _require_accepted(
            solver.passModel(
                scaled.column_count,
                scaled.row_count,
                len(scaled.value),
                int(highspy.MatrixFormat.kRowwise),
                int(highspy.ObjSense.kMaximize if scaled.maximize else highspy.ObjSense.kMinimize),
                scaled.offset,
                scaled.cost,
                scaled.lower,
                scaled.upper,
                scaled.row_lower,
                scaled.row_upper,
                scaled.row_starts.astype(np.int32),
                scaled.column.astype(np.int32),
                scaled.value,
                scaled.integer.astype(np.int32),
            )
        )
        return cls(solver, scaling, bool(matrix.integer.any()))

    def add_rows(self, expressions: Expressions, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        terms, size = expressions.merged(), len(expressions)
        value = terms.value * self._scaling.column[terms.column]
        unit = row_units(terms.row, value, np.ones(len(value), dtype=np.bool_), size)
        low, high = ((np.asarray(limit) - expressions.constant) / unit for limit in (lower, upper))
        starts = np.searchsorted(terms.row, np.arange(size)).astype(np.int32)
        columns = terms.column.astype(np.int32)
        _require_accepted(self._solver.addRows(size, low, high, len(value), starts, columns, value / unit[terms.row]))
        self._scaling = replace(self._scaling, row=np.r_[self._scaling.row, unit])

    def add_columns(self, matrix: Matrix) -> None:
        order = np.argsort(matrix.column, kind="stable")
        size, rows = matrix.column_count, matrix.row[order]
        unit = np.full(size, np.median(self._scaling.column))
        starts = np.searchsorted(matrix.column[order], np.arange(size)).astype(np.int32)
        value = (matrix.value * unit[matrix.column])[order] / self._scaling.row[rows]
        cost = matrix.cost * unit / self._scaling.objective
        low = matrix.lower / unit
        high = matrix.upper / unit
        _require_accepted(self._solver.addCols(size, cost, low, high, len(value), starts, rows.astype(np.int32), value))
        self._scaling = replace(self._scaling, column=np.r_[self._scaling.column, unit])

    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        unit = self._scaling.column[columns]
        low, high = np.asarray(lower) / unit, np.asarray(upper) / unit
        _require_accepted(self._solver.changeColsBounds(len(columns), columns.astype(np.int32), low, high))

    def set_row_limits(self, rows: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        unit = self._scaling.row[rows]
        low, high = np.asarray(lower) / unit, np.asarray(upper) / unit
        _require_accepted(self._solver.changeRowsBounds(len(rows), rows.astype(np.int32), low, high))

    def set_costs(self, columns: Ints, costs: ArrayLike) -> None:
        scaled = np.asarray(costs) * self._scaling.column[columns]
        if len(columns) == len(self._scaling.column):  # a new objective, whose costs may be of another size
            offset = self._solver.getObjectiveOffset()[1] * self._scaling.objective
            self._scaling = replace(self._scaling, objective=cost_unit(scaled))
            self._solver.changeObjectiveOffset(offset / self._scaling.objective)
        scaled = scaled / self._scaling.objective
        _require_accepted(self._solver.changeColsCost(len(columns), columns.astype(np.int32), scaled))

    def solve(self, run: Run, search: Search | None = None) -> Solution:
        search = search or Search()
        if run.must_stop or self._abandoned:
            return Solution("stopped")
        self._configure(run, search)
        watch = Watch(self._solver, run, search, self._scaling)
        if not self._is_mip:
            watch.run_lp()
        elif not watch.run_mip():
            self._abandoned = True
            return watch.best_so_far()
        run.work.done += self._work()
        return self._solution()

    def solve_roughly(self, run: Run) -> tuple[Floats, Floats] | None:
        if run.must_stop:
            return None
        search = Search("estimating the LP", options=Options("first_order", presolve=False))
        self._configure(run, search)
        Watch(self._solver, run, search, self._scaling).run_lp()
        found, scaling = self._solver.getSolution(), self._scaling
        values, duals = np.array(found.col_value), np.array(found.row_dual)
        if (len(values), len(duals)) != (len(scaling.column), len(scaling.row)):
            return None
        return np.nan_to_num(values) * scaling.column, np.nan_to_num(duals) * scaling.objective / scaling.row

    def _work(self) -> float:
        """The deterministic work of the last solve, in about seconds. The weights are fitted to the benchmarks."""
        entries, iterations = self._solver.getNumNz(), max(self._solver.getInfo().simplex_iteration_count, 0)
        work = float(2e-4 + 1e-7 * entries + iterations * (1.2e-5 + 2e-9 * entries))
        return 0.005 + 4e-6 * entries + 4 * work if self._is_mip else work

    def _configure(self, run: Run, search: Search) -> None:
        # HiGHS counts an LP's time from its first solve, and a MIP's from the present one.
        spent = 0.0 if self._is_mip else self._solver.getRunTime()
        options = {
            "time_limit": spent + run.remaining,
            "mip_rel_gap": run.settings.gap if search.options.gap is None else search.options.gap,
            "mip_abs_gap": 1e-7 / max(self._scaling.objective, 1.0),
            **({"threads": run.settings.threads or 0} if self._is_mip else {}),
            **_in_highs_terms(search.options),
        }
        for name, value in options.items():
            _require_accepted(self._solver.setOptionValue(name, value))
        if search.start is not None and self._is_mip:
            known = np.flatnonzero(~np.isnan(search.start))
            # A start that HiGHS turns down costs time and nothing else, so its answer is not looked at.
            self._solver.setSolution(len(known), known.astype(np.int32), (search.start / self._scaling.column)[known])

    def _solution(self) -> Solution:
        reported = self._solver.getModelStatus()
        info = self._solver.getInfo()
        scaling = self._scaling
        if reported.name not in _STATUSES:
            raise SolverError(f"HiGHS ended with “{self._solver.modelStatusToString(reported)}”")
        status = _STATUSES[reported.name]
        if status in ("infeasible", "unbounded"):
            return Solution(status)
        bound = info.mip_dual_bound * scaling.objective if self._is_mip and math.isfinite(info.mip_dual_bound) else None
        if status != "optimal" and info.primal_solution_status != _FEASIBLE:
            return Solution(status, bound=bound)
        found = self._solver.getSolution()
        values = np.array(found.col_value) * scaling.column
        objective = info.objective_function_value * scaling.objective
        if status != "optimal" or self._is_mip:
            return Solution(status, values, objective, bound)
        duals = np.array(found.row_dual) * scaling.objective / scaling.row
        reduced_costs: Floats = np.array(found.col_dual) * scaling.objective / scaling.column
        return Solution(status, values, objective, objective, duals, reduced_costs)


def _in_highs_terms(options: Options) -> dict[str, bool | int | float | str]:
    """The options under HiGHS's names. All are set, because HiGHS keeps an option from one solve to the next."""
    tolerance = options.tolerance or 1e-6
    return {
        "mip_lp_solver": "ipm" if options.lp_method == "barrier" else "choose",
        "solver": _LP_METHODS[options.lp_method],
        "simplex_strategy": _PRIMAL_SIMPLEX if options.lp_method == "primal" else _DUAL_SIMPLEX,
        "kkt_tolerance": 1e-3 if options.lp_method == "first_order" else 1e-7,
        "presolve": "choose" if options.presolve else "off",
        "mip_feasibility_tolerance": tolerance,
        "primal_feasibility_tolerance": min(tolerance, 1e-7),
        "mip_max_nodes": _NO_LIMIT if options.most_nodes is None else options.most_nodes,
        "mip_heuristic_run_rins": options.heuristics == "all",
        "mip_heuristic_run_root_reduced_cost": options.heuristics == "all",
        "mip_heuristic_run_rens": options.heuristics != "none",
        "mip_heuristic_run_feasibility_jump": options.heuristics != "none",
        "mip_allow_restart": options.restarts,
        "mip_detect_symmetry": options.symmetry,
        "mip_allow_cut_separation_at_nodes": options.node_cuts,
        "mip_pscost_minreliable": 8 if options.strong_branching else 0,
    }


def quiet_solver() -> Any:
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("small_matrix_value", SMALLEST_COEFFICIENT)
    return solver


def _require_accepted(status: Any) -> None:
    import highspy

    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the program")
