"""What to tell the planner about a search that did not end in a proof."""

from dataclasses import replace

from ptpl.diagnostics import Diagnostic
from ptpl.model.outcome import Outcome
from ptpl.wording import amount

_WHAT_TO_TRY = (
    "allow more time; begin from any plan that you have, with `--start`; "
    "or give orders a `penalty`, so that a plan may leave some out"
)


def with_prospects(outcome: Outcome) -> Outcome:
    if outcome.status == "no_plan":
        return replace(outcome, notes=[*outcome.notes, no_plan_note(has_bound=outcome.bound is not None)])
    if outcome.status != "feasible" or outcome.objective is None or outcome.bound is None:
        return outcome
    gain = abs(outcome.objective - outcome.bound)
    message = f"a better plan could gain at most {amount(round(gain, 2) or gain)}, and there may be none"
    return replace(outcome, notes=[*outcome.notes, Diagnostic("note", "gap", message)])


def no_plan_note(*, has_bound: bool) -> Diagnostic:
    known = "the rules can be met if choices may be fractional" if has_bound else "nothing has ruled one out"
    return Diagnostic("note", "no-plan", f"a plan may exist: {known}, and the search was cut short", help=_WHAT_TO_TRY)
