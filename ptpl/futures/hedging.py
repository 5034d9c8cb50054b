"""Plans for a single future, and how their designs fare in all the others.

One such plan is the first that a search has, and the yardstick for what hedging gains.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptpl import methods
from ptpl.base.arrays import Floats
from ptpl.base.diagnostics import InternalError, ModelError
from ptpl.futures.bounds import Allowance
from ptpl.futures.crew import Crew
from ptpl.futures.crew.desk import Desk, Task
from ptpl.futures.mip import Reaction, react
from ptpl.futures.parts import design_in
from ptpl.futures.state import JointPlan, SearchState
from ptpl.model.run import Run, cores
from ptpl.model.settings import Settings

_LEAST_SECONDS = 2.0  # for one future's response


class LonePlan(NamedTuple):
    """The plan for one future, made as if that were certain."""

    objective: float
    design: Floats
    is_proved: bool


class Trial(NamedTuple):
    """A design in all futures. It has a `plan` unless some future `fails`, or found no response in time."""

    plan: JointPlan | None
    fails: Sequence[int]
    is_proved: bool  # every response is its future's best, or shown not to exist


def typical_future(probabilities: Floats, ordered: Floats) -> int:
    """The likeliest future. Of several, it is the middle one by the units ordered, and else by their order."""
    likeliest = np.flatnonzero(probabilities >= probabilities.max() * (1 - 1e-9))
    return int(likeliest[np.argsort(ordered[likeliest], kind="stable")[(len(likeliest) - 1) // 2]])


def plan_alone(desk: Desk, future: int, run: Run, allowance: Allowance, seconds: float) -> LonePlan | None:
    own = run.settings
    settings = Settings(
        gap=own.gap, time_limit=own.time_limit, threads=own.threads, solver=own.solver, backend=own.backend
    )
    try:
        outcome = methods.solve(desk.in_future(future), replace(run, settings=settings, start=None).within(seconds))
    except (ModelError, InternalError):  # it may need a limit that only the other futures give
        return None
    if outcome.plan is None or outcome.objective is None:
        return None
    design = design_in(desk, future, run, allowance.beforehand, outcome.plan)
    return LonePlan(outcome.objective, design, outcome.status == "optimal")


def try_design(
    crew: Crew,
    best: SearchState,
    allowance: Allowance,
    design: Floats,
    run: Run,
    seconds: float,
    task: Task[Reaction] = react,
) -> Trial | None:
    """Lets every future respond to a design, in about so many seconds, and offers the plan. None if time ran out."""
    side_by_side = cores() if crew.is_elsewhere else 1
    each = max(_LEAST_SECONDS, seconds * side_by_side / len(best.futures))
    if (reactions := crew.map(task, best.futures, run, allowance.holding(design), design, each)) is None:
        return None
    responses = [reaction.response for reaction in reactions if reaction.response]
    fails = [future for future, (response, is_proved) in enumerate(reactions) if response is None and is_proved]
    is_valid = len(responses) == len(reactions) and best.offer(design, responses)
    is_proved = all(reaction.is_proved for reaction in reactions) and (is_valid or bool(fails))
    return Trial(JointPlan(design, responses) if is_valid else None, fails, is_proved)
