"""Runs the method that the settings name, or says why it cannot."""

from ptpl.analysis.gains import invented_costs
from ptpl.analysis.signs import bound_by_signs
from ptpl.diagnostics import Label, ModelError, OptionError, fail
from ptpl.methods.conclusion import with_bound
from ptpl.methods.method import DeclinedError, Obstacle
from ptpl.methods.periodic.hint import with_hint
from ptpl.methods.registry import method_named, methods_for, obstacle_to
from ptpl.methods.starting import no_worse_than_start
from ptpl.methods.unfinished import with_prospects
from ptpl.model.model import AnyModel, Model
from ptpl.model.outcome import Outcome
from ptpl.model.settings import Settings
from ptpl.run import Run
from ptpl.wording import listed


def solve(model: AnyModel, run: Run) -> Outcome:
    require_solvable(model, run.settings)
    if not isinstance(model, Model) or run.settings.method == "periodic":
        if run.start is not None:
            raise OptionError("`periodic` plans a cycle, so it cannot begin from an ordinary plan")
        return with_prospects(_run_method(model, run))
    maximize, by_signs = model.algebra.objective.maximize, bound_by_signs(model)
    outcome = no_worse_than_start(model, _run_method(model, run.knowing(by_signs, maximize)), run)
    if outcome.status == "feasible" or (outcome.status == "no_plan" and outcome.bound is not None):
        outcome = with_bound(outcome, by_signs, maximize, run)
    return with_prospects(outcome)


def _run_method(model: AnyModel, run: Run) -> Outcome:
    name = run.settings.method
    if name == "auto" and isinstance(model, Model):
        from ptpl.methods.auto import choose_and_run

        return with_hint(model, choose_and_run(model, run), run)
    name = "policy" if name == "auto" else name
    try:
        outcome = method_named(name).run(model, run)
    except DeclinedError as declined:
        raise _refusal(name, declined.obstacle, model, run.settings) from None
    return with_hint(model, outcome, run) if name == "mip" and isinstance(model, Model) else outcome


def require_solvable(model: AnyModel, settings: Settings) -> None:
    """Raises every error that stands between a sound model and its method, without solving."""
    if settings.solver != "highs":
        from ptpl.program.solving import require_back_end

        require_back_end(settings)
    if isinstance(model, Model) and (invented := invented_costs(model)):
        raise ModelError(invented)
    name = settings.method if settings.method != "auto" else "mip" if isinstance(model, Model) else "policy"
    if (settings.formulation or settings.cuts) and name != "mip":
        word = "relax" if settings.relax else "formulate" if settings.formulation else "with cuts"
        message = f"`{word}` is for the method `mip`, and `{name}` has a way of its own"
        raise fail(
            "wrong-method", message, settings.formulation_span or settings.method_span, "leave out one of the two"
        )
    takes_any_network = name == "mip" and isinstance(model, Model)
    if not takes_any_network and (obstacle := obstacle_to(name, model)):
        raise _refusal(name, obstacle, model, settings)


def _refusal(name: str, obstacle: Obstacle, model: AnyModel, settings: Settings) -> ModelError:
    fitting = [f"`{other}`" for other in methods_for(model) if other != name and obstacle_to(other, model) is None]
    advice = f"{listed(fitting, most=9)} {'fit' if len(fitting) > 1 else 'fits'} this model" if fitting else None
    related = [Label(obstacle.span, "this stands in its way")] if obstacle.span and settings.method_span else []
    span = settings.method_span or obstacle.span
    return fail("wrong-method", f"`{name}` does not apply: {obstacle.reason}", span, advice, related)
