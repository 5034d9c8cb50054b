"""Gurobi as an `Engine`."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from ptpl.base.arrays import Floats, Ints
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Solution, SolverStatus
from ptpl.program.solvers.protocol import Engine, LicenceError, SolverError
from ptpl.program.solvers.watch import NODES_BETWEEN_ADVICE, SMALL_LP_ENTRIES, Watch

_STATUSES: dict[int, SolverStatus] = {
    GRB.OPTIMAL: "optimal",
    GRB.INFEASIBLE: "infeasible",
    GRB.UNBOUNDED: "unbounded",
    GRB.INF_OR_UNBD: "unbounded",
    GRB.TIME_LIMIT: "stopped",
    GRB.NODE_LIMIT: "stopped",
    GRB.MEM_LIMIT: "stopped",
    GRB.INTERRUPTED: "stopped",
}
_LP_METHODS = {"auto": -1, "primal": 0, "simplex": 1, "barrier": 2}
_HEURISTICS = {"all": 0.05, "few": 0.02, "none": 0.0}  # as a share of the search
_of_this_thread = threading.local()


def load(matrix: Matrix) -> Engine:
    with _in_our_terms():
        return Gurobi(matrix)


class Gurobi:
    def __init__(self, matrix: Matrix) -> None:
        self._model = model = gurobipy.Model(env=_environment())
        self._is_mip = bool(matrix.integer.any())
        self._is_large = len(matrix.value) > SMALL_LP_ENTRIES
        kinds = np.where(matrix.integer, GRB.INTEGER, GRB.CONTINUOUS)
        self._variables = model.addMVar(matrix.column_count, matrix.lower, matrix.upper, matrix.cost, kinds).tolist()
        self._rows: list[Any] = []
        self._slacks: dict[int, Any] = {}  # by row: Gurobi's rows have one limit, so a second goes on a variable
        self._sense = GRB.MAXIMIZE if matrix.maximize else GRB.MINIMIZE
        model.ModelSense, model.ObjCon = self._sense, matrix.offset
        self.add_rows(matrix.rows(), matrix.row_lower, matrix.row_upper)

    def add_rows(self, terms: Expressions, lower: Floats, upper: Floats) -> None:
        first = len(self._rows)
        for pairs in terms.as_pairs():
            body = gurobipy.LinExpr([(value, self._variables[column]) for column, value in pairs])
            self._rows.append(self._model.addLConstr(body, GRB.EQUAL, 0.0))
        self.set_row_limits(np.arange(first, len(self._rows)), lower, upper)

    def add_columns(self, matrix: Matrix) -> None:
        bounds = matrix.lower.tolist(), matrix.upper.tolist(), matrix.cost.tolist()
        for pairs, low, high, cost in zip(matrix.columns().as_pairs(), *bounds, strict=True):
            entries = gurobipy.Column([value for _, value in pairs], [self._rows[row] for row, _ in pairs])
            self._variables.append(self._model.addVar(low, high, cost, column=entries))

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._set("LB", columns, lower)
        self._set("UB", columns, upper)

    def set_row_limits(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        for number, low, high in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            row = self._rows[number]
            if number not in self._slacks and -math.inf < low != high < math.inf:
                self._slacks[number] = self._model.addVar(column=gurobipy.Column([-1.0], [row]))
            if number in self._slacks:
                row.Sense, row.RHS = GRB.EQUAL, 0.0
                self._slacks[number].LB, self._slacks[number].UB = low, high
            elif low == -math.inf:
                row.Sense, row.RHS = GRB.LESS_EQUAL, high
            else:
                row.Sense, row.RHS = GRB.EQUAL if low == high else GRB.GREATER_EQUAL, low

    def set_costs(self, columns: Ints, costs: Floats, offset: float) -> None:
        self._model.ObjCon = offset
        self._set("Obj", columns, costs)

    def basis(self) -> object:
        return None

    def set_basis(self, basis: object) -> None:
        """It starts from its last one."""

    def solve(self, watch: Watch) -> Solution:
        with _in_our_terms():
            self._configure(watch)
            # A plain `optimize` would take Ctrl-C for itself, and print that it had.
            if self._is_mip or self._is_large:
                self._model.optimizeAsync(_Callback(watch, self._variables, self._sense))
                watch.run_aside(self._model.sync, self._model.terminate)
            else:
                self._model.optimizeAsync()
                self._model.sync()
            return watch.best_so_far() if watch.is_abandoned else self._solution()

    def solve_roughly(self, watch: Watch) -> None:
        """The barrier method's exact answer is about as quick here as a rough one."""

    @property
    def iterations(self) -> int:
        return int(self._model.IterCount)

    def _set(self, attribute: str, columns: Ints, values: Floats) -> None:
        self._model.setAttr(attribute, [self._variables[column] for column in columns.tolist()], values.tolist())

    def _configure(self, watch: Watch) -> None:
        options, tolerance = watch.search.options, watch.search.options.tolerance or 1e-6
        parameters = {
            "TimeLimit": watch.run.remaining,
            "MIPGap": watch.gap,
            "MIPGapAbs": watch.absolute_gap,
            "Threads": watch.run.settings.threads or 0,
            "Method": _LP_METHODS[options.lp_method],
            "Presolve": -1 if options.presolve else 0,
            "IntFeasTol": tolerance,
            "FeasibilityTol": tolerance if self._is_mip else min(tolerance, 1e-7),
            "OptimalityTol": 1e-7,
            "NodeLimit": math.inf if options.most_nodes is None else options.most_nodes,
            "Heuristics": _HEURISTICS[options.heuristics],
            "Symmetry": -1 if options.symmetry else 0,
        }
        for name, value in parameters.items():
            self._model.setParam(name, value)
        if (start := watch.search.start) is not None and self._is_mip:
            self._set("Start", np.arange(len(start)), np.nan_to_num(start, nan=GRB.UNDEFINED))

    def _solution(self) -> Solution:
        model = self._model
        if model.Status not in _STATUSES:
            raise SolverError(f"Gurobi ended with the status {model.Status}")
        status = _STATUSES[model.Status]
        if status in ("infeasible", "unbounded") or (status == "stopped" and not self._is_mip):
            return Solution(status)
        bound = _finite(getattr(model, "ObjBound", math.inf)) if self._is_mip else model.ObjVal
        if not model.SolCount:
            return Solution(status, bound=bound)
        values = np.array(model.getAttr("X", self._variables))
        if self._is_mip:
            return Solution(status, values, model.ObjVal, bound)
        duals, reduced_costs = model.getAttr("Pi", self._rows), model.getAttr("RC", self._variables)
        return Solution(status, values, model.ObjVal, bound, np.array(duals), np.array(reduced_costs))


