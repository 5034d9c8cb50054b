"""A result in a few sentences, for the terminal and the HTML report alike."""

from collections.abc import Mapping
from typing import Any

from ptpl.base.wording import counted
from ptpl.report.numbers import money
from ptpl.report.result import Result, Row

_VERDICTS = {
    "optimal": "Optimal",
    "feasible": "Feasible",
    "relaxed": "Relaxed: a bound, not a plan",
    "infeasible": "Infeasible: no plan meets every rule",
    "unbounded": "Unbounded: the objective can improve without end",
    "no_plan": "No plan: stopped before one was found",
    "error": "Error",
    "unchecked": "Not checked: the file says nothing of rules or costs",
}


def verdict(result: Result) -> str:
    return _VERDICTS.get(result.status, str(result.status))


def figures(result: Result) -> list[str]:
    """The objective; and the bound and gap, unless the plan has reached the bound."""
    found = [] if result.objective is None else [f"objective {money(result.objective)}"]
    if result.bound is not None and result.gap != 0 and not hasattr(result, "goals"):  # each goal has its own
        found.append(f"bound {money(result.bound)}")
    if result.gap:
        found.append(f"gap {percent(result.gap)}")
    return found


def percent(share: float) -> str:
    return f"{share:.2%}" if share >= 1e-4 or not share else "under 0.01%"


def how_solved(result: Result) -> list[str]:
    """The method, the notes on why it was chosen, and what the cuts did."""
    if not result.method:
        return []
    formulation = f", formulation {result.formulation}" if result.formulation else ""
    sentences = [f"Method {result.method}{formulation}, {result.seconds['total']:.2f} s"]
    sentences += [row["message"] for row in result.diagnostics if is_remark(row)]
    if cuts := getattr(result, "cuts", None):
        sentences.append(_cuts(cuts))
    return [sentence[:1].upper() + sentence[1:] for sentence in sentences]


def is_remark(diagnostic: Row) -> bool:
    """Whether a diagnostic is a note on the solve as a whole, which is shown with the result's headline."""
    return diagnostic["severity"] == "note" and diagnostic["line"] is None and not diagnostic["help"]


def _cuts(cuts: Row) -> str:
    added = f"{counted(cuts['added'], 'cut')} added in {counted(cuts['rounds'], 'round')}"
    before, after = cuts["bound_before"], cuts["bound_after"]
    if before is None or after is None or before == after:
        return added
    return f"{added}, moving the bound from {money(before)} to {money(after)}"


def what_changes(changes: Mapping[str, Any]) -> str:
    """The difference between two plans, in a clause."""
    objective = changes["objective"]
    if changes["same"]:
        return "nothing changes"
    if objective["change"] is None:
        return "the plans differ"
    if not objective["change"]:
        return f"the objective stays at {money(objective['after'])}"
    share = f", {objective['change'] / abs(objective['before']):+.2%}" if objective["before"] else ""
    change = f"{'+' if objective['change'] > 0 else ''}{money(objective['change'])}{share}"
    return f"the objective goes from {money(objective['before'])} to {money(objective['after'])} ({change})"
