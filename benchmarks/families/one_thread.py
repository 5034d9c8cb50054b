"""Solves a hand-written Pyomo model with HiGHS on one thread."""

import math
import time
from collections.abc import Callable


def solve_on_one_thread(build: Callable[[], object], time_limit: float, gap: float) -> dict[str, object]:
    """The seconds cover `build` and the solve."""
    from pyomo.contrib.appsi.solvers import Highs

    start = time.perf_counter()
    solver = Highs()
    solver.config.time_limit, solver.config.mip_gap, solver.config.load_solution = time_limit, gap, False
    solver.highs_options = {"threads": 1}
    result = solver.solve(build())
    objective, bound = (
        value if value is not None and math.isfinite(value) else None
        for value in (result.best_feasible_objective, result.best_objective_bound)
    )
    proved = result.termination_condition.name == "optimal"
    return {
        "status": "optimal" if proved else "no_plan" if objective is None else "feasible",
        "objective": objective,
        "bound": bound,
        "seconds": round(time.perf_counter() - start, 3),
    }
