"""A saved plan for a network, or for algebra alone: priced and checked, or taken as the start of a search."""

from ptpl.base.diagnostics import Diagnostic
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.plans.derive.completion import completed, require_values
from ptpl.plans.saved import SavedPlan
from ptpl.plans.stated import stated_in
from ptpl.verify import audit

_SECONDS_FOR_A_START = 15.0


def check(model: NetworkModel, saved: SavedPlan, most_of_a_kind: int) -> Outcome:
    stated, warnings = stated_in(model, saved)
    plan, notes = completed(model, stated, Run())
    require_values(model, plan)
    found = audit(model, plan, most_of_a_kind)
    return Outcome(
        status="infeasible" if found.violations else "feasible",
        method="check",
        objective=found.objective,
        plan=plan,
        audit=found,
        notes=[*warnings, *notes, *found.violations],
    )


def as_start(model: NetworkModel, saved: SavedPlan, run: Run) -> tuple[Plan, list[Diagnostic]]:
    """A saved plan completed as the start of a search, with notes. Rows that no longer fit the model are dropped."""
    stated, notes = stated_in(model, saved, drops_unknown=True)
    plan, _ = completed(model, stated, Run(Settings(time_limit=min(_SECONDS_FOR_A_START, run.remaining / 4))))
    if len(saved.table("flows")) and not len(plan.flows.lane):
        notes.append(Diagnostic("warning", "start", f"no flow in `{saved.label}` fits this model"))
    return plan, notes
