"""How the solvers behind Pyomo differ: what they call their options, and where they say what they have proved."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


def _reported_bound(_solver: Any, results: Any) -> object:
    return results.problem.lower_bound


def _bound_from_scip(solver: Any, results: Any) -> object:
    return getattr(results.solver, "dual_bound", _reported_bound(solver, results))


def _bound_from_glpk(solver: Any, results: Any) -> object:
    """GLPK gives the bound of an unfinished search only in its log."""
    if str(results.solver.termination_condition) == "optimal":
        return _reported_bound(solver, results)
    bounds = re.findall(r"^\+ *\d+: .*>= +(-?\d\S*)", getattr(solver, "_log", ""), re.MULTILINE)
    return bounds[-1] if bounds else None


def _library_model(solver: Any) -> Any:
    return getattr(solver, "_solver_model", None) or getattr(solver, "_cplex_model", None)


def _gurobi_was_interrupted(solver: Any) -> bool:
    return getattr(_library_model(solver), "Status", None) == 11


def _cplex_was_interrupted(solver: Any) -> bool:
    model = _library_model(solver)
    return model is not None and model.solution.get_status() in (13, 113, 114)


def _scip_was_interrupted(solver: Any) -> bool:
    model = _library_model(solver)
    return model is not None and model.getStatus() == "userinterrupt"


@dataclass(frozen=True)
class Dialect:
    gap: str | None = None
    time_limit: str | None = None
    always: Mapping[str, str] = field(default_factory=dict)
    read_bound: Callable[[Any, Any], object] = _reported_bound
    # A solver that runs inside this process takes Ctrl-C for itself, and Pyomo reports that as an error.
    was_interrupted: Callable[[Any], bool] = lambda _: False
    other_means_no_optimum: bool = False

    def bound(self, solver: Any, results: Any) -> float | None:
        """The lower bound on a minimum that the solver reported, if it did."""
        try:
            bound = float(str(self.read_bound(solver, results)))
        except ValueError:
            return None
        return bound if math.isfinite(bound) and abs(bound) < 1e20 else None


_DIALECTS = {
    "cbc": Dialect("ratioGap", "sec", {"timeMode": "elapsed"}),
    "glpk": Dialect("mipgap", "tmlim", read_bound=_bound_from_glpk, other_means_no_optimum=True),
    "highs": Dialect("mip_rel_gap", "time_limit"),
    "scip": Dialect("limits/gap", "limits/time", read_bound=_bound_from_scip, was_interrupted=_scip_was_interrupted),
    "gurobi": Dialect("MIPGap", "TimeLimit", was_interrupted=_gurobi_was_interrupted),
    "cplex": Dialect("mip_tolerances_mipgap", "timelimit", was_interrupted=_cplex_was_interrupted),
    "xpress": Dialect("miprelstop", "timelimit"),
}


def dialect_of(name: str) -> Dialect:
    """The dialect of one of Pyomo's names, such as `appsi_highs` or `cplex_direct`."""
    return next((dialect for family, dialect in _DIALECTS.items() if family in name.split("_")), Dialect())
