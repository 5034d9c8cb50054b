"""Why this plan: what its limits are worth, what each customer costs, and why orders were missed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ptpl.diagnose.feasibility import afterwards
from ptpl.diagnostics import InternalError, ModelError
from ptpl.insights.cost_to_serve import cost_to_serve
from ptpl.insights.findings import Findings
from ptpl.insights.linear import FixedProgram
from ptpl.insights.marginal import marginal_values
from ptpl.insights.missed import Misses
from ptpl.model.audit import Audit
from ptpl.model.model import AnyModel, Model
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Plan
from ptpl.run import Run

_TABLES = ("marginal_values", "cost_to_serve", "missed")
_LEAST_SECONDS = 15.0


def with_insights(model: AnyModel, outcome: Outcome, run: Run) -> Outcome:
    """The outcome with `insights` among its details: the tables, and notes on how to read them."""
    if not isinstance(model, Model):
        parts = _nothing("Insights do not apply to a policy model: they are for a plan with one owner.")
    elif outcome.method == "periodic":
        parts = _nothing("Insights do not apply to a repeating plan; `--with mip` gives them for a single period.")
    elif outcome.plan is None or outcome.audit is None:
        parts = _nothing("There are no insights without a plan.")
    else:
        run.report("working out the insights")
        parts = _findings(
            model, outcome.plan, outcome.audit, outcome.status == "optimal", afterwards(run, _LEAST_SECONDS)
        )
    tables = {name: part.rows for name, part in zip(_TABLES, parts, strict=True)}
    notes = [{"note": note} for part in parts for note in part.notes]
    return replace(outcome, details={**outcome.details, "insights": tables | {"notes": notes}})


def _nothing(because: str) -> list[Findings]:
    return [Findings([], [because]), Findings([]), Findings([])]


def _findings(model: Model, plan: Plan, audit: Audit, is_best: bool, run: Run) -> list[Findings]:
    missed = np.where(audit.missed > 1e-9 * model.network.orders.quantity, audit.missed, 0.0)
    first_half = run.within(run.remaining / 2) if missed.any() else run
    program: FixedProgram | None = None

    def margins() -> Findings:
        nonlocal program
        if run.must_stop:
            return Findings([], ["There are no marginal values: time ran out."])
        program = FixedProgram(model, plan, audit, first_half)
        return marginal_values(program, audit.objective, first_half)

    def misses() -> Findings:
        exact = program if program and program.is_whole_model else None
        return Misses(model, missed, audit.objective, is_best, exact).explained(run)

    serving = cost_to_serve(model.network, plan, audit)
    return [_guarded(margins, "marginal values"), serving, _guarded(misses, "reasons for missed orders")]


def _guarded(part: Callable[[], Findings], title: str) -> Findings:
    """A changed model may be refused, or defeat the solver; that must not cost the plan."""
    try:
        return part()
    except (ModelError, InternalError) as failure:
        reason = failure.diagnostics[0].message if isinstance(failure, ModelError) else failure
        return Findings([], [f"There are no {title}: {reason}."])
