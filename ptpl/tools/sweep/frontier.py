"""The objective against a report, by the ε-constraint method: the best objective under each of several limits.

The first point is the best for the objective, and the last the best for the report. The limits of the others are evenly
spaced between those two. A plan that keeps a tighter limit is a start for a looser one. So that several points can run
at once, they go in pairs: the tighter starts from the last point, and the other from its partner.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ptpl.base.diagnostics import Diagnostic
from ptpl.base.noise import clean
from ptpl.elaborate import TracedReport
from ptpl.explain.diagnosis import explained
from ptpl.methods.conclusion import conclude, proved_by
from ptpl.methods.dispatch import for_one_goal, require_solvable
from ptpl.methods.goals import best_within, first_turn
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome, relative_gap
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.model.transforms import OneGoal
from ptpl.report.result import Row
from ptpl.tools.sweep.cases import Case
from ptpl.tools.sweep.study import Answer, Finished, Study, Task, proved_by_its_start, without_remarks

_OBJECTIVE, _REPORT = 0, 1  # the ranks of the two goals in a traced model
_SHARE_FOR_TIES = 0.2  # of the first point's time
_LEAST_SECONDS_FOR_TIES = 1.0
_OF_A_PLAN = ("objective", "costs", "revenue", "reports")


def solve_point(model: NetworkModel, task: Task, is_first: bool, run: Run) -> Outcome:
    """One point for a model whose second goal is the report."""
    require_solvable(model, run.settings)
    if task.limit is None:
        return without_remarks((_best_objective if is_first else _best_report)(model, run))
    limits = {_REPORT: task.limit}
    known = proved_by_its_start(OneGoal(_OBJECTIVE, limits).apply(model), task, run)
    return known or without_remarks(best_within(model, _OBJECTIVE, limits, task.start, run, for_one_goal))


def _best_objective(model: NetworkModel, run: Run) -> Outcome:
    alone, began = OneGoal(_OBJECTIVE).apply(model), run.elapsed
    first = for_one_goal(alone, first_turn(run, 1 - _SHARE_FOR_TIES))
    if first.plan is None or first.objective is None:
        return _explained(alone, first, run)
    # Proving which of the equally good plans is best for the report can take far longer than finding one of them.
    ties = run.within(max(_LEAST_SECONDS_FOR_TIES, _SHARE_FOR_TIES * (run.elapsed - began)))
    plan = best_within(model, _REPORT, {_OBJECTIVE: first.objective}, first.plan, ties, for_one_goal).plan or first.plan
    return replace(conclude(alone, run, plan, first.bound, first.method, first.formulation), notes=first.notes)


def _best_report(model: NetworkModel, run: Run) -> Outcome:
    alone = OneGoal(_REPORT).apply(model)
    first = for_one_goal(alone, replace(first_turn(run, 1 / 2), is_start_distant=True))
    if first.objective is None:
        return replace(_explained(alone, first, run), bound=None)
    second = best_within(model, _OBJECTIVE, {_REPORT: first.objective}, first.plan, run, for_one_goal)
    if second.plan is None or first.status == "optimal":
        return second
    doubt = Diagnostic("warning", "gap", "the report is not proved to be at its best, so the frontier may go on")
    return replace(proved_by(second, [first, second]), notes=[*second.notes, doubt])


def _explained(model: NetworkModel, outcome: Outcome, run: Run) -> Outcome:
    return explained(model, outcome, run) if outcome.status in ("infeasible", "unbounded") else outcome


class Frontier(Study):
    """Each combination of values has `points` cases in a row. The model's objective is to rise if it has `maximize`."""

    def __init__(self, cases: Sequence[Case], traced: TracedReport, points: int, *, maximize: bool) -> None:
        super().__init__(cases)
        self.report, self._points = traced.name, points
        self._signs = -1.0 if maximize else 1.0, -1.0 if traced.maximize else 1.0

    def _row_of(self, number: int) -> range:
        first = number - number % self._points
        return range(first, first + self._points)

    def needs(self, number: int) -> Sequence[int]:
        row = self._row_of(number)
        if number in (row[0], row[-1]):
            return ()
        return (row[0], row[-1]) if (row[-1] - number) % 2 else (row[0], row[-1], number + 1)

    def task(self, number: int, finished: Finished, plans: Mapping[int, Plan]) -> Task | Answer:
        if not (neighbours := self.needs(number)):
            return Task(number)
        if (limit := self._limit(number, finished)) is None:
            row = self._row_of(number)
            failed = next(finished[end] for end in (row[0], row[-1]) if finished[end]["objective"] is None)
            return Answer(failed | {"bound": None})
        # Only the runs that it waited for, so that the plans do not depend on how many are solved at a time.
        keeping = [other for other in neighbours if other in plans and self._keeps(finished[other], limit)]
        start = min(keeping, key=lambda other: self._rank(finished[other]), default=None)
        return Task(number, None if start is None else plans[start], finished[neighbours[0]]["bound"], limit)

    def _limit(self, number: int, finished: Finished) -> float | None:
        """The limit on the report. At an end it is the value that was reached there."""
        row = self._row_of(number)
        if number in (row[0], row[-1]):
            return self._reached(finished[number])
        first, last = (self._reached(finished[end]) if end in finished else None for end in (row[0], row[-1]))
        if first is None or last is None:
            return None
        return clean(first + (last - first) * row.index(number) / (len(row) - 1))

    def _reached(self, end: Row) -> float | None:
        """An end that has taken another point's plan keeps its `limit`, since the others were spaced by that."""
        value: float | None = end.get("limit", end["reports"].get(self.report))
        return value

    def _rank(self, summary: Row) -> tuple[float, float]:
        return self._signs[0] * summary["objective"], self._signs[1] * summary["reports"][self.report]

    def _keeps(self, summary: Row, limit: float) -> bool:
        return summary["objective"] is not None and self._rank(summary)[1] <= self._signs[1] * limit

    def outdone(self, finished: Finished) -> Iterator[tuple[int, int, Row]]:
        """A search that stops at a gap can be beaten by another point's plan. Taking that leaves none dominated."""
        for number, own in finished.items():
            if own["status"] in ("optimal", "feasible") and (limit := self._limit(number, finished)) is not None:
                room = self._signs[1] * max(self._signs[1] * limit, self._rank(own)[1])  # a plan may pass it by noise
                rivals = [one for one in self._row_of(number) if one in finished and self._keeps(finished[one], room)]
                best = min(rivals, key=lambda one: self._rank(finished[one]))
                if self._rank(finished[best]) < self._rank(own):
                    yield number, best, self._with_plan_of(finished[best], own) | {"limit": limit}

    def _with_plan_of(self, better: Row, own: Row) -> Row:
        merged = own | {name: better[name] for name in _OF_A_PLAN}
        if own["bound"] is not None:
            merged["bound"] = min(own["bound"], merged["objective"], key=lambda value: self._signs[0] * value)
            merged["gap"] = clean(round(relative_gap(merged["objective"], merged["bound"]), 11))
        return merged

    def figures(self, number: int, finished: Finished) -> Row:
        """`price` is the objective given up for each unit of the report that is gained since the point before."""
        point, price = self._row_of(number).index(number) + 1, None
        pair: list[Any] = [finished.get(number - 1) if point > 1 else None, finished[number]]
        if all(summary and summary["objective"] is not None for summary in pair):
            before, now = map(self._rank, pair)
            if relative_gap(before[1], now[1]) > 1e-9:
                price = clean((now[0] - before[0]) / (before[1] - now[1]))
        return {"point": point, "limit": self._limit(number, finished), "price": price}
