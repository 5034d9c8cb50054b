"""Passes the heuristics' plans to the solver, without making its search a matter of luck.

The heuristics give the same plans after the same *work* in every run, and the solver asks for advice at the same points
of its search in every run. So each request is answered with the best plan as of a set amount of work, which the solver
waits for if need be. That amount is kept low, and the heuristics are usually far ahead.

What they find beyond it, or from the solver's own plans, counts only if a limit cuts the search short. A search that
finishes thus gives the same plan every time, however busy the machine is.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.diagnostics import ModelError
from ptpl.formulate.core import Formulation
from ptpl.methods.conclusion import proves
from ptpl.methods.heuristics.portfolio import Relaxation
from ptpl.methods.heuristics.worker import NOTHING, Candidate, Worker
from ptpl.model.run import Progress, Run
from ptpl.program.blocks import Role
from ptpl.program.restriction import Restrictor
from ptpl.program.solution import Solution, SolverStatus
from ptpl.program.solvers import SolverError, solver_for

_HEAD_START = 0.3  # of the solver, in work or in seconds
_LARGE_ENTRIES = 20_000  # from here on a first plan is worth waiting for
_ROUNDS_BEFORE_WAITING = 6
_MOST_LENT_SECONDS = 30.0
_SOLVERS_NOISE = 1e-4  # of a bound


class Improver:
    """The `Companion` that runs the heuristics beside a solver, inside a `with` block. Costs are for a minimum."""

    def __init__(self, formulation: Formulation, run: Run) -> None:
        self._formulation, self._callers_run = formulation, run
        self._sense = -1.0 if formulation.program.maximize else 1.0
        self._worker = Worker(formulation, run, self._report)
        self._advised = NOTHING
        self._allowed = -_HEAD_START
        self._requests = 0
        self._began = run.elapsed
        self._bound = self._solvers_bound = -math.inf
        self._stage = "solving"
        self.run = replace(run, on_progress=self._show) if run.on_progress else run

    def __enter__(self) -> Improver:
        self._worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.stop()

    @property
    def is_parallel(self) -> bool:
        return self._worker.is_parallel

    @property
    def is_large(self) -> bool:
        return self._formulation.program.entry_count > _LARGE_ENTRIES

    @property
    def is_enough(self) -> bool:
        """Whether the plan that was last taken up is proved good enough without the solver."""
        cost = self._advised.cost
        return math.isfinite(cost - self._bound) and proves(cost, self._bound, self.run.settings.gap)

    def provide(self, relaxed: Solution | None) -> None:
        self._worker.provide(Relaxation(self._formulation, relaxed))

    def prove(self, bound: float | None) -> None:
        if bound is not None:
            self._bound = max(self._bound, self._sense * bound)
            self._report()

    def catch_up(self, work: float = 0.0, *, to_first_plan: bool = False) -> None:
        """Allows the heuristics so much more work, and takes up the best plan that they have by then."""
        self._allowed += work
        if self._allowed > 0 or to_first_plan:
            found = self._worker.best_after(self._allowed, or_first_plan=to_first_plan)
            self._advised = found if found.cost < self._advised.cost else self._advised
        if not self._worker.is_parallel:
            self._worker.lend_time((self.run.elapsed - self._began - _HEAD_START) / 2)

    def before_a_long_stage(self) -> None:
        """On one thread, gives the heuristics their half of the time in advance, since a large LP does not pause."""
        if self.is_large and not self._worker.is_parallel and self.run.settings.time_limit is not None:
            self._worker.lend_time(self._worker.seconds + min(self.run.remaining / 2, _MOST_LENT_SECONDS))

    def hear(self, values: Floats) -> None:
        self._worker.offer(values)

    def advise(self) -> Floats | None:
        program, before = self._formulation.program, self._advised
        self._requests += 1
        round_of_cuts = 2e-3 + 1e-5 * program.row_count + 1.5e-6 * program.entry_count
        self.catch_up(round_of_cuts, to_first_plan=self.is_large and self._requests >= _ROUNDS_BEFORE_WAITING)
        return None if self._advised is before or self.is_enough else self.advice()

    def advice(self) -> Floats | None:
        """The last adopted plan as a start for the solver. Its set-up ties may be stale, so they are solved for."""
        program, values = self._formulation.program, self._advised.values
        if values is None or not (is_tie := program.columns_with(Role.TIE)).any():
            return values
        ties = np.flatnonzero(is_tie)
        try:
            found = solver_for(Restrictor(program.matrix()).restricted(ties, values), self.run.settings).solve(
                self.run.silent()
            )
        except (SolverError, ModelError):
            return None
        if found.values is None:
            return None
        values = values.copy()
        values[ties] = found.values
        return values

    def answers(self, found: Solution) -> list[Solution]:
        """The candidate solutions, best first: the solver's, preceded by any better but unchecked heuristic one."""
        best = self._worker.best
        if self.is_enough:
            return [self._solution("optimal", self._advised, self._bound)]
        if self.contradicts(found):
            return [self._solution("stopped", best, -math.inf), found]
        if found.status != "stopped":
            return [found]
        bound = max(self._bound, -math.inf if found.bound is None else self._sense * found.bound)
        theirs = NOTHING if found.objective is None else Candidate(self._sense * found.objective, found.values)
        is_better = best.cost < theirs.cost - 1e-9 * abs(best.cost)
        return [self._solution("stopped", plan, bound) for plan in ([best, theirs] if is_better else [theirs])]

    def contradicts(self, found: Solution) -> bool:
        """Whether the heuristics have a plan that the solver's verdict rules out, as happens with numbers far apart."""
        best = self._worker.best
        if best.values is None or found.status != "optimal" or found.bound is None:
            return best.values is not None and found.status == "infeasible"
        bound = self._sense * found.bound
        return best.cost < bound and not proves(best.cost, bound, _SOLVERS_NOISE)

    def _solution(self, status: SolverStatus, plan: Candidate, bound: float) -> Solution:
        return Solution(status, plan.values, self._signed(plan.cost), self._signed(bound))

    def _signed(self, value: float) -> float | None:
        return self._sense * value if math.isfinite(value) else None

    def _show(self, progress: Progress) -> None:
        self._stage = progress.stage
        if progress.bound is not None:
            self._solvers_bound = max(self._solvers_bound, self._sense * progress.bound)
        self._report()

    def _report(self) -> None:
        bound = max(self._bound, self._solvers_bound)
        self._callers_run.report(self._stage, self._signed(self._worker.best.cost), self._signed(bound))
