"""Chooses the points at which the futures are solved.

The master's LP comes first. Its answers swing widely, so each pass cuts between the last answer and the last point
(the in-out method of Ben-Ameur and Neto). With those cuts, few passes at whole designs are left to do.
"""

from __future__ import annotations

import math
from dataclasses import replace
from threading import Event

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.diagnostics import Diagnostic
from ptpl.futures.benders.descent import CutModel
from ptpl.futures.benders.master import BendersMaster
from ptpl.futures.benders.recourse import Cut, cut_at, cut_near, response_at, share_of
from ptpl.futures.benders.split import MasterShare
from ptpl.futures.bounds import Allowance
from ptpl.futures.crew import Crew
from ptpl.futures.parts import design_limits, without_residue
from ptpl.futures.state import Response, SearchState
from ptpl.methods.conclusion import proves
from ptpl.methods.method import DeclinedError, Obstacle
from ptpl.model.outcome import relative_gap
from ptpl.model.run import Run
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solving import solve
from ptpl.verify.futures import over_futures

_STEP = 0.4  # from the last point towards the master's answer
_LP_GAP = 3e-3
_MOST_STALLS = 5
_PASSES_BETWEEN_DESIGNS = 10
_PASSES_LEFT_FOR_A_BOUND = 3
_WIDEST_BOX = 1e9  # times the size of the first point
_MASTER = Options(heuristics="none", restarts=False, symmetry=False, strong_branching=False)  # its rows are dense


class MayBeUnboundedError(Exception):
    """Cuts cannot prove that a loss falls without end. The whole program can."""


