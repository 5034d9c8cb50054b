"""The thread on which the heuristics run, and the record of what they had found after how much work."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from threading import Condition, Event, Thread
from typing import NamedTuple

from ptpl.base.arrays import Floats
from ptpl.base.diagnostics import ModelError
from ptpl.formulate.core import Formulation
from ptpl.methods.heuristics.portfolio import Portfolio, Relaxation
from ptpl.model.run import Run, Work, cores
from ptpl.program.solvers import SolverError

_HEAD_START_SECONDS = 0.2  # most searches are over by then
_POLL_SECONDS = 0.05


class Candidate(NamedTuple):
    """Values for a program's columns, and their objective as for a minimum."""

    cost: float
    values: Floats | None


NOTHING = Candidate(math.inf, None)


class Worker:
    """Runs the heuristics on a background thread. With one thread allowed, it runs only while a caller waits.

    It takes the portfolio's reproducible steps while their plan is the best or a caller waits for them. Otherwise it
    searches from the best plan that it has been offered.
    """

    def __init__(self, formulation: Formulation, run: Run, on_plan: Callable[[], None]) -> None:
        self._formulation = formulation.snapshot()
        self._on_plan = on_plan
        self._callers_run = run
        self._run = replace(run.silent(), interrupt=Event(), work=Work())
        self.is_parallel = (run.settings.threads or cores()) > 1
        self.best = NOTHING
        self.seconds = 0.0
        self._changed = Condition()
        self._history = [(0.0, NOTHING)]
        self._reached = 0.0  # infinite once the steps are over
        self._constructed_at = math.inf
        self._relaxation: Relaxation | None = None
        self._awaited: Callable[[], bool] | None = None
        self._demanded = 0.0
        self._is_idle = False  # for want of the relaxation, or of a plan to search from
        self._has_ended = False
        self._failure: Exception | None = None

    def start(self) -> None:
        Thread(target=self._work, name="heuristics").start()

    def stop(self) -> None:
        """Tells the thread to stop, without waiting for its step to end. Re-raises any exception from it."""
        self._run.interrupt.set()
        with self._changed:
            self._changed.notify_all()
        if self._failure:
            raise self._failure

    def provide(self, relaxation: Relaxation) -> None:
        """Hands the heuristics the LP relaxation. Later calls are ignored."""
        with self._changed:
            if self._relaxation is None:
                self._relaxation = relaxation._replace(formulation=relaxation.formulation.snapshot())
                self._is_idle = False
                self._changed.notify_all()

    def offer(self, values: Floats) -> Candidate:
        program = self._formulation.program
        found = Candidate(float(program.objective.at(values)[0]) * (-1 if program.maximize else 1), values)
        with self._changed:
            if is_better := found.cost < self.best.cost - 1e-9 * abs(found.cost):
                self.best, self._is_idle = found, self._is_idle and self._relaxation is None
                self._changed.notify_all()
        if is_better:
            self._on_plan()
        return found

    def best_after(self, work: float, *, or_first_plan: bool = False) -> Candidate:
        """The portfolio's best plan after so much work, or after its construction if that is asked for and later."""

        def due() -> float:
            return max(work, self._constructed_at if or_first_plan else 0.0)

        self._demanded = due()
        self._wait(lambda: self._reached >= due())
        with self._changed:
            self._demanded = 0.0
            return [found for done, found in self._history if done <= due()][-1]

    def lend_time(self, until_seconds: float) -> None:
        """Waits until the thread has worked so long in all."""
        self._wait(lambda: self.seconds >= until_seconds)

    def _wait(self, is_over: Callable[[], bool]) -> None:
        with self._changed:
            self._awaited = is_over
            while not (is_over() or self._is_idle or self._has_ended or self._callers_run.must_stop):
                self._changed.notify_all()
                self._changed.wait(_POLL_SECONDS)
            self._awaited = None

    def _work(self) -> None:
        try:
            with self._changed:
                self._changed.wait_for(lambda: self._is_awaited() or self._run.must_stop, _HEAD_START_SECONDS)
            if self._has_turn():
                self._take_steps(Portfolio(self._formulation, self._run))
        except (SolverError, ModelError):  # a part whose numbers defeat the solver; the search can do without
            pass
        except Exception as failure:
            self._failure = failure
        self._has_ended = True

    def _take_steps(self, portfolio: Portfolio) -> None:
        steps, aside = portfolio.steps(), portfolio.steps_aside(lambda: self.best.values)
        while self._has_turn():
            began, portfolio.relaxation = time.perf_counter(), self._relaxation
            is_behind = portfolio.has_constructed and self.best.cost < self._history[-1][1].cost
            if self._reached < self._demanded or (math.isfinite(self._reached) and not is_behind):
                self._record(portfolio, is_over=next(steps, StopIteration) is StopIteration)
            elif self.best.values is not None and (values := next(aside)) is not None:
                self.offer(values)
            with self._changed:
                self.seconds += time.perf_counter() - began
                lacks_plan = math.isinf(self._reached) and self.best.values is None
                self._is_idle = lacks_plan or (portfolio.wants_relaxation and self._relaxation is None)
                self._changed.notify_all()

    def _record(self, portfolio: Portfolio, *, is_over: bool) -> None:
        """Logs a step's plan, dated just after the work before it, so that any request for more work includes it."""
        found, when = self._history[-1][1], math.nextafter(self._reached, math.inf)
        if portfolio.best is not None and portfolio.best is not found.values:
            self._history.append((when, self.offer(portfolio.best)))
        with self._changed:
            if portfolio.has_constructed or is_over:
                self._constructed_at = min(self._constructed_at, when)
            self._reached = math.inf if is_over else max(self._run.work.done, when)

    def _has_turn(self) -> bool:
        with self._changed:
            self._changed.wait_for(
                lambda: self._run.interrupt.is_set() or (not self._is_idle and (self.is_parallel or self._is_awaited()))
            )
        return not self._run.must_stop

    def _is_awaited(self) -> bool:
        return self._awaited is not None and not self._awaited()
