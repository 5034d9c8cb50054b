"""One solve in progress: its settings, its clock, and the way to stop it or watch it."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import field, replace
from threading import Event
from typing import Any, NamedTuple

from ptpl.model.settings import Settings
from ptpl.records import record


class Progress(NamedTuple):
    stage: str
    objective: float | None
    bound: float | None
    seconds: float


@record(frozen=True)
class Run:
    """`started` is a `time.perf_counter` reading from before the model was read, so the time limit covers it all."""

    settings: Settings = field(default_factory=Settings)
    started: float = field(default_factory=time.perf_counter)
    interrupt: Event = field(default_factory=Event)
    on_progress: Callable[[Progress], None] | None = None
    seconds: dict[str, float] = field(default_factory=dict)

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
        """The same run for a subproblem, whose values would mislead as progress."""
        return replace(self, on_progress=None)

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
