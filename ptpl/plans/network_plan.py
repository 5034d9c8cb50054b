"""Checks a saved plan for a network or for algebra alone."""

from ptpl.model.model import Model
from ptpl.model.outcome import Outcome
from ptpl.plans.derive.completion import completed
from ptpl.plans.saved import SavedPlan
from ptpl.plans.stated import stated_in
from ptpl.verify import audit


def check(model: Model, saved: SavedPlan, most_of_a_kind: int) -> Outcome:
    stated, warnings = stated_in(model, saved)
    plan, notes = completed(model, stated)
    found = audit(model, plan, most_of_a_kind)
    return Outcome(
        status="infeasible" if found.violations else "feasible",
        method="check",
        objective=found.objective,
        plan=plan,
        audit=found,
        notes=[*warnings, *notes, *found.violations],
    )
