"""How the runs of a sweep depend on one another, and what they show together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ptpl.methods.conclusion import FailedCheckError, conclude
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.report.result import Row
from ptpl.tools.sweep.cases import Case

Finished = Mapping[int, Row]
"""The summaries of runs, by the number of their case."""


class Task(NamedTuple):
    """A case to solve, with what other runs have found out about it."""

    number: int
    start: Plan | None = None
    bound: float | None = None  # on the objective, proved for a model of which this one is a restriction
    limit: float | None = None  # on the report of a frontier


class Answer(NamedTuple):
    summary: Row
    plan: Plan | None = None  # if other runs may start from it
    saved: bytes | None = None  # the whole result as JSON, if plans are kept


class Study:
    """Runs that have nothing to do with one another. Subclasses let them build on one another."""

    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases = cases

    def needs(self, number: int) -> Sequence[int]:
        """The runs that must be finished before this one begins."""
        return ()

    def task(self, number: int, finished: Finished, plans: Mapping[int, Plan]) -> Task | Answer:
        """The task for a run, or its answer if that is plain already. A resumed sweep lacks the earlier `plans`."""
        return Task(number)

    def outdone(self, finished: Finished) -> Iterator[tuple[int, int, Row]]:
        """Each run for which another has found a better plan, that other run, and the summary to show instead."""
        yield from ()

    def figures(self, number: int, finished: Finished) -> Row:
        """The further fields of a run's row."""
        return {}

    def in_order(self, finished: Finished) -> list[int]:
        return sorted(finished)


def proved_by_its_start(model: NetworkModel, task: Task, run: Run) -> Outcome | None:
    """The outcome of a task whose start keeps every rule, and is proved best by the bound that came with it."""
    if task.start is None or task.bound is None:
        return None
    try:
        outcome = conclude(model, run, task.start, task.bound, "start")
    except FailedCheckError:
        return None
    return outcome if outcome.status == "optimal" else None


def without_remarks(outcome: Outcome) -> Outcome:
    """Drops the notes on a start and on cycles, which are about a model that the planner never wrote."""
    return replace(outcome, notes=[note for note in outcome.notes if note.code not in ("start", "periodic")])
