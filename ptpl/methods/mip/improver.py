"""Fix and optimise: while the solver searches, a second thread improves its best plan one neighbourhood at a time.

The solver never hears of these plans, so a search that finishes gives the same plan every time. They count only when a
limit cuts it short.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from threading import Event, Lock, Thread

import numpy as np

from ptpl.arrays import Floats
from ptpl.formulations.formulation import Formulation
from ptpl.methods.mip.neighbourhoods import Decisions
from ptpl.methods.mip.walk import Walk
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Solution
from ptpl.run import Progress, Run

_HEAD_START_SECONDS = 1.0  # most searches are over by then


class Improver:
    def __init__(self, formulation: Formulation, matrix: Matrix, run: Run) -> None:
        self._formulation, self._matrix, self._sense = formulation, matrix, -1.0 if matrix.maximize else 1.0
        self._run = replace(run.changed(gap=run.settings.gap / 10).silent(), interrupt=Event())
        self._lock, self._has_plan = Lock(), Event()
        self._values: Floats | None = None
        self._cost = np.inf

    @contextmanager
    def alongside(self) -> Iterator[None]:
        if not _is_worth_a_thread(self._matrix, self._run):
            yield
            return
        thread = Thread(target=self._improve, name="improver")
        thread.start()
        try:
            yield
        finally:
            self._run.interrupt.set()
            self._has_plan.set()

    def offer(self, values: Floats) -> None:
        cost = self._sense * self._matrix.objective_at(values)
        with self._lock:
            if cost < self._cost - 1e-9 * abs(cost):
                self._values, self._cost = values, cost
        self._has_plan.set()

    def better_than(self, found: Solution) -> Solution | None:
        with self._lock:
            values, cost = self._values, self._cost
        if (
            found.status != "stopped"
            or values is None
            or (found.objective is not None and cost >= self._sense * found.objective)
        ):
            return None
        return replace(found, values=values, objective=self._sense * cost)

    def shown_in(self, run: Run) -> Run:
        """The run whose progress has the best plan of either thread."""
        if (on_progress := run.on_progress) is None:
            return run

        def report(progress: Progress) -> None:
            on_progress(progress._replace(objective=self._sense * self._cost) if self._values is not None else progress)

        return replace(run, on_progress=report)

    def _improve(self) -> None:
        self._run.interrupt.wait(_HEAD_START_SECONDS)
        self._has_plan.wait()
        if self._run.must_stop or self._values is None:
            return
        walk = Walk(self._matrix, Decisions.of(self._formulation, self._matrix.integer), self._values)
        while walk.has_ways and not self._run.must_stop:
            self.offer(walk.step(self._values, self._run))


def _is_worth_a_thread(matrix: Matrix, run: Run) -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return run.settings.time_limit is not None and (run.settings.threads or cores) > 1 and bool(matrix.integer.any())
