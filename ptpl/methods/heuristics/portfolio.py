"""Puts the heuristics in order, as one sequence of short steps.

1. Begin from the planner's own plan, if there is one.
2. Where orders move whole, route and anneal them. Otherwise construct a plan from the LP.
3. Search neighbourhoods, until that has long brought nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.formulate.core import Formulation
from ptpl.methods.heuristics import beam, itineraries
from ptpl.methods.heuristics.annealing import designs
from ptpl.methods.heuristics.construction import Construction
from ptpl.methods.heuristics.lns import NeighbourhoodSearch
from ptpl.methods.heuristics.lots import LotSizing
from ptpl.methods.heuristics.neighbourhoods import Guide
from ptpl.methods.heuristics.parts import completed, priced, rounded_up, with_better_tiers, with_rounded_design
from ptpl.methods.heuristics.scheduling import Timetable
from ptpl.methods.heuristics.space import Decision, Space
from ptpl.model.plan import Plan
from ptpl.model.run import Run, Work
from ptpl.program.solution import Solution
from ptpl.program.solvers import SolverError, solver_for

# Each round anneals the best few designs, for so many trials an order and at most so many in all. A quick one
# misjudges tight designs.
_ANNEALING_ROUNDS = ((7, 50, 20_000), (3, 300, 2_000_000), (1, 1500, 10_000_000))
_SCHEDULING_ROUNDS = ((300, 30_000), (3000, 400_000))  # trials for each line and period, and the most in all
_LONG_DIVE = 100  # fractional openings
_OPEN_ENOUGH = (0.6, 0.45, 0.3, 0.15)
_RELAXED_WORK_ON_A_START = 1.5  # while its trucks may be fractional
_WORK_ON_A_START = 4.0
_RELAXED_EFFORT = 4.0  # beside that of the construction
_LEAST_PATIENCE = 3.0  # in work


class Relaxation(NamedTuple):
    """A program with the rows that strengthen it, and its LP's solution unless the heuristics are to find that."""

    formulation: Formulation
    solution: Solution | None


