"""Solves a part of the program as a small MIP."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.methods.heuristics.space import WHOLE, Decision, Part, Space
from ptpl.model.run import Run
from ptpl.program.solution import Options, Search
from ptpl.program.solvers import SolverError, solver_for

BRIEFLY = Options(
    gap=1e-6, most_nodes=40, heuristics="none", restarts=False, symmetry=False, node_cuts=False, strong_branching=False
)
CAREFULLY = replace(BRIEFLY, most_nodes=300, node_cuts=True, strong_branching=True)
FOR_ANY_PLAN = replace(BRIEFLY, gap=5e-4, heuristics="all")
_MOST_FRACTIONS = 150  # with more, a search among them takes longer than neighbourhoods need to do as well


def searched(part: Part, run: Run, options: Options, start: Floats | None = None) -> Floats | None:
    """The best values that a short search finds."""
    matrix = part.matrix
    if not matrix.column_count:
        return np.zeros(0)
    try:
        found = solver_for(matrix, run.settings).solve(run, Search(start=start, options=options))
        if found.values is None:
            return None
        whole = np.round(found.values[matrix.integer])
        if not np.array_equal(whole, found.values[matrix.integer]):  # a switch at 1e-7 would let goods trickle through
            found = solver_for(matrix.fixing(matrix.integer, whole).relaxed(), run.settings).solve(run)
    except SolverError:
        return None
    return found.values


def _solved_in(point: Floats, part: Part, run: Run, options: Options) -> Floats | None:
    values = searched(part, run, options)
    return None if values is None else part.placed_in(point, values)


def completed(space: Space, point: Floats, known: Bools, run: Run) -> Floats | None:
    """Completes a point by solving for the columns that are not `known`, breaching limits only if it must."""
    for may_breach in (False, True):
        part = space.part(~known, point, space.matrix.integer, may_breach=may_breach)
        if (found := _solved_in(point, part, run, replace(FOR_ANY_PLAN, gap=1e-7, most_nodes=500))) is not None:
            return found
    return None


def priced(space: Space, point: Floats, run: Run) -> Floats | None:
    """Makes a point's truck counts and tariff pieces whole, keeping its flows and other choices; None on failure."""
    if not space.fractional(point).any():
        return point
    if space.fractional(point)[space.is_flow].any():
        return None
    return completed(space, point, space.is_flow | (space.kind < Decision.COUNT), run)


def with_better_tiers(space: Space, point: Floats, run: Run) -> Iterator[Floats | None]:
    """Plans for a small program whose point lies between the tiers of tariffs, and would be dear to price as it is.

    The first keeps to the flows that the point uses. The second keeps its whole numbers (Berthold's RENS).
    """
    whole, is_fractional = space.matrix.integer, space.fractional(point)
    if not space.is_small or not is_fractional[space.kind == Decision.PIECE].any():
        return
    searches = [(~space.is_flow | (point > WHOLE), BRIEFLY)]
    if np.count_nonzero(is_fractional) <= _MOST_FRACTIONS:
        searches.append((~whole | is_fractional, FOR_ANY_PLAN))
    for free, options in searches:
        yield _solved_in(point, space.part(free, point, whole), run, options)


def with_rounded_design(space: Space, point: Floats, least: float, run: Run) -> Floats | None:
    """Opens all that a point has at `least` so far open, and solves the rest as an LP; None if that breaks a rule."""
    is_design = space.kind == Decision.DESIGN
    point = np.where(is_design, point >= least, point)
    found = _solved_in(point, space.part(~is_design, point, np.zeros_like(is_design)), run, BRIEFLY)
    return found if found is not None and space.holds(found) else None


def rounded_up(space: Space, point: Floats, run: Run) -> Floats | None:
    """Keeps a point's flows and switches on all that they use; None if that breaks a limit."""
    if space.fractional(point)[space.is_flow].any():
        return None
    return _solved_in(point, space.part(~space.is_flow, point, space.matrix.integer), run, BRIEFLY)
