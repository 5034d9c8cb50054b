"""A model with `uncertain` params as a `Problem`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ptpl.api.network_problem import NetworkProblem
from ptpl.base.diagnostics import Diagnostic, ModelError
from ptpl.base.noise import clean
from ptpl.explain.warnings.magnitudes import magnitude_warnings
from ptpl.formulate.core import Choices
from ptpl.futures import saved as saved_plans
from ptpl.futures.beforehand import FutureSurvey, survey
from ptpl.futures.benders.recourse import share_of
from ptpl.futures.bounds import Allowance
from ptpl.futures.crew import Crew, crew_for
from ptpl.futures.diagnosis import explained
from ptpl.futures.insights import insights_of
from ptpl.futures.mip import JointSearch
from ptpl.futures.parts import with_openings
from ptpl.futures.results import describe_all, merged
from ptpl.futures.state import SearchState
from ptpl.futures.strategy import FuturesSolve
from ptpl.methods.conclusion import proved_by, with_bound
from ptpl.methods.dispatch import refusal, require_method, with_prospects
from ptpl.methods.method import DeclinedError, Method, Obstacle
from ptpl.model.model import FuturesModel
from ptpl.model.outcome import Outcome, relative_gap
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.plans.saved import SavedPlan
from ptpl.program.program import Formulated
from ptpl.program.solving import require_back_end
from ptpl.report.numbers import plain

_SEARCH_SHARE = 0.7  # of a time limit, when insights are to follow


@dataclass(frozen=True)
class FuturesProblem:
    model: FuturesModel

    @property
    def objective(self) -> str:
        return ", then ".join(goal.label for goal in self.model.first.algebra.goals)

    def counts(self) -> Mapping[str, int]:
        return {"futures": len(self.model.futures), **NetworkProblem(self.model.first).counts()}

    def require_solvable(self, settings: Settings) -> None:
        require_back_end(settings)
        require_method(self.model, settings)

    def solve(self, run: Run, *, insights: bool = False) -> Outcome:
        self.require_solvable(run.settings)
        try:
            return _solve(self.model, run, insights=insights)
        except DeclinedError as declined:
            raise refusal("benders", declined.obstacle, self.model, run.settings) from None

    def program(self, settings: Settings) -> Formulated:
        """All futures in one program. The keys of whatever adapts end in the number of its future."""
        crew, run = Crew(self.model), Run(replace(settings, time_limit=None, method="mip"))
        found = _surveyed(crew, run)
        assert found is not None
        solving, choices = FuturesSolve(crew, found), Choices(settings.formulation or Choices().name)
        solving.require_valid_bounds(Run(settings))
        fresh = SearchState(self.model, solving.best.futures)
        joint = JointSearch(crew.desk, fresh, solving.allowance).program(choices, run, is_named=True)
        assert joint is not None
        return Formulated(joint.program, choices.name)

    def check(self, saved: SavedPlan, most_of_a_kind: int) -> Outcome:
        crew = Crew(self.model)
        found = _surveyed(crew, Run())
        assert found is not None
        return saved_plans.check(crew, found, saved, most_of_a_kind)

    def start_from(self, saved: SavedPlan, run: Run) -> tuple[Plan, list[Diagnostic]]:
        return saved_plans.as_start(self.model, saved, run)


def _surveyed(crew: Crew, run: Run) -> FutureSurvey | None:
    run.report("reading the futures")
    with run.timing("read"):
        found = survey(crew.desk.model, crew, run)
    return found and found._replace(beforehand=with_openings(crew.desk, run, found.beforehand))


def _solve(model: FuturesModel, run: Run, *, insights: bool = False) -> Outcome:
    with crew_for(model, run) as crew:
        began = run.elapsed
        if (found := _surveyed(crew, run)) is None:
            return with_prospects(Outcome("no_plan", "benders" if run.settings.method == "benders" else "mip"))
        # Writing the result takes about as long as reading the futures did.
        turn = run.within(max(run.remaining - (run.elapsed - began), run.remaining / 2))
        solving = FuturesSolve(crew, found)
        solving.solve(turn.within(_SEARCH_SHARE * turn.remaining) if insights else turn)
        outcome = _concluded(solving, run)
        if outcome.status in ("infeasible", "unbounded"):
            outcome = explained(solving, outcome, run)
        if insights:
            outcome = replace(outcome, details={**outcome.details, "insights": insights_of(solving, run)})
    return replace(outcome, notes=[*magnitude_warnings(model.first), *outcome.notes])


def _concluded(solving: FuturesSolve, run: Run) -> Outcome:
    best, first, model = solving.best, solving.steps[0], solving.best.model
    formulation = (run.settings.formulation or Choices().name) if solving.method == "mip" else None
    outcome = Outcome("no_plan", solving.method, formulation, notes=solving.notes)
    if best.verdict:
        return replace(outcome, status=best.verdict)
    if best.plan is None:
        outcome = replace(outcome, bound=_bound(first))
        is_relaxed = run.settings.relax and outcome.bound is not None
        return replace(outcome, status="relaxed") if is_relaxed else with_prospects(outcome)

    plans = [response.plan for response in best.plan.responses]
    futures = describe_all(solving.crew, plans, run)
    fields = merged(model, futures, best.plan.responses[0].decisions)
    objective = first.sign * best.losses(best.plan)[0]
    steps = [
        with_bound(
            replace(outcome, status="feasible", objective=step.sign * step.loss), _bound(step), step.sign < 0, run
        )
        for step in solving.steps
    ]
    outcome = replace(proved_by(steps[0], steps), objective=objective, fields=fields | _hedging(solving), plans=plans)
    return with_prospects(_with_goals(outcome, steps, fields.pop("goals")) if len(steps) > 1 else outcome)


def _bound(step: SearchState) -> float | None:
    return step.sign * step.bound if math.isfinite(step.bound) else None


def _with_goals(outcome: Outcome, steps: list[Outcome], rows: list[dict[str, object]]) -> Outcome:
    """The outcome with each goal's best value and bound, and the widest gap of any."""
    goals = [row | {"best": step.objective, "bound": step.bound} for row, step in zip(rows, steps, strict=True)]
    gaps = [
        relative_gap(step.objective, step.bound)
        for step in steps
        if step.objective is not None and step.bound is not None
    ]
    return replace(outcome, details={"goals": goals, "gap": round(max(gaps), 11) if len(gaps) == len(steps) else None})


def _hedging(solving: FuturesSolve) -> dict[str, object]:
    best, first = solving.best, solving.steps[0]
    if solving.yardstick is None or best.plan is None:
        return {}
    future, trial = solving.yardstick
    loss = best.losses(trial.plan)[0] if trial.plan else None
    row = {
        "future": future + 1,
        "name": best.model.futures.name(future),
        "objective": None if loss is None else first.sign * loss,
        "gain": None if loss is None else clean(round(loss - best.losses(best.plan)[0], 7)),
        "fails": len(trial.fails),
    }
    return {"hedging": plain(row)}


def _obstacle_to_benders(model: FuturesModel) -> Obstacle | None:
    """What the first future shows. Any other may still have something that is not linear."""
    crew, run = Crew(model), Run()
    try:
        found = survey(model, crew, run, [0])
        assert found is not None
        allowance = Allowance(with_openings(crew.desk, run, found.beforehand), found.most, found.typical)
        share = share_of(crew.desk, 0, run, allowance)
    except ModelError:  # which solving reports
        return None
    return share if isinstance(share, Obstacle) else None


METHOD: Method[FuturesModel] = Method(
    "benders", "the design in a master program, and an LP for each future", _obstacle_to_benders, _solve
)
