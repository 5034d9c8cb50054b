"""Prices and checks a saved plan, by the checker for its kind.

A kind's module has `check(model, saved, most_of_a_kind) -> Outcome`. The status is `feasible` or `infeasible`, and
the rules that are broken are the errors among the notes.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module

from ptpl.diagnostics import Diagnostic, fail
from ptpl.model.model import AnyModel, PolicyModel
from ptpl.model.outcome import Outcome
from ptpl.plans.saved import SavedPlan
from ptpl.wording import amount

CHECKERS = {
    "network": "ptpl.plans.network_plan",
    "periodic": "ptpl.plans.cycle_plan",
    "policy": "ptpl.plans.policy_plan",
}

_WITHOUT_A_PLAN = ("relaxed", "infeasible", "unbounded", "no_plan", "error")


def check_plan(model: AnyModel, saved: SavedPlan, most_of_a_kind: int = 10) -> Outcome:
    """Raises ModelError for a file that cannot be read as a plan for this model."""
    outcome: Outcome = import_module(CHECKERS[kind_of(model, saved)]).check(model, saved, most_of_a_kind)
    return replace(outcome, notes=[*outcome.notes, *_repriced(saved.summary.get("objective"), outcome.objective)])


def kind_of(model: AnyModel, saved: SavedPlan) -> str:
    """Raises ModelError for a result that holds no plan."""
    summary = saved.summary
    if summary.get("status") in _WITHOUT_A_PLAN and summary.get("objective") is None:
        raise fail("plan-file", f"`{saved.label}` holds no plan: its status is `{summary['status']}`", None)
    return "policy" if isinstance(model, PolicyModel) else "periodic" if "cycle.length" in summary else "network"


def _repriced(before: object, now: float | None) -> Iterator[Diagnostic]:
    if isinstance(before, float) and now is not None and not math.isclose(before, now, rel_tol=1e-6, abs_tol=1e-6):
        yield Diagnostic("note", "repriced", f"the plan was saved with an objective of {amount(before)}")
