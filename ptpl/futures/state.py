"""Checked plans for all futures, and the best of them with the best bound."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.diagnostics import Diagnostic
from ptpl.futures.parts import FuturePart
from ptpl.methods.conclusion import FailedCheckError, conclude, proves
from ptpl.model.decisions import Commitment
from ptpl.model.model import FuturesModel
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.verify.futures import decisions_in, disagreements, over_futures


class Response(NamedTuple):
    """One future's plan, with what the checker found: the goals' values, and what the plan decides beforehand."""

    plan: Plan
    goals: Sequence[float]
    decisions: Mapping[Commitment, float]


class JointPlan(NamedTuple):
    design: Floats
    responses: Sequence[Response]


def checked(part: FuturePart, values: Floats, run: Run) -> Response | Diagnostic:
    """The response in a part's solution, or the first rule that it breaks."""
    model, plan = part.formulation.layout.model, part.formulation.plan_from(values)
    try:
        found = conclude(model, run, plan, None, "mip").audit
    except FailedCheckError as failure:
        return failure.violations[0]
    assert found is not None
    return Response(plan, found.goals, decisions_in(model, plan, found))


class Aim(NamedTuple):
    """The goal to meet, by its rank from 0, and the most loss that other goals may have."""

    rank: int = 0
    limits: Mapping[int, float] = {}


@dataclass
class SearchState:
    """The state of a search over some futures. `loss` and `bound` are losses of the goal that it aims at."""

    model: FuturesModel
    futures: Sequence[int]
    aim: Aim = field(default_factory=Aim)
    plan: JointPlan | None = None
    loss: float = math.inf
    bound: float = -math.inf
    verdict: Literal["infeasible", "unbounded"] | None = None
    breach: Diagnostic | None = None  # why the last plan was turned down

    @property
    def probabilities(self) -> Floats:
        """Those of the whole model; a selection of its futures counts as equally likely."""
        every = self.model.futures.probabilities
        return every if len(self.futures) == len(every) else np.full(len(self.futures), 1 / len(self.futures))

    @property
    def sign(self) -> float:
        return self.model.first.algebra.goals[self.aim.rank].sign

    def losses(self, plan: JointPlan) -> list[float]:
        """Each goal's loss over the futures."""
        values, goals = np.array([response.goals for response in plan.responses]).T, self.model.first.algebra.goals
        return [
            goal.sign * over_futures(goal, own, self.probabilities) for goal, own in zip(goals, values, strict=True)
        ]

    def offer(self, design: Floats, responses: Sequence[Response | Diagnostic]) -> bool:
        """Keeps a plan if it is valid and no worse than the best so far. Returns whether it is valid."""
        plan = JointPlan(design, [one for one in responses if isinstance(one, Response)])
        breaches = [one for one in responses if isinstance(one, Diagnostic)]
        breaches = breaches or disagreements(self.model, self.futures, [one.decisions for one in plan.responses], 1)
        if breaches:
            self.breach = breaches[0]
            return False
        losses = self.losses(plan)
        if any(losses[rank] > most and not proves(most, losses[rank], 0.0) for rank, most in self.aim.limits.items()):
            return False
        if losses[self.aim.rank] <= self.loss + 1e-12 * abs(losses[self.aim.rank]):
            self.plan, self.loss = plan, losses[self.aim.rank]
        return True

    def prove(self, bound: float | None) -> None:
        """Takes a bound on the loss. It has to come from a true relaxation."""
        if bound is not None:
            self.bound = max(self.bound, bound)

    def is_settled(self, gap: float) -> bool:
        return self.verdict is not None or (self.plan is not None and proves(self.loss, self.bound, gap))

    def require_no_defect(self, method: str, run: Run) -> None:
        """Raises FailedCheckError if a search that ran its course found only plans that break a rule."""
        if self.plan is None and self.verdict is None and self.breach and not run.must_stop:
            raise FailedCheckError(method, [self.breach])

    def report(self, stage: str, run: Run) -> None:
        run.report(stage, *(self.sign * one if math.isfinite(one) else None for one in (self.loss, self.bound)))
