"""Why this plan: what its limits are worth, what each customer costs, and why orders were missed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ptpl.base.diagnostics import InternalError, ModelError
from ptpl.explain.diagnosis.feasibility import afterwards
from ptpl.explain.insights.cost_to_serve import cost_to_serve
from ptpl.explain.insights.findings import Insight
from ptpl.explain.insights.linear import FixedProgram
from ptpl.explain.insights.marginal import marginal_values
from ptpl.explain.insights.missed import Misses
from ptpl.model.audit import Audit
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.model.transforms import OneGoal

_TABLES = ("marginal_values", "cost_to_serve", "missed")
_LEAST_SECONDS = 15.0


def with_insights(model: NetworkModel, outcome: Outcome, run: Run) -> Outcome:
    """The outcome with `insights` among its details: the tables, and notes on how to read them."""
    if outcome.method == "periodic":
        because = "Insights do not apply to a repeating plan; `--with mip` gives them for a single period."
        return without_insights(outcome, because)
    if outcome.plan is None or outcome.audit is None:
        return without_insights(outcome, "There are no insights without a plan.")
    run.report("working out the insights")
    is_best = outcome.status == "optimal"
    return _attached(outcome, _findings(model, outcome.plan, outcome.audit, is_best, afterwards(run, _LEAST_SECONDS)))


def without_insights(outcome: Outcome, because: str) -> Outcome:
    return _attached(outcome, [Insight([], [because]), Insight([]), Insight([])])


def _attached(outcome: Outcome, parts: list[Insight]) -> Outcome:
    tables = {name: part.rows for name, part in zip(_TABLES, parts, strict=True)}
    notes = [{"note": note} for part in parts for note in part.notes]
    return replace(outcome, details={**outcome.details, "insights": tables | {"notes": notes}})


def _findings(model: NetworkModel, plan: Plan, audit: Audit, is_best: bool, run: Run) -> list[Insight]:
    missed = np.where(audit.missed > 1e-9 * model.network.orders.quantity, audit.missed, 0.0)
    first_half = run.within(run.remaining / 2) if missed.any() else run
    program: FixedProgram | None = None
    later = dict(enumerate(audit.goals[1:], 1))

    def margins() -> Insight:
        nonlocal program
        if run.must_stop:
            return Insight([], ["There are no marginal values: time ran out."])
        program = FixedProgram(OneGoal(0).apply(model), plan, audit, first_half)
        found = marginal_values(program, audit.objective, first_half)
        return Insight(found.rows, [*found.notes, *(["Marginal values are those of the first goal."] if later else [])])

    def misses() -> Insight:
        exact = program if program and program.is_whole_model and not later else None
        return Misses(OneGoal(0, later).apply(model), missed, audit.objective, is_best, exact).explained(run)

    serving = cost_to_serve(model.network, plan, audit)
    return [_guarded(margins, "marginal values"), serving, _guarded(misses, "reasons for missed orders")]


def _guarded(part: Callable[[], Insight], title: str) -> Insight:
    """Computes one part of the insights. If that fails, a note says why, so that the plan is not lost."""
    try:
        return part()
    except (ModelError, InternalError) as failure:
        reason = failure.diagnostics[0].message if isinstance(failure, ModelError) else failure
        return Insight([], [f"There are no {title}: {reason}."])
