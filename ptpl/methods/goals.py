"""Meets ranked goals one after another: lexicographic optimisation, with a tolerance on each goal.

Each *step* is an ordinary model with one objective, in which the goals before it are constraints.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from threading import Event

from ptpl.methods.conclusion import FailedCheckError, conclude, proved_by
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome, relative_gap
from ptpl.model.plan import Plan
from ptpl.model.run import Progress, Run
from ptpl.model.transforms import OneGoal
from ptpl.program.solvers import uses_pyomo

Solve = Callable[[NetworkModel, Run], Outcome]

# A limit at the very optimum leaves a single face of the polyhedron, which a solver's rounding can miss.
_ROOM = 1e-7


def solve_in_order(model: NetworkModel, run: Run, solve: Solve) -> Outcome:
    """The plan for a model with several goals. `solve` finds the best plan for a model with one."""
    goals = model.algebra.goals
    yielding = [rank for rank, goal in enumerate(goals[:-1]) if goal.within]
    turns = len(goals) + len(yielding)
    first = solve(OneGoal(0).apply(model), first_turn(_naming(run, 0), 1 / turns))
    if first.plan is None:
        return first.noting("goals", "the bound is that of the first goal") if first.status == "relaxed" else first

    steps, plan, limits = [first], first.plan, dict[int, float]()
    for rank in range(1, len(goals)):
        limits[rank - 1] = goals[rank - 1].worst_allowed(_value(steps[-1]))
        steps.append(best_within(model, rank, limits, plan, run.within(run.remaining / (turns - rank)), solve))
        if (found := steps[-1].plan) is None:
            return steps[-1]  # this goal is unbounded
        plan = found

    # The later goals may have spent more of a `within` than they had any use for.
    final = conclude(model, run, plan, None, steps[-1].method, steps[-1].formulation)
    for done, rank in enumerate(yielding):
        reached = dict(enumerate(_values(final)))
        if relative_gap(reached.pop(rank), _value(steps[rank])) > max(run.settings.gap, _ROOM):
            turn = run.within(run.remaining / (len(yielding) - done))
            plan = best_within(model, rank, reached, plan, turn, solve).plan or plan
            final = conclude(model, run, plan, None, final.method, final.formulation)
    return _summed_up(model, final, steps)


def best_within(
    model: NetworkModel, rank: int, limits: Mapping[int, float], start: Plan | None, run: Run, solve: Solve
) -> Outcome:
    """The best plan for one goal, under limits on others that some plan is known to keep, such as `start`."""
    run, found = replace(_naming(run, rank), is_start_distant=True), Outcome("no_plan", "mip")
    if start is not None:
        found = conclude(OneGoal(rank, limits).apply(model), run, start, None, "mip")
    for room in (0.0, _ROOM):
        if found.status in ("optimal", "unbounded") or run.must_stop:
            break
        with suppress(FailedCheckError):
            found = solve(OneGoal(rank, limits, room).apply(model), replace(run, start=found.plan))
    return found


def _summed_up(model: NetworkModel, final: Outcome, steps: Sequence[Outcome]) -> Outcome:
    """The final plan, with the table `goals`, the first goal's bound, and the widest gap of any step."""
    rows = [
        # A step that was cut short can be outdone by a later one.
        goal.row(value, (max if goal.maximize else min)(value, _value(step)), step.bound)
        for goal, value, step in zip(model.algebra.goals, _values(final), steps, strict=True)
    ]
    gaps = [relative_gap(_value(step), step.bound) for step in steps if step.bound is not None]
    gap = round(max(gaps), 11) if len(gaps) == len(steps) else None
    warnings = [note for step in steps[1:] for note in step.notes if note.severity == "warning"]
    notes = [note for note in steps[0].notes if note.code != "method"]
    return replace(
        proved_by(final, steps),
        bound=steps[0].bound,
        notes=list(dict.fromkeys([*notes, *warnings])),
        details={**steps[0].details, "gap": gap, "goals": rows},
    )


def _value(step: Outcome) -> float:
    assert step.objective is not None
    return step.objective


def _values(outcome: Outcome) -> Sequence[float]:
    assert outcome.audit is not None
    return outcome.audit.goals


def _naming(run: Run, rank: int) -> Run:
    """The same run, whose progress says which goal it is about."""
    if (show := run.on_progress) is None:
        return run
    return replace(run, on_progress=lambda now: show(now._replace(stage=f"goal {rank + 1}: {now.stage}")))


def first_turn(run: Run, share: float) -> Run:
    """The run for the first step. It overruns its share of the time for as long as it has no plan."""
    if run.settings.time_limit is None or uses_pyomo(run.settings):  # a solver behind Pyomo cannot be called back
        return run.within(share * run.remaining)
    turn = _Turn(run, run.elapsed + share * run.remaining)
    return replace(run, interrupt=turn, on_progress=turn.hear)


class _Turn(Event):
    """An interrupt that is set by the run's own, or once there is a plan and `until` seconds have passed."""

    def __init__(self, run: Run, until: float) -> None:
        super().__init__()
        self._run, self._until, self._has_plan = run, until, False

    def hear(self, progress: Progress) -> None:
        self._has_plan |= progress.objective is not None
        self._run.report(progress.stage, progress.objective, progress.bound)

    def is_set(self) -> bool:
        return self._run.interrupt.is_set() or (self._has_plan and self._run.elapsed > self._until)
