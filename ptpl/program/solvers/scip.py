"""SCIP as an `Engine`. An LP goes straight to SCIP's LP solver, which keeps its basis and gives duals."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_HEURTIMING, SCIP_LPPARAM, SCIP_PARAMSETTING, SCIP_RESULT

from ptpl.base.arrays import Floats, Ints
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Solution, SolverStatus
from ptpl.program.solvers.protocol import Engine, SolverError
from ptpl.program.solvers.watch import NODES_BETWEEN_ADVICE, SMALL_LP_ENTRIES, Watch

_VERDICTS: dict[str, SolverStatus] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "unbounded",
}
_INFINITY = 1e20
_ITERATIONS_AT_A_TIME = 2_000  # the LP solver holds the GIL and cannot be interrupted, so it works in slices
_HEURISTICS = {"all": SCIP_PARAMSETTING.DEFAULT, "few": SCIP_PARAMSETTING.FAST, "none": SCIP_PARAMSETTING.FAST}


def load(matrix: Matrix) -> Engine:
    return Scip(matrix)


class Scip:
    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        self._offset = matrix.offset
        self.iterations = 0
        if not matrix.integer.any():
            self._lp = pyscipopt.LP(sense="maximize" if matrix.maximize else "minimize")
            self._lp.addCols([[]] * matrix.column_count, *self._listed(matrix.cost, matrix.lower, matrix.upper))
            self.add_rows(matrix.rows(), matrix.row_lower, matrix.row_upper)

    def add_rows(self, terms: Expressions, lower: Floats, upper: Floats) -> None:
        self._lp.addRows(terms.as_pairs(), *self._listed(lower, upper))

    def add_columns(self, matrix: Matrix) -> None:
        self._lp.addCols(matrix.columns().as_pairs(), *self._listed(matrix.cost, matrix.lower, matrix.upper))

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        for change in zip(columns.tolist(), *self._listed(lower, upper), strict=True):
            self._lp.chgBound(*change)

    def set_row_limits(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        for change in zip(rows.tolist(), *self._listed(lower, upper), strict=True):
            self._lp.chgSide(*change)

    def set_costs(self, columns: Ints, costs: Floats, offset: float) -> None:
        self._offset = offset
        for change in zip(columns.tolist(), costs.tolist(), strict=True):
            self._lp.chgObj(*change)

    def basis(self) -> object:
        return None

    def set_basis(self, basis: object) -> None:
        """It starts from its last one."""

    def solve(self, watch: Watch) -> Solution:
        if not self._matrix.integer.any():
            return self._solve_lp(watch)
        search = _BranchAndCut(self._matrix, watch)
        found, self.iterations = search.solution(), search.iterations
        return found

    def solve_roughly(self, watch: Watch) -> None:
        """SCIP has no first-order method."""

    def _solve_lp(self, watch: Watch) -> Solution:
        lp, options, self.iterations = self._lp, watch.search.options, 0
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, _ITERATIONS_AT_A_TIME)
        lp.setIntParam(SCIP_LPPARAM.PRESOLVING, False)  # with it, an LP without an optimum has no ray to show why
        lp.setRealParam(SCIP_LPPARAM.FEASTOL, min(options.tolerance or 1e-7, 1e-7))
        lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, 1e-7)
        while not watch.must_stop:
            if len(self._matrix.value) > SMALL_LP_ENTRIES:
                watch.report()
            try:
                objective = lp.solve(dual=options.lp_method != "primal") + self._offset
            except Exception as failure:  # the only kind that PySCIPOpt raises
                raise SolverError(f"SCIP's LP solver failed: {failure}") from failure
            self.iterations += lp.getNIterations()
            if lp.isOptimal():
                values, duals, reduced_costs = map(np.array, (lp.getPrimal(), lp.getDual(), lp.getRedcost()))
                return Solution("optimal", values, objective, objective, duals, reduced_costs)
            if lp.getNIterations() < _ITERATIONS_AT_A_TIME:
                return self._without_an_optimum()
        return Solution("stopped")

    def _without_an_optimum(self) -> Solution:
        if self._lp.getDualRay() is not None:
            return Solution("infeasible")
        if self._lp.getPrimalRay() is not None:
            return Solution("unbounded")
        raise SolverError("SCIP's LP solver ended without a verdict")

    def _listed(self, *arrays: Floats) -> list[list[float]]:
        return [np.clip(array, -self._lp.infinity(), self._lp.infinity()).tolist() for array in arrays]


class _BranchAndCut:
    """One search of a MIP."""

    def __init__(self, matrix: Matrix, watch: Watch) -> None:
        self._watch = watch
        self._model = pyscipopt.Model()
        self._model.hideOutput()
        self._variables = _stated(matrix, self._model)
        self._advised_at = 0
        self.iterations = 0

    def solution(self) -> Solution:
        model, watch = self._model, self._watch
        self._configure()
        if (start := watch.search.start) is not None:
            model.addSol(self._filled(model.createPartialSol() if np.isnan(start).any() else model.createSol(), start))
        events = SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.DUALBOUNDIMPROVED
        model.attachEventHandlerCallback(self._on_event, events)
        if watch.search.companion:
            timing = SCIP_HEURTIMING.DURINGLPLOOP | SCIP_HEURTIMING.BEFORENODE
            model.includeHeur(_Adviser(self._take_advice), "adviser", "", "A", timingmask=timing)
        watch.run_aside(self._optimize, self._interrupt)
        if watch.is_abandoned:
            return watch.best_so_far()
        found, self.iterations = self._result(), model.getNLPIterations()
        model.free()  # its plugins refer back to it, so it would wait for the garbage collector
        return found

    def _configure(self) -> None:
        model, watch, options = self._model, self._watch, self._watch.search.options
        model.setHeuristics(_HEURISTICS[options.heuristics])
        if not options.presolve:
            model.setPresolve(SCIP_PARAMSETTING.OFF)
        if not options.node_cuts:
            model.setSeparating(SCIP_PARAMSETTING.FAST)
        model.setParams(
            {
                "misc/catchctrlc": False,
                "limits/time": min(watch.run.remaining, _INFINITY),
                "limits/gap": watch.gap,
                "limits/absgap": watch.absolute_gap,
                "limits/totalnodes": -1 if options.most_nodes is None else options.most_nodes,
                "numerics/feastol": options.tolerance or 1e-6,
            }
            | ({} if options.restarts else {"presolving/maxrestarts": 0, "estimation/restarts/restartpolicy": "n"})
            | ({} if options.symmetry else {"misc/usesymmetry": 0})
            | ({} if options.node_cuts else {"separating/maxrounds": 0})
            | ({} if options.strong_branching else {"branching/pscost/priority": 100_000})
        )

    def _optimize(self) -> None:
        try:
            self._model.optimizeNogil()
        except Exception as failure:  # the only kind that PySCIPOpt raises
            raise SolverError(f"SCIP failed: {failure}") from failure

    def _on_event(self, model: Any, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self._watch.note_plan(*self._best())
        else:
            self._watch.note_bound(self._bound())
        if self._watch.must_stop:
            self._interrupt()

    def _interrupt(self) -> None:
        # SCIP refuses between its stages. It is asked again at its next event, or by the watch.
        with suppress(Exception):
            self._model.interruptSolve()

    def _take_advice(self) -> bool:
        """Asks for the heuristics' plan in each round of cuts at the root, and then every so many nodes."""
        model, nodes = self._model, self._model.getNTotalNodes()
        if nodes > 1 and nodes - self._advised_at < NODES_BETWEEN_ADVICE:
            return False
        self._advised_at, values = nodes, self._watch.advice()
        if self._watch.must_stop:
            model.interruptSolve()
        return values is not None and bool(model.trySol(self._filled(model.createOrigSol(), values), printreason=False))

    def _filled(self, solution: Any, values: Floats) -> Any:
        for variable, value in zip(self._variables, values.tolist(), strict=True):
            if not math.isnan(value):
                self._model.setSolVal(solution, variable, value)
        return solution

    def _best(self) -> tuple[Floats, float]:
        model, best = self._model, self._model.getBestSol()
        return np.array([model.getSolVal(best, variable) for variable in self._variables]), model.getSolObjVal(best)

    def _bound(self) -> float | None:
        bound: float = self._model.getDualbound()
        return bound if abs(bound) < _INFINITY else None

    def _result(self) -> Solution:
        status = _VERDICTS.get(self._model.getStatus(), "stopped")  # all others name a limit
        if status in ("infeasible", "unbounded"):
            return Solution(status)
        values, objective = self._best() if self._model.getNSols() else (None, None)
        return Solution(status, values, objective, self._bound())


