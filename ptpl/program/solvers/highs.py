"""HiGHS as an `Engine`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from threading import Thread
from typing import Any

import highspy
import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.scaling import SMALLEST_COEFFICIENT
from ptpl.program.solution import Options, Solution, SolverStatus
from ptpl.program.solvers.protocol import SolverError
from ptpl.program.solvers.watch import POLL_SECONDS, SMALL_LP_ENTRIES, Watch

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


def load(matrix: Matrix) -> Highs:
    solver = quiet_solver()
    _require_accepted(
        solver.passModel(
            matrix.column_count,
            matrix.row_count,
            len(matrix.value),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMaximize if matrix.maximize else highspy.ObjSense.kMinimize),
            matrix.offset,
            matrix.cost,
            matrix.lower,
            matrix.upper,
            matrix.row_lower,
            matrix.row_upper,
            matrix.row_starts.astype(np.int32),
            matrix.column.astype(np.int32),
            matrix.value,
            matrix.integer.astype(np.int32),
        )
    )
    return Highs(solver, bool(matrix.integer.any()))


class Highs:
    def __init__(self, solver: Any, is_mip: bool) -> None:
        self._solver = solver
        self._is_mip = is_mip

    def add_rows(self, terms: Expressions, lower: Floats, upper: Floats) -> None:
        _require_accepted(self._solver.addRows(len(terms), lower, upper, *_compressed(terms)))

    def add_columns(self, matrix: Matrix) -> None:
        entries = _compressed(matrix.columns())
        _require_accepted(self._solver.addCols(matrix.column_count, matrix.cost, matrix.lower, matrix.upper, *entries))

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _require_accepted(self._solver.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper))

    def set_row_limits(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        _require_accepted(self._solver.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper))

    def set_costs(self, columns: Ints, costs: Floats, offset: float) -> None:
        self._solver.changeObjectiveOffset(offset)
        _require_accepted(self._solver.changeColsCost(len(columns), columns.astype(np.int32), costs))

    def basis(self) -> object:
        return self._solver.getBasis()

    def set_basis(self, basis: object) -> None:
        self._solver.setBasis(basis)

    def solve(self, watch: Watch) -> Solution:
        self._configure(watch)
        (self._search if self._is_mip else self._solve_lp)(watch)
        return watch.best_so_far() if watch.is_abandoned else self._solution()

    def solve_roughly(self, watch: Watch) -> tuple[Floats, Floats] | None:
        self._configure(watch)
        self._solve_lp(watch)
        found = self._solver.getSolution()
        values, duals = np.array(found.col_value), np.array(found.row_dual)
        is_whole = (len(values), len(duals)) == (self._solver.getNumCol(), self._solver.getNumRow())
        return (values, duals) if is_whole else None

    @property
    def iterations(self) -> int:
        return max(int(self._solver.getInfo().simplex_iteration_count), 0)

    def _configure(self, watch: Watch) -> None:
        # HiGHS counts an LP's time from its first solve, and a MIP's from the present one.
        spent = 0.0 if self._is_mip else self._solver.getRunTime()
        options = {
            "time_limit": spent + watch.run.remaining,
            "mip_rel_gap": watch.gap,
            "mip_abs_gap": watch.absolute_gap,
            **({"threads": watch.run.settings.threads or 0} if self._is_mip else {}),
            **_in_highs_terms(watch.search.options),
        }
        for name, value in options.items():
            _require_accepted(self._solver.setOptionValue(name, value))
        if (start := watch.search.start) is not None and self._is_mip:
            known = np.flatnonzero(~np.isnan(start))
            # A start that HiGHS turns down costs time and nothing else, so its answer is not looked at.
            self._solver.setSolution(len(known), known.astype(np.int32), start[known])

    def _solve_lp(self, watch: Watch) -> None:
        solver = self._solver
        # A callback at every iteration would be felt in an inner loop, and a small LP ends soon anyway.
        if solver.getNumNz() <= SMALL_LP_ENTRIES:
            solver.run()
            return
        watch.report()
        events = solver.cbSimplexInterrupt, solver.cbIpmInterrupt, solver.cbPdlpInterrupt
        if watch.search.options.lp_method == "barrier":
            self._run_barrier(watch, events)
        else:
            for event in events:
                event.subscribe(lambda call: call.interrupt(watch.must_stop))
            solver.run()
        for event in events:
            event.clear()

    def _run_barrier(self, watch: Watch, interrupts: Sequence[Any]) -> None:
        """Runs the barrier method in a thread, and subscribes the interrupt callbacks only when it has to stop.

        Otherwise HiGHS would call back many thousand times a second, each time waiting for the GIL.
        """
        worker = Thread(target=self._run_on_a_thread, name="solver")
        worker.start()
        try:
            while worker.is_alive() and not watch.run.must_stop:
                worker.join(POLL_SECONDS)
        finally:
            for event in interrupts:
                event.subscribe(lambda call: call.interrupt(True))
        worker.join()

    def _search(self, watch: Watch) -> None:
        def on_progress(call: Any) -> None:
            watch.note_bound(call.data_out.mip_dual_bound)
            call.interrupt(watch.must_stop)

        def on_plan(call: Any) -> None:
            watch.note_plan(np.array(call.data_out.mip_solution), call.data_out.objective_function_value)

        def on_request(call: Any) -> None:
            if (values := watch.advice()) is not None:
                call.data_in.setSolution(values)

        solver = self._solver
        solver.cbMipInterrupt.subscribe(on_progress)
        solver.cbMipImprovingSolution.subscribe(on_plan)
        if watch.search.companion:
            solver.cbMipUserSolution.subscribe(on_request)
        watch.run_aside(self._run_on_a_thread)
        if not watch.is_abandoned:
            for event in (solver.cbMipInterrupt, solver.cbMipImprovingSolution, solver.cbMipUserSolution):
                event.clear()

    def _run_on_a_thread(self) -> None:
        self._solver.run()
        # HiGHS keeps a pool of workers for each thread. On Windows, ending a thread that still has one can deadlock.
        highspy.Highs.resetThreadScheduler(False)

    def _solution(self) -> Solution:
        reported, info = self._solver.getModelStatus(), self._solver.getInfo()
        if reported.name not in _STATUSES:
            raise SolverError(f"HiGHS ended with “{self._solver.modelStatusToString(reported)}”")
        status = _STATUSES[reported.name]
        if status in ("infeasible", "unbounded"):
            return Solution(status)
        bound = info.mip_dual_bound if self._is_mip and math.isfinite(info.mip_dual_bound) else None
        if status != "optimal" and info.primal_solution_status != _FEASIBLE:
            return Solution(status, bound=bound)
        found, objective = self._solver.getSolution(), info.objective_function_value
        values = np.array(found.col_value)
        if status != "optimal" or self._is_mip:
            return Solution(status, values, objective, bound)
        return Solution(status, values, objective, objective, np.array(found.row_dual), np.array(found.col_dual))


def _compressed(terms: Expressions) -> tuple[int, Any, Any, Floats]:
    starts = np.searchsorted(terms.row, np.arange(len(terms)))
    return len(terms.value), starts.astype(np.int32), terms.column.astype(np.int32), terms.value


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
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("small_matrix_value", SMALLEST_COEFFICIENT)
    return solver


def _require_accepted(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the program")
