"""From a method's outcome to a Result: names in place of positions, and rows in place of arrays."""

from collections.abc import Mapping
from typing import Any

from ptpl.base.noise import clean
from ptpl.model.audit import Audit
from ptpl.model.model import AnyModel, NetworkModel
from ptpl.model.outcome import Outcome, relative_gap
from ptpl.report.numbers import plain
from ptpl.report.own_words import report_tables
from ptpl.report.plan_rows import PlanRows, site_table
from ptpl.report.result import STANDARD_FIELDS, Result, diagnostic_row

_NEGLIGIBLE_SHARE = 1e-13  # of a sum of floats, this much is rounding


def result_of(model: AnyModel, outcome: Outcome, stages: Mapping[str, float], total: float) -> Result:
    """The Result of an outcome. `stages` are a run's `seconds`; what is neither reading nor building is solving."""
    values: dict[str, Any] = {
        "status": outcome.status,
        "objective": plain(outcome.objective),
        "bound": plain(outcome.bound),
        "method": outcome.method,
        "formulation": outcome.formulation,
        "seconds": _seconds(stages, total),
        "diagnostics": [diagnostic_row(found) for found in (*model.about.notes, *outcome.notes)],
    }
    if values["objective"] is not None and values["bound"] is not None:
        values["gap"] = clean(round(relative_gap(values["objective"], values["bound"]), 11))
    if outcome.audit:
        values |= _money(outcome.audit)
        if outcome.plan and isinstance(model, NetworkModel):
            values |= PlanRows(model, outcome.plan, outcome.audit).tables() | site_table(model.sites)
    values |= {**outcome.fields, **plain(outcome.details)}
    if isinstance(model, NetworkModel) and (tables := report_tables(model.algebra.reports, values.get("reports", {}))):
        values["report_tables"] = tables
    standard = {name: values.pop(name) for name in STANDARD_FIELDS if name in values}
    plans = [outcome.plan] if outcome.plan else outcome.plans
    return Result(**standard, _details=values, _model=model, _plans=plans)


def _seconds(stages: Mapping[str, float], total: float) -> dict[str, float]:
    read, build = stages.get("read", 0.0), stages.get("build", 0.0)
    parts = {"read": read, "build": build, "solve": max(0.0, total - read - build), "total": total}
    return {stage: round(seconds, 4) for stage, seconds in parts.items()}


def _money(audit: Audit) -> dict[str, Any]:
    noise = _NEGLIGIBLE_SHARE * sum(map(abs, audit.costs.values()))
    costs = {kind: 0 if abs(cost) < noise else clean(cost) for kind, cost in audit.costs.items()}
    charges = {"charges": plain(audit.charges)} if audit.charges else {}
    return {"costs": costs, "revenue": clean(audit.revenue), "reports": plain(audit.reports), **charges}