class _Adviser(pyscipopt.Heur):  # type: ignore[misc]
    """A primal heuristic, which is how SCIP takes plans in the middle of a search."""

    def __init__(self, take_advice: Callable[[], bool]) -> None:
        self._take_advice = take_advice

    def heurexec(self, _timing: int, _is_infeasible: bool) -> dict[str, int]:
        return {"result": SCIP_RESULT.FOUNDSOL if self._take_advice() else SCIP_RESULT.DIDNOTFIND}


def _stated(matrix: Matrix, model: Any) -> list[Any]:
    """States the program in an empty model, and returns its variables."""
    lower, upper, row_lower, row_upper = (
        np.clip(limit, -_INFINITY, _INFINITY).tolist()
        for limit in (matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper)
    )
    kinds = np.where(matrix.integer, "I", "C").tolist()
    variables = [
        model.addVar(vtype=kind, lb=low, ub=high, obj=cost)
        for kind, low, high, cost in zip(kinds, lower, upper, matrix.cost.tolist(), strict=True)
    ]
    terms = [pyscipopt.scip.Term(variable) for variable in variables]
    for pairs, low, high in zip(matrix.rows().as_pairs(), row_lower, row_upper, strict=True):
        body = pyscipopt.Expr({terms[column]: value for column, value in pairs})
        model.addCons(pyscipopt.ExprCons(body, low, high))
    model.addObjoffset(matrix.offset)
    if matrix.maximize:
        model.setMaximize()
    return variables
