"""Fix and optimise: while the solver searches, a second thread improves its best plan one neighbourhood at a time.

The solver never hears of these plans, so a search that finishes gives the same plan every time. They count only when a
limit cuts it short.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from threading import Event, Lock, Thread

import numpy as np

from ptpl.arrays import Floats
from ptpl.formulations.formulation import Formulation
from ptpl.methods.mip.neighbourhoods import Decisions, Pick
from ptpl.program.highs import Highs, SolverError
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Search, Solution
from ptpl.run import Progress, Run

_HEAD_START_SECONDS = 1.0  # most searches are over by then
_FIRST_DECISIONS = 80
_STEP_SECONDS = 0.5
_QUICK = {"mip_allow_restart": False, "mip_heuristic_run_feasibility_jump": False, "mip_detect_symmetry": False}


@dataclass
class _Way:
    pick: Pick
    share: float
    seconds: float = 0.0
    successes: float = 1.0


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

    def offer(self, values: Floats) -> bool:
        cost = self._sense * self._matrix.objective_at(values)
        with self._lock:
            if is_better := cost < self._cost - 1e-9 * abs(cost):
                self._values, self._cost = values, cost
        self._has_plan.set()
        return is_better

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
        if self._run.must_stop:
            return
        decisions, rng = Decisions.of(self._formulation, self._matrix.integer), np.random.default_rng(0)
        ways = [_Way(pick, min(0.3, _FIRST_DECISIONS / len(decisions.column))) for pick in decisions.picks()]
        failures = 0
        while ways and not self._run.must_stop and (start := self._values) is not None:
            way = min(ways, key=lambda way: way.seconds / way.successes)
            fixed = decisions.column[~way.pick(rng, way.share)]
            allowed, began = _STEP_SECONDS * (1 + failures / 10), time.perf_counter()
            found = Solution("stopped")
            with suppress(SolverError):
                highs = Highs.holding(self._matrix.fixing(fixed, np.round(start[fixed])))
                found = highs.solve(self._run.within(2 * allowed), Search(start=start, highs_options=_QUICK))
            seconds, has_improved = time.perf_counter() - began, found.values is not None and self.offer(found.values)
            failures = 0 if has_improved else failures + 1
            way.seconds, way.successes = 0.9 * way.seconds + seconds, 0.9 * way.successes + 0.1 + has_improved
            way.share = min(0.8, way.share * (0.85 if seconds > allowed else 1.0 if has_improved else 1.1))


def _is_worth_a_thread(matrix: Matrix, run: Run) -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return run.settings.time_limit is not None and (run.settings.threads or cores) > 1 and bool(matrix.integer.any())
