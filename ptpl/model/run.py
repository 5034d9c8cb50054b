"""One solve in progress: its settings, its clock, and the way to stop it or watch it."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any, NamedTuple

from ptpl.model.plan import Plan
from ptpl.model.settings import Settings


class Progress(NamedTuple):
    stage: str
    objective: float | None
    bound: float | None
    seconds: float


@dataclass
class Work:
    """Counts iterations, weighted so that one unit takes about a second. Unlike time, it is the same in every run."""

    done: float = 0.0


@dataclass(frozen=True)
class Run:
    """One solve's settings, clock, interrupt flag and progress callback.

    `started` is a `time.perf_counter` reading from before the model was read, so the time limit covers reading too.
    """

    settings: Settings = field(default_factory=Settings)
    started: float = field(default_factory=time.perf_counter)
    interrupt: Event = field(default_factory=Event)
    on_progress: Callable[[Progress], None] | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    start: Plan | None = None  # to begin from; it need not fit the model
    is_start_distant: bool = False  # it was made for another goal or limit, so it serves only until there is a plan
    work: Work = field(default_factory=Work)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        limit = self.settings.time_limit
        return math.inf if limit is None else max(0.0, limit - self.elapsed)

    @property
    def must_stop(self) -> bool:
        return self.interrupt.is_set() or self.remaining <= 0

    def changed(self, **settings: Any) -> Run:
        """The same run under other settings."""
        return replace(self, settings=replace(self.settings, **settings))

    def within(self, seconds: float) -> Run:
        """The same run for one stage, which has at most so many seconds from now."""
        return self if seconds >= self.remaining else self.changed(time_limit=self.elapsed + seconds)

    def silent(self) -> Run:
        """The same run without progress reports, for a subproblem whose values would mislead."""
        return replace(self, on_progress=None)

    def without_bounds(self) -> Run:
        """The same run, reporting progress without bounds: those of a restricted search do not hold for the model."""
        if (on_progress := self.on_progress) is None:
            return self
        return replace(self, on_progress=lambda progress: on_progress(progress._replace(bound=None)))

    def knowing(self, bound: float | None, maximize: bool = False) -> Run:
        """The same run, whose progress shows a bound that is already known until it has a better one."""
        if bound is None or (on_progress := self.on_progress) is None:
            return self

        def show(progress: Progress) -> None:
            best = bound if progress.bound is None else (min if maximize else max)(bound, progress.bound)
            on_progress(progress._replace(bound=best))

        return replace(self, on_progress=show)

    def report(self, stage: str, objective: float | None = None, bound: float | None = None) -> None:
        if self.on_progress:
            self.on_progress(Progress(stage, objective, bound, self.elapsed))

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        """Adds the time spent inside to `seconds[stage]`."""
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[stage] = self.seconds.get(stage, 0.0) + time.perf_counter() - began


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
