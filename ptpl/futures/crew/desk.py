"""What one process keeps of the futures that it works on."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ptpl.base.sharing import sharing
from ptpl.model.model import FuturesModel, NetworkModel
from ptpl.model.run import Run
from ptpl.model.transforms import with_algebra

Kept = TypeVar("Kept")
Answer = TypeVar("Answer")

Task = Callable[..., Answer]
"""A top-level function of a Desk, a future, a Run, and any further arguments that can be pickled."""

Call = tuple[int, tuple[object, ...]]
"""A future, and those further arguments."""


@dataclass
class Desk:
    """A cache, and no more: whatever it lacks is worked out again, so any task can run at any desk."""

    model: FuturesModel
    tools: dict[Hashable, Any] = field(default_factory=dict)  # such as loaded solvers
    _kept: dict[str, dict[int, tuple[Hashable, Any]]] = field(default_factory=dict)
    _reporting: set[int] = field(default_factory=set)

    def in_future(self, future: int) -> NetworkModel:
        """A future's model without its reports, since one that is not linear holds on to a whole reading."""

        def read() -> NetworkModel:
            model = self.model.in_future(future)
            self._reporting.update([future] if model.algebra.reports else [])
            return with_algebra(model, reports=())

        return self.kept("model", future, None, read)

    def with_reports(self, future: int) -> NetworkModel:
        has_reports = future not in self._kept.get("model", ()) or future in self._reporting
        return self.model.in_future(future) if has_reports else self.in_future(future)

    def kept(self, topic: str, future: int, version: Hashable, work_out: Callable[[], Kept]) -> Kept:
        """A future's value under a topic, worked out once for each version. It shares all it can with the first."""
        known = self._kept.setdefault(topic, {})
        if future not in known or known[future][0] != version:
            _, first = next(iter(known.values()), (None, None))
            known[future] = version, sharing(work_out(), first)
        value: Kept = known[future][1]
        return value

    def work(self, task: Task[Answer], calls: Sequence[Call], run: Run) -> list[Answer] | None:
        """The task's answer to each call, or None if the run had to stop first."""
        answers = []
        for future, arguments in calls:
            if run.must_stop:
                return None
            answers.append(task(self, future, run, *arguments))
        return answers
