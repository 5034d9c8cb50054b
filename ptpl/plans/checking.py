"""A saved plan for a network, or for algebra alone: priced and checked, or taken as the start of a search."""

from dataclasses import replace

from ptpl.base.diagnostics import Diagnostic
from ptpl.model.baseline import Replanning
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.plans.derive.completion import Stated, completed, require_values
from ptpl.plans.replanning import held_to
from ptpl.plans.rolling import rolled, still_to_come
from ptpl.plans.saved import SavedPlan
from ptpl.plans.stated import stated_in
from ptpl.verify import audit

_SECONDS_FOR_A_START = 15.0


def check(model: NetworkModel, saved: SavedPlan, most_of_a_kind: int) -> Outcome:
    stated, warnings = _stated(model, saved)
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


def _stated(model: NetworkModel, saved: SavedPlan, *, drops_unknown: bool = False) -> tuple[Stated, list[Diagnostic]]:
    stated, notes = stated_in(model, saved, drops_unknown=drops_unknown)
    if not stated.overlap.past:
        return stated, notes
    if not model.handover:
        message = f"the plan's rows up to period {stated.overlap.past[-1]} have left the horizon, and are left out"
        notes.append(
            Diagnostic("note", "start", message, help="`--roll` takes the stock and the goods under way from them")
        )
    return replace(stated, plan=still_to_come(model.network, stated.plan)), notes


def as_start(model: NetworkModel, saved: SavedPlan, run: Run) -> tuple[Plan, list[Diagnostic]]:
    """A saved plan completed as the start of a search, with notes. Rows that no longer fit the model are dropped."""
    return planned_again(model, saved, run, Replanning())[1:]


def planned_again(
    model: NetworkModel, saved: SavedPlan, run: Run, options: Replanning
) -> tuple[NetworkModel, Plan, list[Diagnostic]]:
    """The model as the options change it, and then all that `as_start` gives."""
    model, rolling = rolled(model, saved) if options.roll else (model, [])
    stated, notes = _stated(model, saved, drops_unknown=True)
    plan, _ = completed(model, stated, Run(Settings(time_limit=min(_SECONDS_FOR_A_START, run.remaining / 4))))
    if len(saved.table("flows")) and not len(plan.flows.lane):
        notes.append(Diagnostic("warning", "start", f"no flow in `{saved.label}` fits this model"))
    return held_to(model, stated, plan, options), plan, [*rolling, *notes]
