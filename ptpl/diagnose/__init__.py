"""Says why a model is infeasible or unbounded, in the planner's words."""

from dataclasses import replace

from ptpl.diagnose.advice import mend_rows
from ptpl.diagnose.feasibility import afterwards
from ptpl.diagnose.infeasible import diagnose, diagnose_cycle
from ptpl.diagnose.unbounded import what_grows
from ptpl.diagnostics import Diagnostic
from ptpl.model.model import AnyModel, Model
from ptpl.model.outcome import Outcome
from ptpl.run import Run


def explained(model: AnyModel, outcome: Outcome, run: Run) -> Outcome:
    """An infeasible or unbounded outcome with the reasons among its notes, and any mend among its details."""
    if not isinstance(model, Model):
        return outcome
    run.report(f"finding out why it is {outcome.status}")
    try:
        return _explained(model, outcome, afterwards(run))
    except Exception as failure:  # the verdict is sound, and worth more than its explanation
        message = f"the search for the cause failed: {str(failure) or type(failure).__name__}"
        return replace(outcome, notes=[*outcome.notes, Diagnostic("warning", "unexplained", message)])


def _explained(model: Model, outcome: Outcome, run: Run) -> Outcome:
    if outcome.status == "unbounded":
        return replace(outcome, notes=[*outcome.notes, *what_grows(model, run)])
    found = diagnose_cycle(model) if outcome.method == "periodic" else diagnose(model, run)
    rows = [row for option, mend in enumerate(found.mends, 1) for row in mend_rows(found.model, mend, option)]
    details = {"mends": rows} if rows else {}
    return replace(outcome, notes=[*outcome.notes, *found.diagnostics()], details={**outcome.details, **details})