class _Callback:
    def __init__(self, watch: Watch, variables: list[Any], sense: int) -> None:
        self._watch = watch
        self._variables = variables
        self._sense = sense
        self._advised_at = 0.0

    def __call__(self, model: Any, where: int) -> None:
        watch, asked = self._watch, GRB.Callback
        if where == asked.MIPSOL:
            objective, best = model.cbGet(asked.MIPSOL_OBJ), model.cbGet(asked.MIPSOL_OBJBST)
            if (objective - best) * self._sense <= 0:  # it also shows plans that are no better
                watch.note_plan(np.array(model.cbGetSolution(self._variables)), objective)
        elif where == asked.MIP:
            watch.note_bound(_finite(model.cbGet(asked.MIP_OBJBND)))
        elif where == asked.MIPNODE and watch.search.companion:
            self._take_advice(model, model.cbGet(asked.MIPNODE_NODCNT))
        if watch.must_stop:
            model.terminate()

    def _take_advice(self, model: Any, nodes: float) -> None:
        """Asks for the heuristics' plan in each round of cuts at the root, and then every so many nodes."""
        if nodes == 0 or nodes - self._advised_at >= NODES_BETWEEN_ADVICE:
            self._advised_at = nodes
            if (values := self._watch.advice()) is not None:
                model.cbSetSolution(self._variables, values.tolist())


def _environment() -> Any:
    """This thread's environment: one may not be shared, and each new one asks for a licence again."""
    if not hasattr(_of_this_thread, "environment"):
        environment = gurobipy.Env(empty=True)
        environment.setParam("OutputFlag", 0)  # before it starts, or it prints its licence
        environment.start()
        _of_this_thread.environment = environment
    return _of_this_thread.environment


def _finite(bound: float) -> float | None:
    return bound if abs(bound) < GRB.INFINITY else None


@contextmanager
def _in_our_terms() -> Iterator[None]:
    try:
        yield
    except gurobipy.GurobiError as failure:
        if failure.errno in (GRB.Error.NO_LICENSE, GRB.Error.SIZE_LIMIT_EXCEEDED):
            raise LicenceError("gurobi", failure) from None
        if failure.errno == GRB.Error.OUT_OF_MEMORY:
            raise MemoryError from None
        raise SolverError(f"Gurobi failed: {failure}") from failure
