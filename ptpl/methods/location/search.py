"""One solve by `location`: builds the program, drives the tree, and has its best plan checked."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from ptpl.formulate.bounds.derivation import derive_bounds
from ptpl.formulate.core import Choices, Formulation, program_for
from ptpl.formulate.layout import Layout
from ptpl.methods.conclusion import FailedCheckError, better, conclude, with_bound
from ptpl.methods.location.designs import Designs
from ptpl.methods.location.structure import LocationProblem
from ptpl.methods.location.tree import DesignTree
from ptpl.methods.method import DeclinedError, Obstacle
from ptpl.model.outcome import Outcome, relative_gap
from ptpl.model.run import Run
from ptpl.network.tariffs.pieces import Margin
from ptpl.program.solvers import uses_pyomo

_WORK_PER_COLUMN = 4e-4  # before its progress is first judged
_WIDEST_GAP = 0.05
_LEAST_NARROWING = 0.75  # of the gap, with each doubling of the work
_MOST_COLUMNS_FOR_A_SOLVER = 15_000


def recognised(layout: Layout) -> tuple[Formulation, LocationProblem]:
    """Raises DeclinedError if the model is no location problem."""
    derivation = derive_bounds(layout)
    if not derivation.is_settled:
        raise DeclinedError(Obstacle("it needs a limit on what each site and lane can handle"))
    formulation = program_for(layout, derivation.valid, Choices(margin=Margin.NONE, is_compact=True))
    return formulation, LocationProblem.of(formulation)


class LocationSearch:
    """Raises DeclinedError if the model is no location problem."""

    def __init__(self, layout: Layout, run: Run) -> None:
        self._model, self._run = layout.model, run
        self._maximize = layout.model.algebra.objective.maximize
        self._sense = -1.0 if self._maximize else 1.0
        self._start = Outcome("no_plan", "location")
        run.report("building the program")
        with run.timing("build"):
            self._formulation, self.location = recognised(layout)
            designs = Designs.of(self.location, self._formulation)
        # Pyomo would build each of the many small programs anew.
        inner = run.changed(solver="highs", backend="auto") if uses_pyomo(run.settings) else run
        self._tree = DesignTree(self.location, designs, inner, self._report)

    def begin(self) -> None:
        """Finds a bound and, if that is easy, a plan."""
        self._report()
        self._tree.begin()
        if (start := self._run.start) is not None:
            with suppress(FailedCheckError):
                if not np.isnan(start.variables).any():
                    self._start = conclude(self._model, self._run, start, None, "location")
            cost = math.inf if self._start.objective is None else self._sense * self._start.objective
            self._tree.adopt(self._formulation.start(start)[self.location.choices], cost)
        self._tree.find_a_plan()

    def finish(self) -> None:
        tree = self._tree
        if math.isinf(tree.cost) and not tree.is_over:
            tree.search_anywhere()
        while not (tree.is_over or self._run.must_stop):
            tree.step()
            self._report()

    def go_on_while_it_pays(self) -> None:
        """Searches until the end, or until a solver is likely to do better with the whole program.

        A solver's cuts see what the relaxation cannot, but on a large program it is slow even to find a plan.
        """
        tree, work, before = self._tree, self._run.work, math.inf
        columns = self.location.program.column_count
        is_large = columns > _MOST_COLUMNS_FOR_A_SOLVER and self.location.is_of_depots_alone
        began, allowed = work.done, _WORK_PER_COLUMN * columns
        if not self.location.is_of_depots_alone:  # then branching seldom helps, and has to show soon that it does
            before, allowed = self._gap, allowed / 16
        while not (tree.is_over or self._run.must_stop):
            if work.done - began >= allowed:
                if (gap := self._gap) > _WIDEST_GAP or (gap > _LEAST_NARROWING * before and not is_large):
                    return
                before, allowed = gap, 2 * allowed
            tree.step()
            self._report()

    def outcome(self) -> Outcome:
        """Raises FailedCheckError if the plan breaks a rule."""
        tree, best = self._tree, self._start
        if tree.bound == math.inf:
            return Outcome("infeasible", "location")
        if tree.values is not None:
            found = conclude(self._model, self._run, self._formulation.plan_from(tree.values), None, "location")
            best = better(found, best, self._maximize, self._run)
        return with_bound(best, self._signed(tree.bound), self._maximize, self._run)

    @property
    def _gap(self) -> float:
        return relative_gap(self._tree.cost, self._tree.bound) if math.isfinite(self._tree.cost) else math.inf

    def _report(self) -> None:
        if self._run.on_progress:
            self._run.report("choosing sites", self._signed(self._tree.cost), self._signed(self._tree.bound))

    def _signed(self, value: float) -> float | None:
        return self._sense * value if math.isfinite(value) else None
