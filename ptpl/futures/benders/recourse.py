"""Solves a future's LP at a point of the master, and reads a cut from its duals.

Where a site is closed or fully open, many duals are optimal, and most give a weak cut. Moving every opening a little
towards one half picks duals that no others beat (Magnanti and Wong; Sherali and Lunday).
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, totals
from ptpl.base.diagnostics import Diagnostic
from ptpl.futures.benders.split import MasterShare, Recourse, split
from ptpl.futures.bounds import Allowance
from ptpl.futures.crew.desk import Desk
from ptpl.futures.mip import Reaction, react
from ptpl.futures.parts import FuturePart, part_of, usual_choices
from ptpl.futures.state import Response, checked
from ptpl.methods.method import DeclinedError, Obstacle
from ptpl.model.run import Run
from ptpl.program.elasticity import Breaches
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import Solver, SolverError, solver_for

Points = Mapping[bytes, Floats]
"""One point of the master, as the values of each share's columns, by the share's name."""

_NUDGE = 1e-4
_MOST_LOADED = 8  # LPs of different shapes
_LEAST_BREACH = 1e-7
_LENIENT = Search(options=Options(presolve=False, tolerance=1e-6))


class Cut(NamedTuple):
    """`constant + slope·x` is at most the future's loss; for a `breach`, at most 0 wherever it has a plan."""

    kind: Literal["loss", "breach", "unbounded", "stopped"]
    constant: float = 0.0
    slope: Floats = np.zeros(0)
    loss: float = np.inf  # at the point itself, if it was solved there


def share_of(desk: Desk, future: int, run: Run, allowance: Allowance) -> MasterShare | Obstacle:
    try:
        return _recourse(desk, future, run, allowance).share
    except DeclinedError as declined:
        return declined.obstacle


def cut_near(desk: Desk, future: int, run: Run, allowance: Allowance, points: Points) -> Cut:
    """A strong cut from one solve, next to a point whose own loss is not needed."""
    recourse = _recourse(desk, future, run, allowance)
    return _FutureLp(desk, future, recourse, run).cut(_nudged(recourse, points[recourse.share.name]))


def cut_at(desk: Desk, future: int, run: Run, allowance: Allowance, points: Points) -> Cut:
    """The loss at a point, with a cut that meets it there."""
    recourse = _recourse(desk, future, run, allowance)
    lp, point = _FutureLp(desk, future, recourse, run), points[recourse.share.name]
    exact, nudged = lp.cut(point), _nudged(recourse, point)
    if exact.kind != "loss" or np.array_equal(nudged, point):
        return exact
    strong = lp.cut(nudged)
    meets = strong.kind == "loss" and strong.constant + strong.slope @ point >= exact.loss - 1e-9 * abs(exact.loss)
    return strong._replace(loss=exact.loss) if meets else exact


def response_at(
    desk: Desk, future: int, run: Run, allowance: Allowance, points: Points
) -> Response | Diagnostic | None:
    """The future's checked plan at a point, the rule that it breaks, or None if its LP has no solution."""
    part = part_of(desk, future, run, allowance, usual_choices(run.settings))
    recourse = _recourse(desk, future, run, allowance, part)
    return _response(desk, part, recourse, points[recourse.share.name], run)


def react_by_lp(desk: Desk, future: int, run: Run, allowance: Allowance, design: Floats, seconds: float) -> Reaction:
    """As `react`, but where the design has no followers, by the future's LP, which then stays ready for the search."""
    part = part_of(desk, future, run, allowance, usual_choices(run.settings))
    with suppress(DeclinedError):
        recourse = _recourse(desk, future, run, allowance, part)
        if recourse.share.matrix.column_count == len(design):
            found = _response(desk, part, recourse, design, run)
            if isinstance(found, Response):
                return Reaction(found, is_proved=True)
    return react(desk, future, run, allowance, design, seconds)


def _response(
    desk: Desk, part: FuturePart, recourse: Recourse, point: Floats, run: Run
) -> Response | Diagnostic | None:
    found = _FutureLp(desk, part.future, recourse, run).solution(point)
    if found.status != "optimal" or found.values is None:
        return None
    values = np.empty(len(recourse.columns))
    values[recourse.columns] = np.r_[point, found.values]
    return checked(part, values, run)


def _recourse(desk: Desk, future: int, run: Run, allowance: Allowance, part: FuturePart | None = None) -> Recourse:
    def work_out() -> Recourse:
        return split(part or part_of(desk, future, run, allowance, usual_choices(run.settings)))

    return desk.kept("recourse", future, allowance.version, work_out)


def _nudged(recourse: Recourse, point: Floats) -> Floats:
    share = recourse.share.matrix
    is_switch = share.integer & (share.lower == 0) & (share.upper == 1)
    return np.where(is_switch, point + _NUDGE * (0.5 - point), point)


