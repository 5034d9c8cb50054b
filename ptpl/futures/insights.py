"""`--insights` for futures: what knowing the future would be worth, and what planning for one alone would lose.

The field calls them the expected value of perfect information, and the value of the stochastic solution.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ptpl.base.wording import counted
from ptpl.explain.diagnosis.feasibility import afterwards
from ptpl.explain.insights.cost_to_serve import cost_to_serve
from ptpl.futures.benders.recourse import react_by_lp
from ptpl.futures.crew.desk import Desk
from ptpl.futures.hedging import LonePlan, Trial, plan_alone, try_design
from ptpl.futures.mip import react
from ptpl.futures.state import JointPlan
from ptpl.futures.strategy import SECONDS_FOR_ONE_FUTURE, FuturesSolve
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.report.result import Row
from ptpl.verify import audit
from ptpl.verify.futures import over_futures

_LEAST_SECONDS = 60.0
_MOST_RESPONSES = 2_000  # designs tried, times futures
_PINNED = "Marginal values and the reasons for missed orders belong to one future: pin it with `--set`."


def insights_of(solving: FuturesSolve, run: Run) -> dict[str, Any]:
    found: dict[str, Any] = {"marginal_values": [], "cost_to_serve": [], "missed": []}
    if (plan := solving.best.plan) is None or solving.best.verdict:
        return found | {"notes": [{"note": "There are no insights without a plan."}]}
    run.report("working out the insights")
    run, notes = afterwards(run, _LEAST_SECONDS), [_PINNED]
    found["cost_to_serve"] = _expected_cost_to_serve(solving, plan, run)
    alone = _plans_alone(solving, run.within(run.remaining / 2))
    found["foresight"] = _foresight(solving, plan, alone, notes)
    found["single_futures"] = _single_futures(solving, plan, alone, run, notes)
    return found | {"notes": [{"note": note} for note in notes]}


def _cost_to_serve(desk: Desk, future: int, run: Run, plan: Plan) -> Sequence[Row]:
    model = desk.in_future(future)
    return cost_to_serve(model.network, plan, audit(model, plan)).rows


def _expected_cost_to_serve(solving: FuturesSolve, plan: JointPlan, run: Run) -> list[Row]:
    best, sums = solving.best, defaultdict[object, dict[str, float]](lambda: defaultdict(float))
    tables = solving.crew.map(_cost_to_serve, best.futures, run, each=[one.plan for one in plan.responses]) or ()
    for rows, chance in zip(tables, best.probabilities.tolist(), strict=False):
        for row in rows:
            for name, value in row.items():
                sums[row["customer"]][name] += chance * value if isinstance(value, int | float) else 0.0
    return [
        {**own, "customer": customer, "per_unit": own["cost"] / own["delivered"] if own["delivered"] else None}
        for customer, own in sorted(sums.items(), key=lambda item: item[0] is None)
    ]


def _plans_alone(solving: FuturesSolve, run: Run) -> dict[int, LonePlan | None]:
    """Each future's own plan, the likeliest first, for as many as there is time."""
    likeliest = np.argsort(-solving.best.probabilities, kind="stable").tolist()
    found: dict[int, LonePlan | None] = {}
    for first in range(0, len(likeliest), 8):
        some = likeliest[first : first + 8]
        if (plans := solving.crew.map(plan_alone, some, run, solving.allowance, SECONDS_FOR_ONE_FUTURE)) is None:
            break
        found.update(zip(some, plans, strict=True))
    return found


def _foresight(solving: FuturesSolve, plan: JointPlan, alone: dict[int, LonePlan | None], notes: list[str]) -> Row:
    best, goal = solving.best, solving.best.model.first.algebra.objective
    plans = [own for future in best.futures if (own := alone.get(future))]
    if len(plans) < len(best.futures):
        lacking = counted(len(best.futures) - len(plans), "future")
        notes.append(f"What foresight is worth is not known: {lacking} had no plan of their own in time.")
        return {"objective": None, "worth": None}
    if not all(own.is_proved for own in plans):
        notes.append("Not every future's own plan was proved best, so foresight may be worth more.")
    # With foresight, a future can still do as it does in this plan.
    losses = np.minimum(
        [goal.sign * own.objective for own in plans], [goal.sign * one.goals[0] for one in plan.responses]
    )
    objective = over_futures(goal, goal.sign * losses, best.probabilities)
    return {"objective": objective, "worth": round(best.losses(plan)[0] - goal.sign * objective, 7)}


def _single_futures(
    solving: FuturesSolve, plan: JointPlan, alone: dict[int, LonePlan | None], run: Run, notes: list[str]
) -> list[Row]:
    best, sign = solving.best, solving.steps[0].sign
    task = react_by_lp if solving.method == "benders" else react
    trials: dict[bytes, Trial | None] = {}
    rows = []
    for future, own in ((future, own) for future, own in alone.items() if own):
        key = np.round(own.design, 6).tobytes()
        if key not in trials and len(trials) * len(best.futures) < _MOST_RESPONSES:
            scratch = replace(solving.steps[0], plan=None)
            trials[key] = try_design(solving.crew, scratch, solving.allowance, own.design, run, run.remaining / 4, task)
        if (trial := trials.get(key)) and (trial.plan or trial.fails):
            loss = best.losses(trial.plan)[0] if trial.plan else None
            rows.append(
                {
                    "future": future + 1,
                    "name": best.model.futures.name(future),
                    "alone": own.objective,
                    "objective": None if loss is None else sign * loss,
                    "loss": None if loss is None else round(loss - best.losses(plan)[0], 7),
                    "fails": len(trial.fails),
                }
            )
    if len(rows) < len(best.futures):
        notes.append(f"Planning for one future alone was tried for {len(rows):,} of the {len(best.futures):,} futures.")
    return sorted(rows, key=lambda row: row["future"])
