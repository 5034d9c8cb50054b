"""Prices and checks a saved plan, by the checker for its kind.

A kind's module has `check(model, saved, most_of_a_kind) -> Outcome`. The status is `feasible` or `infeasible`, and
the rules that are broken are the errors among the notes.
"""

from importlib import import_module
from typing import cast

from ptpl.diagnostics import fail
from ptpl.model.model import AnyModel, PolicyModel
from ptpl.model.outcome import Outcome
from ptpl.plans.saved import SavedPlan

CHECKERS = {
    "network": "ptpl.plans.network_plan",
    "policy": "ptpl.plans.policy_plan",
}

_WITHOUT_A_PLAN = ("relaxed", "infeasible", "unbounded", "no_plan", "error")


def check_plan(model: AnyModel, saved: SavedPlan, most_of_a_kind: int = 10) -> Outcome:
    """Raises ModelError for a file that cannot be read as a plan for this model."""
    summary = saved.summary
    if summary.get("status") in _WITHOUT_A_PLAN and summary.get("objective") is None:
        raise fail("plan-file", f"`{saved.label}` holds no plan: its status is `{summary['status']}`", None)
    kind = "policy" if isinstance(model, PolicyModel) else "periodic" if "cycle.length" in summary else "network"
    if kind not in CHECKERS:
        raise fail("plan-kind", f"`ptpl check` does not take {kind} plans", None)
    return cast(Outcome, import_module(CHECKERS[kind]).check(model, saved, most_of_a_kind))
