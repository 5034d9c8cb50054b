"""Solves a model with futures: chooses the method, gives it a first plan and valid bounds, and meets each goal."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ptpl.base.diagnostics import Diagnostic, ModelError
from ptpl.base.wording import counted
from ptpl.futures.beforehand import FutureSurvey
from ptpl.futures.benders.recourse import react_by_lp, share_of
from ptpl.futures.benders.search import BendersSearch, MayBeUnboundedError
from ptpl.futures.benders.split import MasterShare
from ptpl.futures.bounds import Allowance, missing_limit, outlook
from ptpl.futures.crew import Crew
from ptpl.futures.hedging import Trial, plan_alone, try_design, typical_future
from ptpl.futures.mip import JointSearch, react, settle_responses, solve_jointly
from ptpl.futures.parts import design_in, part_of, usual_choices
from ptpl.futures.state import Aim, SearchState
from ptpl.methods.method import DeclinedError, Obstacle
from ptpl.methods.mip.certification import WIDENINGS, roughly, with_slack, without_any_plan
from ptpl.model.run import Run
from ptpl.report.numbers import money

# `auto` decomposes a program of more columns than this, unless the design has many quantities, on which cuts are slow.
_COLUMNS_WORTH_CUTS = 20_000
_FUTURES_WORTH_CUTS = 8
_MOST_QUANTITIES_FOR_CUTS = 100
_MOST_JOINT_COLUMNS = 1_000_000

SECONDS_FOR_ONE_FUTURE = 10.0
_SECONDS_FOR_A_TRIAL = 60.0
_SHARE_FOR_A_FIRST_PLAN = 0.4  # of a time limit
_MOST_LONE_PLANS = 3


@dataclass
class FuturesSolve:
    """One solve in progress. `steps` has the incumbent of each goal that was met, and `best` is the last of them."""

    crew: Crew
    survey: FutureSurvey
    method: str = "mip"
    steps: list[SearchState] = field(default_factory=list)
    notes: list[Diagnostic] = field(default_factory=list)
    yardstick: tuple[int, Trial] | None = None  # the typical future, and how its own design fares

    def __post_init__(self) -> None:
        model = self.crew.desk.model
        self.allowance = Allowance(self.survey.beforehand, self.survey.most, self.survey.typical)
        self.steps.append(SearchState(model, range(len(model.futures))))
        self._check_seconds = 0.0
        self._is_guessed = False  # the bounds on loads hold a guess, so that no search under them proves anything

    @property
    def best(self) -> SearchState:
        return self.steps[-1]

    def solve(self, run: Run) -> None:
        """Raises DeclinedError if the method that the settings name does not apply."""
        if run.settings.relax:
            JointSearch(self.crew.desk, self.best, self.allowance.changed(widening=None)).relax(run)
            return
        self._choose_method(run)
        goals = self.best.model.first.algebra.goals
        self._find_first_plans(run)
        self._meet_first_goal(run.within(run.remaining / len(goals)) if self.best.plan else run)
        for rank in range(1, len(goals)):
            if self.best.plan is None or self.best.verdict:
                return
            self._meet_later_goal(rank, run.within(run.remaining / (len(goals) - rank)))
        if self._may_have_idle_responses() and not settle_responses(self.crew, self.best, self.allowance, run):
            self._note("responses", "time ran out before each future was solved by itself, so some may do better")

    def require_valid_bounds(self, run: Run) -> None:
        """Proves the bounds that cannot be derived, by a rough solve. Raises ModelError if some stay guesses."""
        missing = self._missing_limit(run.changed(time_limit=None))
        if missing and (missing := self._prove_limits(missing, run)) and self.best.verdict is None:
            raise ModelError([missing])

    def _choose_method(self, run: Run) -> None:
        settings, desk = run.settings, self.crew.desk
        if settings.method != "auto" or settings.formulation or settings.cuts:
            self.method = "benders" if settings.method == "benders" else "mip"
            return
        count = len(self.best.futures)
        if count < _FUTURES_WORTH_CUTS:
            self._note("method", "chose `mip`, because there are few futures")
            return
        if isinstance(share := share_of(desk, 0, run, self.allowance), Obstacle):
            self._note("method", f"chose `mip`, because `benders` does not apply: {share.reason}")
            return
        columns = count * part_of(desk, 0, run, self.allowance, usual_choices(settings)).program.column_count
        if columns < _COLUMNS_WORTH_CUTS:
            self._note("method", "chose `mip`, because all futures together make a small program")
        elif columns < _MOST_JOINT_COLUMNS and self._has_many_quantities(share):
            self._note("method", "chose `mip`, because much is committed, which `benders` is slow to settle")
        else:
            self.method = "benders"
            self._note("method", f"chose `benders`, because there are {count:,} futures, and all that adapts is linear")

    def _has_many_quantities(self, share: MasterShare) -> bool:
        beforehand = self.survey.beforehand
        return share.matrix.column_count - len(beforehand.openings) > _MOST_QUANTITIES_FOR_CUTS

    def _find_first_plans(self, run: Run) -> None:
        """Tries the start's design and the typical future's; if that fails somewhere, the design of such a future."""
        crew, best, ordered = self.crew, self.best, self.survey.ordered
        task = react_by_lp if self.method == "benders" else react
        seconds = min(_SECONDS_FOR_A_TRIAL, _SHARE_FOR_A_FIRST_PLAN * run.remaining / 2)
        turn = run if self.method == "benders" else run.within(_SHARE_FOR_A_FIRST_PLAN * run.remaining)
        if run.start is not None:
            design = design_in(crew.desk, 0, run, self.survey.beforehand, run.start)
            self._note_start(try_design(crew, best, self.allowance, design, run, seconds, task))
        future = typical_future(best.probabilities, ordered)
        for attempt in range(_MOST_LONE_PLANS):
            best.report("planning for one future", run)
            alone = min(SECONDS_FOR_ONE_FUTURE, seconds / 2)
            if (lone := plan_alone(crew.desk, future, turn.silent(), self.allowance, alone)) is None:
                return
            best.report("trying that plan in every future", run)
            began = run.elapsed
            if (trial := try_design(crew, best, self.allowance, lone.design, turn, seconds, task)) is None:
                return
            self._check_seconds = run.elapsed - began
            if attempt == 0 and trial.is_proved and lone.is_proved:
                self.yardstick = future, trial
            if best.plan or not trial.fails or self.method == "benders":
                return
            future = max(trial.fails, key=ordered.__getitem__)

    def _note_start(self, trial: Trial | None) -> None:
        if trial and trial.plan:
            objective = money(self.best.sign * self.best.losses(trial.plan)[0])
            self._note(
                "start", f"what the start decides beforehand suits every future, with an objective of {objective}"
            )
        elif trial and trial.fails:
            self._note("start", f"what the start decides beforehand fails in {counted(len(trial.fails), 'future')}")

    def _meet_first_goal(self, run: Run) -> None:
        if (missing := self._missing_limit(run)) and (missing := self._prove_limits(missing, run)):
            self._is_guessed = True
        if not self.best.is_settled(run.settings.gap):
            self._search(run)
        if missing and self.best.verdict is None and not run.must_stop:
            if self.best.plan is None:
                raise without_any_plan(missing)
            if not self.best.is_settled(run.settings.gap):
                self.notes.append(replace(missing, severity="warning"))

    def _meet_later_goal(self, rank: int, run: Run) -> None:
        before, goal = self.best, self.best.model.first.algebra.goals[rank - 1]
        assert before.plan is not None
        limits = {**before.aim.limits, rank - 1: goal.sign * goal.worst_allowed(goal.sign * before.loss)}
        self.steps.append(SearchState(before.model, before.futures, Aim(rank, limits)))
        self.best.offer(*before.plan)
        self._search(run)

    def _search(self, run: Run) -> None:
        """Runs the method. Under guessed bounds, only its plan is kept."""
        best = replace(self.best, bound=-math.inf) if self._is_guessed else self.best
        self._run_method(best, run.without_bounds() if self._is_guessed else run)
        if self._is_guessed:
            self.best.plan, self.best.loss = best.plan, best.loss
            self.best.verdict = "unbounded" if best.verdict == "unbounded" else None

    def _run_method(self, best: SearchState, run: Run) -> None:
        if self.method == "benders":
            try:
                BendersSearch(self.crew, best, self.allowance, self._check_seconds).search(run)
                return
            except MayBeUnboundedError:
                self._turn_to_mip("the objective may have no bound, which `benders` cannot prove")
            except DeclinedError as declined:
                if run.settings.method == "benders":
                    raise
                self._turn_to_mip(f"`benders` does not apply: {declined.obstacle.reason}")
        solve_jointly(self.crew, best, self.allowance, run)

    def _turn_to_mip(self, because: str) -> None:
        self.method, self.notes = "mip", [note for note in self.notes if note.code != "method"]
        self._note("method", f"chose `mip`, because {because}")

    def _missing_limit(self, run: Run) -> Diagnostic | None:
        return next(filter(None, self.crew.map(missing_limit, self.best.futures, run, self.allowance) or ()), None)

    def _prove_limits(self, missing: Diagnostic, run: Run) -> Diagnostic | None:
        """Finds a plan under guesses, and from its loss bounds that hold, as `methods/mip/certification.py` does."""
        best, goal = self.best, self.best.model.first.algebra.objective
        if best.plan is None:
            self._plan_under_guesses(run)
        if best.plan is None:
            return missing
        cutoff = with_slack(goal.sign * goal.worst_allowed(goal.sign * best.loss))
        if (outlooks := self.crew.map(outlook, best.futures, run, self.allowance, cutoff)) is None:
            return missing
        least, chance = np.array([one.least_loss for one in outlooks]), best.probabilities
        cutoffs = np.full(len(least), np.inf)
        if np.isfinite(least).all():
            best.prove(float(chance @ least))
            # A loss is no less than its expected value, to which the other futures add at least their least.
            np.divide(cutoff - chance @ least + chance * least, chance, out=cutoffs, where=chance > 0)
        most = np.minimum(self.allowance.most, np.max([one.most for one in outlooks], axis=0))
        self.allowance = self.allowance.changed(most=most, cutoffs=cutoffs, widening=WIDENINGS[-1])
        still_missing = self._missing_limit(run)
        return missing if run.must_stop else still_missing

    def _plan_under_guesses(self, run: Run) -> None:
        rough = roughly(run)
        self._is_guessed = True
        for widening in WIDENINGS:
            if self.best.plan is None and self.best.verdict is None and not rough.must_stop:
                self.allowance = self.allowance.changed(widening=widening)
                self._search(rough)
        self._is_guessed = False
        if self.best.plan is None and self.best.verdict is None:
            relaxed = replace(self.best)
            JointSearch(self.crew.desk, relaxed, self.allowance.changed(widening=None)).search(
                run.silent().changed(gap=1.0)
            )
            self.best.verdict = "infeasible" if relaxed.verdict == "infeasible" else None

    def _may_have_idle_responses(self) -> bool:
        """Whether `mip` may have left a future short of its best, as it does with one that weighs nothing."""
        best, goal = self.best, self.best.model.first.algebra.objective
        if best.plan is None or best.verdict or self.method == "benders":
            return False
        least_weight = best.probabilities.min() * (1 if goal.tail is None else 1 - goal.caution)
        return len(self.steps) > 1 or least_weight < 1e-3 or best.loss - best.bound > 1e-9 * abs(best.loss)

    def _note(self, code: str, message: str) -> None:
        self.notes.append(Diagnostic("note", code, message))
