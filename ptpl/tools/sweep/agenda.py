"""Hands out the runs of a sweep, each as soon as those that it builds on are finished."""

from collections import defaultdict, deque
from collections.abc import Mapping

from ptpl.model.plan import Plan
from ptpl.report.result import Row
from ptpl.tools.sweep.study import Answer, Task
from ptpl.tools.sweep.sweep import Sweep


class Agenda:
    """A runner takes from `tasks`, which grows as its answers are recorded."""

    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep
        self._plans: dict[int, Plan] = {}
        self._waiting_for: dict[int, list[int]] = defaultdict(list)
        self._plain: dict[int, Answer] = {}  # those that need no solving
        self.tasks: deque[Task] = deque()
        for number in sweep.pending:
            self._schedule(number)

    def record(self, answers: Mapping[int, Answer]) -> dict[int, Row]:
        """Finishes these runs, and any whose answers follow from them. Returns all their summaries."""
        summaries = {}
        self._plain |= answers
        while self._plain:
            number, answer = self._plain.popitem()
            summaries[number] = self._sweep.finish(number, answer)
            if answer.plan is not None:
                self._plans[number] = answer.plan
            for waiting in self._waiting_for.pop(number, ()):
                self._schedule(waiting)
        return summaries

    def _schedule(self, number: int) -> None:
        study, finished = self._sweep.study, self._sweep.finished
        if lacking := [other for other in study.needs(number) if other not in finished]:
            self._waiting_for[lacking[0]].append(number)
        elif isinstance(task := study.task(number, finished, self._plans), Task):
            self.tasks.append(task)
        else:
            self._plain[number] = task
