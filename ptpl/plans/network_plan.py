"""Checks a saved plan for a network or for algebra alone."""

import math

from ptpl.diagnostics import Diagnostic
from ptpl.model.model import Model
from ptpl.model.outcome import Outcome
from ptpl.plans.derive.completion import completed
from ptpl.plans.saved import SavedPlan
from ptpl.plans.stated import stated_in
from ptpl.verify import audit
from ptpl.wording import amount


def check(model: Model, saved: SavedPlan, most_of_a_kind: int) -> Outcome:
    stated, warnings = stated_in(model, saved)
    plan, notes = completed(model, stated)
    found = audit(model, plan, most_of_a_kind)
    before = saved.summary.get("objective")
    if isinstance(before, float) and not math.isclose(before, found.objective, rel_tol=1e-6, abs_tol=1e-6):
        notes.append(Diagnostic("note", "repriced", f"the plan was saved with an objective of {amount(before)}"))
    return Outcome(
        status="infeasible" if found.violations else "feasible",
        method="check",
        objective=found.objective,
        plan=plan,
        audit=found,
        notes=[*warnings, *notes, *found.violations],
    )
