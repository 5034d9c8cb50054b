"""What a method hands back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ptpl.base.diagnostics import Diagnostic
from ptpl.model.audit import Audit
from ptpl.model.plan import Plan

Status = Literal["optimal", "feasible", "relaxed", "infeasible", "unbounded", "no_plan", "error"]


@dataclass(frozen=True)
class Outcome:
    """A method's result: its status, plan, objective and bound. The objective is always the checker's price.

    A policy model has no `plan` or `audit`; its results are in `details`.
    """

    status: Status
    method: str
    formulation: str | None = None
    objective: float | None = None
    bound: float | None = None
    plan: Plan | None = None
    audit: Audit | None = None
    notes: Sequence[Diagnostic] = ()
    details: Mapping[str, Any] = field(default_factory=dict)  # further fields of the result, ready for JSON
    fields: Mapping[str, Any] = field(default_factory=dict)  # as `details`, but plain already, and too large to copy
    plans: Sequence[Plan] = ()  # by future, in place of `plan`

    def noting(self, code: str, message: str, help: str | None = None) -> Outcome:
        return replace(self, notes=[*self.notes, Diagnostic("note", code, message, help=help)])


def relative_gap(objective: float, bound: float) -> float:
    """The distance to the bound as a share of the objective, or of 1 where the objective is smaller."""
    return abs(objective - bound) / max(abs(objective), 1.0)
