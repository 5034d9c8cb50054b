"""Turns a method's plan into an outcome: checked, priced, and called optimal only if that is proved."""

from collections.abc import Sequence
from dataclasses import replace

from ptpl.base.diagnostics import Diagnostic, InternalError, ModelError, Span
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome, Status, relative_gap
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.verify import audit

_LEAST_GAP = 1e-6


class FailedCheckError(InternalError):
    def __init__(self, method: str, violations: Sequence[Diagnostic]) -> None:
        super().__init__(f"the plan from `{method}` failed its check: {violations[0].message}")
        self.violations = violations


class TooLargeError(ModelError):
    """The best plan has numbers that no solver can work with."""


def too_large(limit: str, span: Span | None) -> TooLargeError:
    message = f"the best plan is held back only by {limit}, which is too large for the solver to work with"
    return TooLargeError([Diagnostic("error", "magnitude", message, span, "use larger units, or a realistic limit")])


def conclude(
    model: NetworkModel, run: Run, plan: Plan, bound: float | None, method: str, formulation: str | None = None
) -> Outcome:
    """Checks and prices a plan, and makes it an outcome. Raises FailedCheckError if it breaks a rule.

    An exact method passes its own value for the plan as `bound`, and so has that value checked too.
    """
    found = audit(model, plan)
    if found.violations:
        raise FailedCheckError(method, found.violations)
    if remote := model.algebra.remote:
        for broken in audit(replace(model, algebra=replace(model.algebra, rules=remote)), plan).violations:
            raise too_large("this limit", broken.span)
    outcome = Outcome("feasible", method, formulation, found.objective, None, plan, found)
    return with_bound(outcome, bound, model.algebra.objective.maximize, run)


def with_bound(outcome: Outcome, bound: float | None, maximize: bool, run: Run) -> Outcome:
    """The outcome with the tighter of its own bound and `bound`. A bound that its plan beats is discarded."""
    sense = -1.0 if maximize else 1.0
    price = outcome.objective
    bounds = [known for known in (outcome.bound, bound) if known is not None]
    if price is not None:
        bounds = [known for known in bounds if sense * known <= sense * price or proves(price, known, 0.0)]
    if not bounds:
        return outcome
    best = sense * max(sense * known for known in bounds)
    if price is None:
        return replace(outcome, bound=best)
    is_closed = sense * best > sense * price or relative_gap(price, best) < 1e-12
    status: Status = "optimal" if proves(price, best, run.settings.gap) else "feasible"
    return replace(outcome, status=status, bound=price if is_closed else best)


def proved_by(outcome: Outcome, steps: Sequence[Outcome]) -> Outcome:
    """The outcome of several searches in a row, which is optimal only if each of them is."""
    return replace(outcome, status="optimal" if all(step.status == "optimal" for step in steps) else "feasible")


def proves(objective: float, bound: float, gap: float) -> bool:
    return relative_gap(objective, bound) <= max(gap * (1 + 1e-6), _LEAST_GAP)


def better(first: Outcome, second: Outcome, maximize: bool, run: Run) -> Outcome:
    """The better plan of two for the same model, under the better bound. The first wins a tie."""
    sense = -1.0 if maximize else 1.0
    if first.objective is None:
        return with_bound(second, first.bound, maximize, run) if second.status != "infeasible" else second
    if second.objective is not None and sense * second.objective < sense * first.objective - 1e-9:
        first, second = second, first
    return with_bound(first, second.bound, maximize, run)
