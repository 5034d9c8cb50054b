"""Says why a model is infeasible or unbounded, in the planner's words.

A *conflict*, which messages call a clash, is a set of limits that cannot all hold. A *mend* is a set of changes to
limits after which there is a plan. To *lift* a limit is to remove it.
"""

from dataclasses import replace

from ptpl.base.diagnostics import Diagnostic
from ptpl.explain.diagnosis.advice import mend_rows
from ptpl.explain.diagnosis.feasibility import afterwards
from ptpl.explain.diagnosis.infeasible import diagnose
from ptpl.explain.diagnosis.unbounded import what_grows
from ptpl.methods.conclusion import TooLargeError
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run

_LEAST_SECONDS = 5.0
# Where no cycle works, neither does a cycle of one period, which is the ordinary model.
_OF_ONE_PERIOD = Diagnostic(
    "note",
    "one-period",
    "no cycle up to `max_cycle` works; the clash and the changes above are those of a single period",
    help="a longer cycle may get by with a smaller change",
)


def explained(model: NetworkModel, outcome: Outcome, run: Run) -> Outcome:
    """An infeasible or unbounded outcome with the reasons among its notes, and any mend among its details."""
    run.report(f"finding out why it is {outcome.status}")
    try:
        return _explained(model, outcome, afterwards(run, _LEAST_SECONDS))
    except Exception as failure:  # the verdict is sound, and worth more than its explanation
        if outcome.status == "unbounded" and isinstance(failure, TooLargeError):
            raise
        message = f"the search for the cause failed: {str(failure) or type(failure).__name__}"
        return replace(outcome, notes=[*outcome.notes, Diagnostic("warning", "unexplained", message)])


def _explained(model: NetworkModel, outcome: Outcome, run: Run) -> Outcome:
    if outcome.status == "unbounded":
        return replace(outcome, notes=[*outcome.notes, *what_grows(model, run)])
    found = diagnose(model, run)
    notes = [*found.diagnostics(), *([_OF_ONE_PERIOD] if outcome.method == "periodic" else [])]
    rows = [row for option, mend in enumerate(found.mends, 1) for row in mend_rows(found.model, mend, option)]
    details = {"mends": rows} if rows else {}
    return replace(outcome, notes=[*outcome.notes, *notes], details={**outcome.details, **details})