class Portfolio:
    """Runs the heuristics in order, keeping the `best` plan.

    When the steps need the LP, they set `wants_relaxation` and pause until the caller sets `relaxation`.
    """

    def __init__(self, formulation: Formulation, run: Run) -> None:
        self._formulation, self._run = formulation, run
        self._space: Space | None = None
        self._point: Floats | None = None  # the cheapest whole point, which may still breach limits
        self._guide: Guide | None = None
        self.best: Floats | None = None
        self.has_constructed = self.wants_relaxation = False
        self.relaxation: Relaxation | None = None

    def steps(self) -> Iterator[None]:
        is_near = self._run.start is not None and not self._run.is_start_distant
        if self._run.start is not None:
            yield from self._begin_from(self._run.start)
            self.has_constructed = is_near and self.best is not None
        if itineraries.suits(self._formulation):
            yield from self._route()
        elif is_near:
            yield from self._improve(_WORK_ON_A_START)
        if self._point is None or not itineraries.suits(self._formulation):
            yield from self._construct()
        self.has_constructed = True
        yield from self._improve()

    def steps_aside(self, best: Callable[[], Floats | None]) -> Iterator[Floats | None]:
        """An endless neighbourhood search from the `best` plan known anywhere. It does not affect `steps`."""
        formulation = self.relaxation.formulation if self.relaxation else self._formulation
        run, values = replace(self._run, work=Work()), best()
        assert values is not None
        space = Space(formulation, values)
        search = NeighbourhoodSearch(space, space.point_from(values), space.matrix.integer, seed=1)
        while True:
            before = search.best
            search.step(run)
            yield None if search.best is before else space.values_of(search.best)
            if (latest := best()) is not values and (values := latest) is not None:
                search.adopt(space.unbreached(values))

    def _keep(self, point: Floats | None) -> None:
        space = self._space
        if point is None or space is None:
            return
        if self._point is None or space.rank(point) < space.rank(self._point):
            self._point = point
            self.best = self.best if space.is_breached(point) else space.values_of(point)

    def _begin_from(self, plan: Plan) -> Iterator[None]:
        space, point, known = self._take(plan)
        yield
        if self.best is None:
            construction = Construction(space, point, self._run)
            is_refitted = yield from construction.refit(known)
            if is_refitted and space.holds(construction.point):
                yield from self._finish(space, construction, _RELAXED_WORK_ON_A_START)

    def _take(self, plan: Plan) -> tuple[Space, Floats, Bools]:
        """Keeps the plan if it is feasible as it is. Returns the space, its point, and the columns that it sets."""
        values = self._formulation.start(plan)
        space = self._space = self._space or Space(self._formulation, np.nan_to_num(values))
        point, known = space.unbreached(np.nan_to_num(values)), space.padded(~np.isnan(values)) > 0
        if (whole := completed(space, point, known, self._run)) is not None:
            whole = space.point_from(space.values_of(whole))
            self._keep(whole if space.holds(whole) and not space.fractional(whole).any() else None)
        return space, np.clip(point, space.matrix.lower, space.matrix.upper), known

    def _route(self) -> Iterator[None]:
        if not (paths := itineraries.Itineraries(self._formulation)).is_complete:
            return
        routings, taken = (yield from designs(paths, self._run)), math.inf
        for count, trials, most in _ANNEALING_ROUNDS:
            routings = sorted(routings, key=lambda routing: routing.cost)[:count]
            for routing in routings:
                yield from routing.anneal(min(trials, most // len(paths.paths)))
                # Taking a plan into the program takes longer than a short annealing, so small gains wait.
                if not routing.is_breached and routing.cost < taken - 0.01 * abs(routing.cost) * (count > 1):
                    self._take(paths.plan(routing.chosen, sorted(routing.opened)))
                    if self.best is None:
                        return
                    taken, self.has_constructed = routing.cost, True
                    yield

    def _construct(self) -> Iterator[None]:
        self.wants_relaxation = True
        while self.relaxation is None:
            yield
        self.wants_relaxation = False
        formulation, relaxed = self.relaxation
        try:
            relaxed = relaxed or solver_for(formulation.program.matrix().relaxed(), self._run.settings).solve(self._run)
        except SolverError:
            return
        if (values := relaxed.values) is None:
            return
        space = self._space = Space(formulation, values, is_rough=relaxed.status != "optimal")
        self._point = None if self.best is None else space.unbreached(self.best)
        reduced_costs = None if relaxed.reduced_costs is None else space.padded(relaxed.reduced_costs)
        self._guide = Guide(space.unbreached(values), reduced_costs)
        if formulation.sequencing:
            yield from self._schedule(space, LotSizing(formulation, formulation.sequencing, values), values)
            if self.best is not None:
                return
        point = space.point_from(values)
        if not space.is_small and relaxed.status == "optimal":
            self._keep(rounded_up(space, point, self._run))  # poor, but there at once
            yield
        if not space.is_small and np.count_nonzero(space.fractional(point)[space.kind == Decision.DESIGN]) > _LONG_DIVE:
            rounded = (with_rounded_design(space, point, least, self._run) for least in _OPEN_ENOUGH)
            if (first := min((one for one in rounded if one is not None), key=space.rank, default=None)) is not None:
                yield from self._finish(space, Construction(space, first, self._run))
        yield from self._finish(space, Construction(space, point, self._run))

    def _schedule(self, space: Space, problem: LotSizing, values: Floats) -> Iterator[None]:
        best = None
        if beam.suits(problem) and (shifts := (yield from beam.sequenced(problem, self._run))):
            best = yield from self._follow(space, *problem.written_into(values, shifts))
        timetable = Timetable(problem, self._run)
        for trials, most in _SCHEDULING_ROUNDS if best is None or space.is_breached(best.point) else ():
            yield from timetable.anneal(min(trials * sum(map(len, timetable.shifts)), most))
            if built := (yield from self._follow(space, *problem.written_into(values, timetable.shifts))):
                best = min(best or built, built, key=lambda one: space.rank(one.point))
        if best:
            yield from self._finish(space, best)

    def _follow(self, space: Space, scheduled: Floats, decided: Ints) -> Generator[None, None, Construction | None]:
        """Plans the rest of the network around a schedule, which has `decided` some columns."""
        construction = Construction(space, space.unbreached(scheduled), self._run)
        construction.decided = np.isin(np.arange(len(construction.point)), decided)
        for stage in (construction.fill_in, construction.decide_design, construction.decide_choices):
            if not (yield from stage()):
                return None
        self._keep(priced(space, construction.point, self._run))
        self.has_constructed |= self.best is not None
        yield
        return construction

    def _finish(self, space: Space, construction: Construction, least_work: float = 0.0) -> Iterator[None]:
        began = self._run.work.done
        if not (yield from construction.decide_design()) or not (yield from construction.decide_choices()):
            return
        self._keep(priced(space, construction.point, self._run))
        self.has_constructed |= self.best is not None
        yield
        if not space.fractional(construction.point)[space.kind == Decision.COUNT].any():
            for point in with_better_tiers(space, construction.point, self._run):
                self._keep(point)
                yield
            return
        if not space.is_small and (construction.decided & space.matrix.integer).any():
            # Set-ups move far more freely while trucks may still be fractional.
            search = NeighbourhoodSearch(space, construction.point, construction.decided, self._guide)
            until = self._run.work.done + max(_RELAXED_EFFORT * (self._run.work.done - began), least_work)
            while self._run.work.done < until:
                search.step(self._run)
                yield
            construction.point = search.best
        for _ in construction.decide_counts():
            self._keep(priced(space, construction.point, self._run))
            yield

    def _improve(self, most_work: float = math.inf) -> Iterator[None]:
        if self._space is None or self._point is None:
            return
        space, work = self._space, self._run.work
        search = NeighbourhoodSearch(space, self._point, space.matrix.integer, self._guide)
        began = last_gain = work.done
        while work.done - began < most_work and work.done - last_gain < max(_LEAST_PATIENCE, last_gain / 2):
            before = search.best
            search.step(self._run)
            self._keep(search.best)
            last_gain = last_gain if search.best is before else work.done
            yield
