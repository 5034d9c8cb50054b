"""Runs the method that the settings name, or says why it cannot; and tells the planner how the search ended."""

from dataclasses import replace

import numpy as np

from ptpl.base.diagnostics import Diagnostic, Label, ModelError, OptionError, fail
from ptpl.base.wording import listed
from ptpl.methods.conclusion import FailedCheckError, better, conclude, with_bound
from ptpl.methods.goals import solve_in_order
from ptpl.methods.method import DeclinedError, Obstacle, method_named, obstacle_to
from ptpl.methods.periodic.hint import with_hint
from ptpl.methods.strategy import choose_and_run
from ptpl.model.model import AnyModel, NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.network.invented_costs import invented_costs
from ptpl.network.sign_bound import bound_by_signs
from ptpl.program.solvers import uses_pyomo
from ptpl.program.solving import require_back_end
from ptpl.report.numbers import money

_EARLY_SECONDS = 1.0  # some solvers stop just before their time limit
_WHAT_TO_TRY = (
    "allow more time; begin from any plan that you have, with `--start`; "
    "or give orders a `penalty`, so that a plan may leave some out"
)


def solve(model: NetworkModel, run: Run) -> Outcome:
    require_solvable(model, run.settings)
    if run.settings.method == "periodic":
        if run.start is not None:
            raise OptionError("`periodic` plans a cycle, so it cannot begin from an ordinary plan")
        return with_prospects(run_method("periodic", model, run))
    if model.algebra.later_goals:
        return with_prospects(solve_in_order(model, run, for_one_goal))
    outcome = for_one_goal(model, run)
    return with_prospects(with_hint(model, outcome, run) if run.settings.method in ("auto", "mip") else outcome)


def for_one_goal(model: NetworkModel, run: Run) -> Outcome:
    """The best plan for a model's first goal, by a method that is known to apply."""
    maximize, by_signs = model.algebra.objective.maximize, bound_by_signs(model)
    outcome = no_worse_than_start(model, _search(model, run.knowing(by_signs, maximize)), run)
    if outcome.status == "feasible" or (outcome.status == "no_plan" and outcome.bound is not None):
        outcome = with_bound(outcome, by_signs, maximize, run)
    if outcome.status == "feasible" and _has_ended_unproved(outcome, run):
        outcome = outcome.noting(
            "solver", f"`{run.settings.solver}` stopped without reporting a bound that proves this plan best"
        )
    return outcome


def _has_ended_unproved(outcome: Outcome, run: Run) -> bool:
    """Whether a solver behind Pyomo ended a search for a proof with time to spare."""
    has_time_left = not run.must_stop and run.remaining > _EARLY_SECONDS
    return has_time_left and outcome.method == "mip" and uses_pyomo(run.settings) and run.settings.solver != "highs"


def _search(model: NetworkModel, run: Run) -> Outcome:
    name = run.settings.method
    return choose_and_run(model, run) if name == "auto" else run_method(name, model, run)


def run_method(name: str, model: AnyModel, run: Run) -> Outcome:
    try:
        return method_named(name).run(model, run)
    except DeclinedError as declined:
        raise refusal(name, declined.obstacle, model, run.settings) from None


def require_solvable(model: NetworkModel, settings: Settings) -> None:
    """Raises every error that stands between a sound network model and its method, without solving."""
    require_back_end(settings)
    if invented := invented_costs(model):
        raise ModelError(invented)
    require_method(model, settings)


def require_method(model: AnyModel, settings: Settings) -> str:
    """The method that the settings name, or the exact one for `auto`. Raises ModelError if it does not apply."""
    name = model.exact_method if settings.method == "auto" else settings.method
    if (settings.formulation or settings.cuts) and name != "mip":
        word = "relax" if settings.relax else "formulate" if settings.formulation else "with cuts"
        message = f"`{word}` is for the method `mip`, and `{name}` has a way of its own"
        raise fail(
            "wrong-method", message, settings.formulation_span or settings.method_span, "leave out one of the two"
        )
    if obstacle := obstacle_to(name, model):
        raise refusal(name, obstacle, model, settings)
    return name


def refusal(name: str, obstacle: Obstacle, model: AnyModel, settings: Settings) -> ModelError:
    fitting = [f"`{other}`" for other in model.methods if other != name and obstacle_to(other, model) is None]
    advice = f"{listed(fitting, most=9)} {'fit' if len(fitting) > 1 else 'fits'} this model" if fitting else None
    related = [Label(obstacle.span, "this stands in its way")] if obstacle.span and settings.method_span else []
    span = settings.method_span or obstacle.span
    return fail("wrong-method", f"`{name}` does not apply: {obstacle.reason}", span, advice, related)


def no_worse_than_start(model: NetworkModel, outcome: Outcome, run: Run) -> Outcome:
    """The outcome, with the starting plan instead if that is valid and better, and with a note on the start."""
    if run.start is None or outcome.status in ("relaxed", "unbounded"):
        return outcome
    if np.isnan(run.start.variables).any():
        return outcome.noting("start", "the start gives no values for the vars, so only its flows were used")
    try:
        start = conclude(model, run, run.start, None, outcome.method, outcome.formulation)
    except FailedCheckError as failed:
        return outcome.noting("start", f"the start needed repair: {failed.violations[0].message}")
    best = better(outcome, start, model.algebra.objective.maximize, run)
    message = f"the start keeps every rule, with an objective of {money(start.objective or 0.0)}"
    return replace(best, notes=outcome.notes, details=outcome.details).noting("start", message)


def with_prospects(outcome: Outcome) -> Outcome:
    if outcome.status == "no_plan":
        return replace(outcome, notes=[*outcome.notes, no_plan_note(has_bound=outcome.bound is not None)])
    if outcome.status == "feasible" and "goals" in outcome.details:
        return outcome.noting("gap", "not every goal is proved best: compare each one's best value with its bound")
    if outcome.status != "feasible" or outcome.objective is None or outcome.bound is None:
        return outcome
    gain = abs(outcome.objective - outcome.bound)
    message = f"a better plan could gain at most {money(gain)}, and there may be none"
    return outcome.noting("gap", message)


def no_plan_note(*, has_bound: bool) -> Diagnostic:
    known = "the rules can be met if choices may be fractional" if has_bound else "nothing has ruled one out"
    return Diagnostic("note", "no-plan", f"a plan may exist: {known}, and the search was cut short", help=_WHAT_TO_TRY)