class BendersSearch:
    """Improves an incumbent. `check_seconds` is how long it takes to check a plan, which is kept back for the last."""

    def __init__(self, crew: Crew, best: SearchState, allowance: Allowance, check_seconds: float) -> None:
        self._crew = crew
        self._best = best
        self._allowance = allowance
        self._check_seconds = check_seconds
        self._goal = best.model.first.algebra.objective
        self._leader: tuple[float, Floats] | None = None  # the best whole point, with its loss by the LPs
        self._pass_seconds = 0.0
        self._box = 10.0
        self.passes = 0

    def search(self, run: Run) -> None:
        self._report("formulating each future", run)
        if (shares := self._crew.map(share_of, self._best.futures, run, self._allowance)) is None:
            return
        for obstacle in (share for share in shares if isinstance(share, Obstacle)):
            raise DeclinedError(obstacle)
        usable = [share for share in shares if isinstance(share, MasterShare)]
        self._master = BendersMaster(usable, design_limits(self._allowance), self._goal, self._best.probabilities)
        turn = run.within(run.remaining - min(self._check_seconds, run.remaining / 2))
        if (start := self._first_point(turn)) is not None:
            self._cut_the_lp(start, turn)
            self._cut_whole_designs(start, turn)
        self._check_the_leader(run)
        self._best.require_no_defect("benders", turn)

    @property
    def _loss(self) -> float:
        return min(self._best.loss, self._leader[0] if self._leader else math.inf)

    def _is_over(self, run: Run) -> bool:
        is_proved = math.isfinite(self._loss) and proves(self._loss, self._best.bound, run.settings.gap)
        return is_proved or self._best.verdict is not None or run.must_stop

    def _first_point(self, run: Run) -> Floats | None:
        """A point that keeps the master's rules, and has as much open as they allow."""
        region, plan = self._master.region, self._best.plan
        is_switch = region.integer & (region.lower == 0) & (region.upper == 1)
        found = self._solve(replace(region.relaxed(), cost=-1.0 * is_switch), run)
        if found.status == "infeasible":
            self._best.verdict = "infeasible"
        if found.values is None:
            return None
        if plan and (known := self._solve(self._master.around(plan.design).relaxed(), run).values) is not None:
            return (found.values + known) / 2
        return found.values

    def _cut_the_lp(self, point: Floats, run: Run) -> None:
        has_choices = self._master.region.integer.any()
        least, bound, stalls = math.inf, -math.inf, 0
        while not self._is_over(run) and stalls < _MOST_STALLS:
            loss = self._pass(point, run, is_whole=not has_choices)
            least = min(least, loss)
            if (found := self._ask_master(point, run, is_whole=False)).values is None:
                return
            self._master.retire(found.values)
            if math.isfinite(least) and relative_gap(least, self._best.bound) <= _LP_GAP:
                return
            is_rising = not math.isfinite(bound) or relative_gap(bound, self._best.bound) > _LP_GAP / 300
            bound, stalls = self._best.bound, 0 if is_rising and self._master.has_losses else stalls + 1
            point = point + _STEP * (found.values[: len(point)] - point)
            if has_choices and run.remaining < 4 * self._pass_seconds:
                return
            if has_choices and self.passes % _PASSES_BETWEEN_DESIGNS == 0:
                self._try_a_design(point, run.changed(gap=0.02))

    def _cut_whole_designs(self, start: Floats, run: Run) -> None:
        gap, tried = run.settings.gap, set[bytes]()
        while not self._is_over(run):
            self._try_designs_near_the_leader(run)
            point = self._try_a_design(start, run.changed(gap=gap / 2), tried)
            if point is None and not gap:
                return
            if point is None:
                gap = 0.0

    def _try_designs_near_the_leader(self, run: Run) -> None:
        master, rng, tried = self._master, np.random.default_rng(self.passes), set[bytes]()
        if self._goal.tail is not None or not master.has_losses or not CutModel.suits(master.region):
            return
        while self._leader and run.remaining > _PASSES_LEFT_FOR_A_BOUND * self._pass_seconds and not run.must_stop:
            least, design = CutModel(master.matrix(), master.size).best_near(self._leader[1], rng)
            if least >= self._loss or proves(self._loss, least, run.settings.gap / 2) or design.tobytes() in tried:
                return
            tried.add(design.tobytes())
            self._pass(design, run, is_whole=True)

    def _try_a_design(self, center: Floats, run: Run, tried: set[bytes] | None = None) -> Floats | None:
        """Solves the master, and the futures at its answer unless that is among those `tried`."""
        found = self._ask_master(center, run.within(max(run.remaining - self._pass_seconds, 0.0)), is_whole=True)
        if found.values is None or self._is_over(run.changed(gap=2 * run.settings.gap if tried else 0.0)):
            return None
        point = found.values[: self._master.size]
        if tried is not None:
            if (key := point.tobytes() + bytes([self._master.has_losses])) in tried:
                return None
            tried.add(key)
        self._pass(point, run, is_whole=True)
        return point

    def _ask_master(self, center: Floats, run: Run, *, is_whole: bool) -> Solution:
        """Solves the master for a point and a bound. While too few cuts hold it, it is kept in a growing box."""
        matrix = self._master.matrix() if is_whole else self._master.matrix().relaxed()
        found = self._solve(matrix, run)
        if found.status == "infeasible" and self._best.plan is None and self._leader is None:
            self._best.verdict = "infeasible"
        elif found.status != "unbounded" and self._master.has_losses and found.bound is not None:
            # A bound that a plan beats is a solver's mistake.
            self._best.prove(found.bound if found.bound <= self._loss or proves(self._loss, found.bound, 0.0) else None)
        while found.status == "unbounded":
            if (box := self._box) > _WIDEST_BOX:
                raise MayBeUnboundedError
            self._box, radius = 4 * box, box * max(np.abs(center).max(initial=0.0), 1.0)
            lower, upper = matrix.lower.copy(), matrix.upper.copy()
            lower[: len(center)] = np.maximum(lower[: len(center)], -radius)
            upper[: len(center)] = np.minimum(upper[: len(center)], radius)
            boxed = self._solve(replace(matrix, lower=lower, upper=upper), run)
            found = found if boxed.status == "infeasible" else boxed
        return found

    def _solve(self, matrix: Matrix, run: Run) -> Solution:
        # A design must keep a cut more closely than a future's LP asks for, or the same breach would come up for ever.
        options = replace(_MASTER, tolerance=1e-8) if not self._master.region.integer.all() else _MASTER
        scaling, direct = self._master.scaling(matrix), run.silent().changed(backend="auto")
        scaled = replace(scaling.applied_to(matrix), has_units=True)
        start = None
        if self._leader and matrix.integer.any():  # its loss lets the solver prune from the first node on
            start = np.pad(self._leader[1], (0, matrix.column_count - self._master.size))
            start[~matrix.integer] = np.nan
        found = scaling.undone(solve(Program(), direct, Search(start=start, options=options), scaled))
        return found if found.values is None else replace(found, values=without_residue(found.values))

    def _pass(self, point: Floats, run: Run, *, is_whole: bool) -> float:
        """Solves every future at a point, and adds their cuts. Returns the loss there; infinite if a future fails."""
        self._report(f"pass {self.passes + 1} over the futures", run)
        began, task = run.elapsed, cut_at if is_whole else cut_near
        cuts: list[Cut] | None = self._crew.map(
            task, self._best.futures, run, self._allowance, self._master.points(point)
        )
        if cuts is None or any(cut.kind == "stopped" for cut in cuts):
            return math.inf
        if any(cut.kind == "unbounded" for cut in cuts):
            raise MayBeUnboundedError
        self.passes, self._pass_seconds = self.passes + 1, run.elapsed - began
        self._master.add(cuts, point)
        if any(cut.kind == "breach" for cut in cuts):
            return math.inf
        sign = self._goal.sign
        loss = sign * over_futures(self._goal, sign * np.array([cut.loss for cut in cuts]), self._best.probabilities)
        if is_whole and loss < self._loss:
            self._leader = loss, point
            if self._best.plan is None:
                self._check_the_leader(run)
        return loss

    def _check_the_leader(self, run: Run) -> None:
        """Turns the best point into a checked plan. That finishes a search, so it goes on after time is up."""
        if self._leader is None:
            return
        self._report("checking the plan", run)
        (_, point), self._leader, began = self._leader, None, run.elapsed
        finishing = replace(run.changed(time_limit=None), interrupt=Event())
        arguments = self._allowance, self._master.points(point)
        found = self._crew.map(response_at, self._best.futures, finishing, *arguments) or [None]
        responses: list[Response | Diagnostic] = [one for one in found if one is not None]
        if len(responses) == len(found):
            self._best.offer(point[: len(self._allowance.beforehand)], responses)
        self._check_seconds = run.elapsed - began

    def _report(self, stage: str, run: Run) -> None:
        replace(self._best, loss=self._loss).report(stage, run)