class _FutureLp:
    """One future's turn at the loaded solver for its shape, which starts from the basis of its last turn."""

    def __init__(self, desk: Desk, future: int, recourse: Recourse, run: Run) -> None:
        self._desk = desk
        self._future = future
        self._recourse = recourse
        self._run = run

    def cut(self, point: Floats) -> Cut:
        recourse, found = self._recourse, self.solution(point)
        if found.status == "optimal" and found.objective is not None:
            cost = recourse.share.matrix.cost
            loss, slope = found.objective + recourse.lp.offset + float(cost @ point), cost + self._slope(found, point)
            return Cut("loss", loss - float(slope @ point), slope, loss)
        if found.status == "stopped":
            return Cut("stopped")
        least = self._solve(point, is_elastic=True)
        if least.status == "infeasible":  # by its bounds alone, at any point
            return Cut("breach", 1.0, np.zeros(len(point)))
        if least.status != "optimal" or least.objective is None:
            return Cut("stopped")
        if found.status == "unbounded" and least.objective <= _LEAST_BREACH:
            return Cut("unbounded")
        slope = self._slope(least, point)
        return Cut("breach", least.objective - float(slope @ point), slope)

    def solution(self, point: Floats) -> Solution:
        found = self._solve(point)
        return self._solve(point, search=_LENIENT) if found.status == "infeasible" else found

    def _solve(self, point: Floats, *, is_elastic: bool = False, search: Search | None = None) -> Solution:
        recourse, lp, key = self._recourse, self._recourse.lp, (self._recourse.shape, is_elastic)
        if not lp.row_count and not lp.column_count:
            return Solution("optimal", np.zeros(0), 0.0, 0.0, np.zeros(0), np.zeros(0))
        solver, columns = self._loaded(key), np.arange(lp.column_count)
        upper, taken = lp.upper.copy(), recourse.coupling.at(point)
        np.minimum.at(upper, recourse.gated, np.maximum(recourse.gates.at(point), 0.0))
        solver.set_bounds(columns, lp.lower, upper)
        solver.set_row_limits(np.arange(lp.row_count), lp.row_lower - taken, lp.row_upper - taken)
        bases = self._desk.tools.setdefault("bases", {})
        if (basis := bases.get((key, self._future))) is not None:
            solver.set_basis(basis)
        try:
            found = solver.solve(self._run, search)
        except SolverError:
            del self._desk.tools["solvers"][key]
            bases.pop((key, self._future), None)
            if search is not None:
                raise
            return self._solve(point, is_elastic=is_elastic, search=_LENIENT)
        if found.status == "optimal":
            bases[key, self._future] = solver.basis()
        return found

    def _loaded(self, key: tuple[bytes, bool]) -> Solver:
        lp, is_elastic = self._recourse.lp, key[1]
        solvers: dict[tuple[bytes, bool], tuple[Solver, Floats]] = self._desk.tools.setdefault("solvers", {})
        if key in solvers:
            solver, cost = solvers.pop(key)
            if not is_elastic and cost is not lp.cost:
                solver.set_costs(np.arange(lp.column_count), lp.cost)
        else:
            solver = solver_for(_elastic(lp) if is_elastic else replace(lp, offset=0.0), self._run.settings)
        solvers[key] = solver, lp.cost
        if len(solvers) > _MOST_LOADED:
            del solvers[next(iter(solvers))]
        return solver

    def _slope(self, found: Solution, point: Floats) -> Floats:
        """How the LP's value changes with the point: through the rows' limits, and the gate that holds each column."""
        assert found.duals is not None
        assert found.reduced_costs is not None
        recourse, coupling, gates = self._recourse, self._recourse.coupling, self._recourse.gates
        room, gain = gates.at(point), np.minimum(found.reduced_costs[recourse.gated], 0.0)
        binding = np.flatnonzero((gain < 0) & (room <= recourse.lp.upper[recourse.gated]))
        binding = binding[np.argsort(room[binding], kind="stable")]
        tightest = binding[np.unique(recourse.gated[binding], return_index=True)[1]]
        price = totals(tightest, gain[tightest], len(gates))
        of_gates = totals(gates.column, gates.value * price[gates.row], len(point))
        return of_gates - totals(coupling.column, coupling.value * found.duals[coupling.row], len(point))


def _elastic(lp: Matrix) -> Matrix:
    """The LP whose value is the least total by which its rows are breached."""
    rows = np.tile(np.arange(lp.row_count), 2)
    return Breaches(rows, np.repeat([1.0, -1.0], lp.row_count), np.ones(len(rows))).added_to(lp.without_objective())
