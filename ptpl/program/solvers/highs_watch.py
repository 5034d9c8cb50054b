"""Runs HiGHS under the run's time limit and Ctrl-C, and reports its progress."""

import math
import time
from threading import Thread
from typing import Any

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.model.run import Run
from ptpl.program.scaling import Scaling
from ptpl.program.solution import Search, Solution

_GRACE_SECONDS = 0.3
_POLL_SECONDS = 0.1
_SMALL_LP_ENTRIES = 50_000


class Watch:
    def __init__(self, solver: Any, run: Run, search: Search, scaling: Scaling) -> None:
        self._solver = solver
        self._run = run
        self._search = search
        self._scaling = scaling
        self._best: tuple[Floats, float] | None = None
        self._bound: float | None = None
        self._cancelled = False

    def run_lp(self) -> None:
        # A callback at every iteration would be felt in an inner loop, and a small LP ends soon anyway.
        is_large = self._solver.getNumNz() > _SMALL_LP_ENTRIES
        if is_large:
            self._run.report(self._search.stage)
        if is_large and self._search.options.lp_method == "barrier":
            self._run_barrier()
            return
        solver = self._solver
        events = (solver.cbSimplexInterrupt, solver.cbIpmInterrupt, solver.cbPdlpInterrupt) if is_large else ()
        for event in events:
            event.subscribe(self._stop_if_asked)
        self._solver.run()
        for event in events:
            event.clear()

    def _run_barrier(self) -> None:
        """Runs the barrier method in a thread, and subscribes the interrupt callback only when it has to stop.

        Otherwise HiGHS would call back many thousand times a second, each time waiting for the GIL.
        """
        events = self._solver.cbIpmInterrupt, self._solver.cbSimplexInterrupt
        worker = Thread(target=self._solver.run, name="highs")
        worker.start()
        try:
            while worker.is_alive() and not self._run.must_stop:
                worker.join(_POLL_SECONDS)
        finally:
            self._cancelled = True
            for event in events:
                event.subscribe(self._stop_if_asked)
        worker.join()
        for event in events:
            event.clear()

    def run_mip(self) -> bool:
        """Runs the MIP search in a thread. False if it had to be left running: some phases ignore limits for long."""
        self._solver.cbMipInterrupt.subscribe(self._note_bound)
        self._solver.cbMipImprovingSolution.subscribe(self._note_plan)
        if self._search.companion:
            self._solver.cbMipUserSolution.subscribe(self._ask_for_a_plan)
        worker = Thread(target=self._solver.run, name="highs")
        worker.start()
        try:
            give_up_at = math.inf
            while worker.is_alive():
                self._run.report(self._search.stage, self._best[1] if self._best else None, self._bound)
                worker.join(_POLL_SECONDS)
                if self._run.must_stop:
                    give_up_at = min(give_up_at, time.perf_counter() + _GRACE_SECONDS)
                if time.perf_counter() > give_up_at:
                    return False
        finally:
            self._cancelled = True
        self._solver.cbMipInterrupt.clear()
        self._solver.cbMipImprovingSolution.clear()
        self._solver.cbMipUserSolution.clear()
        return True

    def best_so_far(self) -> Solution:
        values, objective = self._best or (None, None)
        return Solution("stopped", values, objective, self._bound)

    def _stop_if_asked(self, event: Any) -> None:
        companion = self._search.companion
        event.interrupt(self._cancelled or self._run.must_stop or bool(companion and companion.is_enough))

    def _note_bound(self, event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            self._bound = event.data_out.mip_dual_bound * self._scaling.objective
        self._stop_if_asked(event)

    def _note_plan(self, event: Any) -> None:
        values = np.array(event.data_out.mip_solution) * self._scaling.column
        self._best = values, event.data_out.objective_function_value * self._scaling.objective
        if self._search.companion:
            self._search.companion.hear(values)

    def _ask_for_a_plan(self, event: Any) -> None:
        companion = self._search.companion
        if companion and not self._cancelled and (values := companion.advise()) is not None:
            event.data_in.setSolution(values / self._scaling.column)
