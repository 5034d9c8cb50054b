"""Stands between a running solver and the run: its time limit, Ctrl-C, its progress and the heuristics' plans."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from ptpl.base.arrays import Floats
from ptpl.model.run import Run
from ptpl.program.scaling import Scaling
from ptpl.program.solution import Search, Solution

NODES_BETWEEN_ADVICE = 100
POLL_SECONDS = 0.1
SMALL_LP_ENTRIES = 50_000
_GRACE_SECONDS = 0.3


class Watch:
    """What an engine sees of one solve. All values that it gives and takes are in the solver's units."""

    def __init__(self, run: Run, search: Search, scaling: Scaling) -> None:
        self.run = run
        self.search = search if search.start is None else replace(search, start=search.start / scaling.column)
        self.gap = run.settings.gap if search.options.gap is None else search.options.gap
        self.absolute_gap = 1e-7 / max(scaling.objective, 1.0)
        self.is_abandoned = False  # the solver is still running, and must not be touched again
        self._scaling = scaling
        self._best: tuple[Floats, float] | None = None
        self._bound: float | None = None

    @property
    def must_stop(self) -> bool:
        companion = self.search.companion
        return self.is_abandoned or self.run.must_stop or bool(companion and companion.is_enough)

    def note_plan(self, values: Floats, objective: float) -> None:
        self._best = values, objective
        if self.search.companion:
            self.search.companion.hear(values * self._scaling.column)

    def note_bound(self, bound: float | None) -> None:
        if bound is not None and math.isfinite(bound):
            self._bound = bound

    def advice(self) -> Floats | None:
        """A new plan from the heuristics, if they have one."""
        values = self.search.companion.advise() if self.search.companion and not self.is_abandoned else None
        return None if values is None else values / self._scaling.column

    def report(self) -> None:
        amounts = self._best[1] if self._best else None, self._bound
        self.run.report(self.search.stage, *(None if one is None else one * self._scaling.objective for one in amounts))

    def run_aside(self, solve: Callable[[], object], stop: Callable[[], object] = lambda: None) -> None:
        """Runs a search in a thread. It is abandoned if it does not stop when it must: some phases ignore limits."""
        pool, give_up_at = ThreadPoolExecutor(1, "solver"), math.inf
        search = pool.submit(solve)
        pool.shutdown(wait=False)
        try:
            while not search.done() and time.perf_counter() < give_up_at:
                self.report()
                wait([search], POLL_SECONDS)
                if self.run.must_stop:
                    stop()
                    give_up_at = min(give_up_at, time.perf_counter() + _GRACE_SECONDS)
        finally:
            self.is_abandoned = not search.done()
        if not self.is_abandoned:
            search.result()  # raises what the search raised

    def best_so_far(self) -> Solution:
        values, objective = self._best or (None, None)
        return Solution("stopped", values, objective, self._bound)
