"""While the solver searches, a second thread looks for better plans by fix and optimise.

The solver never hears of these plans, so a search that finishes gives the same plan every time. They count only when a
limit cuts it short.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from threading import Event, Lock, Thread

from ptpl.arrays import Floats
from ptpl.formulations.formulation import Choices, Formulation
from ptpl.methods.mip.neighbourhoods import Decisions
from ptpl.methods.mip.strong_start import strong_start
from ptpl.methods.mip.walk import Walk
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Solution
from ptpl.program.solvers import SolverError
from ptpl.program.solving import polished
from ptpl.run import Progress, Run, cores

_HEAD_START_SECONDS = 0.5  # most searches are over by then


class Improver:
    """Costs and bounds are held as for a minimum, whatever the objective's sense."""

    def __init__(self, formulation: Formulation, choices: Choices, matrix: Matrix, run: Run) -> None:
        self._formulation, self._choices, self._matrix = formulation, choices, matrix
        self._run = replace(run.changed(gap=run.settings.gap / 10).silent(), interrupt=Event())
        self._sense = -1.0 if matrix.maximize else 1.0
        self._lock, self._has_plan = Lock(), Event()
        self._values: Floats | None = None
        self._cost, self._bound = math.inf, -math.inf

    @contextmanager
    def alongside(self) -> Iterator[None]:
        if _is_worth_a_thread(self._matrix, self._run):
            Thread(target=self._improve, name="improver").start()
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

    def bettered(self, found: Solution, run: Run) -> Solution:
        """The solver's answer, with the better plan and the better bound of the two threads if it was cut short."""
        if found.status != "stopped":
            return found
        bound = max(self._bound, -math.inf if found.bound is None else self._sense * found.bound)
        found = replace(found, bound=self._sense * bound if math.isfinite(bound) else None)
        with self._lock:
            values, cost = self._values, self._cost
        if found.objective is not None and cost >= self._sense * found.objective - 1e-9 * abs(cost):
            return found
        return polished(replace(found, values=values), self._matrix, run)

    def shown_in(self, run: Run) -> Run:
        """The run whose progress has the best plan of either thread."""
        if (on_progress := run.on_progress) is None:
            return run

        def report(progress: Progress) -> None:
            on_progress(progress if self._values is None else progress._replace(objective=self._sense * self._cost))

        return replace(run, on_progress=report)

    def _improve(self) -> None:
        if self._run.interrupt.wait(_HEAD_START_SECONDS):
            return
        with suppress(SolverError):
            start = strong_start(self._formulation, self._choices, self._matrix, self._run)
            self._bound = self._bound if start.bound is None else self._sense * start.bound
            if start.values is not None:
                self.offer(start.values)
        self._has_plan.wait()
        if self._values is not None and not self._run.must_stop:
            walk = Walk(self._matrix, Decisions.of(self._formulation, self._matrix.integer), self._values)
            while walk.has_ways and not self._run.must_stop:
                self.offer(walk.step(self._values, self._run))


def _is_worth_a_thread(matrix: Matrix, run: Run) -> bool:
    threads = run.settings.threads or cores()
    return run.settings.time_limit is not None and threads > 1 and bool(matrix.integer.any())
