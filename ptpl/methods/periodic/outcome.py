"""Finds the best cycle, has it checked, and reports it."""

import math
from dataclasses import replace
from typing import Any

from ptpl.formulations.layout import Layout
from ptpl.methods.conclusion import FailedCheckError, with_bound
from ptpl.methods.periodic.bounds import average_bounds
from ptpl.methods.periodic.fields import cycle_fields, holding_warnings
from ptpl.methods.periodic.period import Period
from ptpl.methods.periodic.search import CycleSearch
from ptpl.model.model import Model
from ptpl.model.outcome import Outcome, Status
from ptpl.run import Run
from ptpl.verify.cycles import audit_cycle

_NAME = "periodic"


def best_cycle(model: Model, run: Run) -> Outcome:
    with run.timing("build"):
        layout = Layout.of(model)
        period = Period.of(layout, average_bounds(layout, run), run.settings.cycle)
    search = CycleSearch(period, run)
    search.run()
    if search.is_unbounded:
        return Outcome("unbounded", _NAME)
    fields, bound = _search_fields(search, period.sense), _objective(search.bound, period.sense)
    if (cycle := search.winner) is None:
        status: Status = "infeasible" if search.bound == math.inf else "no_plan"
        return Outcome(status, _NAME, bound=bound, details={"cycle": fields})

    plans = [period.formulation.plan_from(values) for values in search.periods_of(cycle)]
    checked = audit_cycle(model, plans, run.settings.cycle)
    if checked.audit.violations:
        raise FailedCheckError(_NAME, checked.audit.violations)
    outcome = Outcome("feasible", _NAME, None, checked.audit.objective, None, checked.average, checked.audit)
    return replace(
        with_bound(outcome, bound, model.algebra.objective.maximize, run),
        notes=holding_warnings(model.network, cycle.length),
        details={"cycle": fields | cycle_fields(model, plans, checked)},
    )


def _search_fields(search: CycleSearch, sense: float) -> dict[str, Any]:
    solved = {length.periods: _objective(length.value, sense) for length in search.lengths if length.is_solved}
    relaxed = search.relaxed.bound
    return {
        "length": None,
        "single_period": solved.get(1),
        "relaxed": None if relaxed is None else sense * relaxed,
        "vertex_length": search.vertex_length,
        "table": [{"length": length, "objective": objective} for length, objective in solved.items()],
        "plan": [],
        "carried": [],
    }


def _objective(value: float, sense: float) -> float | None:
    return sense * value if math.isfinite(value) else None
