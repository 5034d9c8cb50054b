"""Best-first branch and bound on the starts and finishes alone, over the strong LP. Assignments stay relaxed."""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.methods.deadlines.chains import Chains
from ptpl.methods.deadlines.flow import SIMPLEX
from ptpl.methods.deadlines.shape import DeadlineProblem
from ptpl.methods.deadlines.windows import add_windows
from ptpl.model.run import Run
from ptpl.program.solution import Search, Solution
from ptpl.program.solvers import SolverError, solver_for

_WHOLE = 1e-6


class Rounded(NamedTuple):
    """A node's LP solution, rounded: each PC's median start and finish levels, and its load."""

    starts: Ints
    finishes: Ints
    loads: Floats


class _WindowNode(NamedTuple):
    bound: float
    number: int
    lower: Bools  # by rung
    upper: Bools
    split: int  # the rung to branch on; -1 while the LP is unsolved


class Tree:
    """The branch-and-bound tree. Its *rungs* are the binaries of all start and finish ladders, in one array."""

    def __init__(self, shape: DeadlineProblem, run: Run, bound: float) -> None:
        self._chains = chains = Chains.of(shape)
        add_windows(shape, chains)
        matrix = chains.flow.program.matrix().relaxed()
        self._lp, self._run = solver_for(matrix, run.settings), run.silent()
        self._rungs = np.r_[chains.start.reached.column, chains.finish.reached.column]
        self._steps = np.r_[chains.start.steps, chains.finish.steps]
        self._ladder = np.r_[chains.start.levels.pc, shape.pc_count + chains.finish.levels.pc]
        self._numbers = count()
        self._open = [
            _WindowNode(bound, next(self._numbers), matrix.lower[self._rungs] > 0, matrix.upper[self._rungs] > 0, -1)
        ]
        self._closed_bound = math.inf

    @property
    def open_bound(self) -> float:
        return self._open[0].bound if self._open else math.inf

    @property
    def bound(self) -> float:
        """A lower bound on the cost of every plan; infinite if there is no plan."""
        return min(self.open_bound, self._closed_bound)

    def grow(self) -> list[Rounded]:
        """Takes the open node with the lowest bound, and solves its two children, or the node itself if unsolved."""
        node = heapq.heappop(self._open)
        solved = (self._solve(child) for child in (self._children(node) if node.split >= 0 else [node]))
        return [rounded for rounded in solved if rounded]

    def _children(self, node: _WindowNode) -> list[_WindowNode]:
        is_beside = self._ladder == self._ladder[node.split]
        rung = np.arange(len(self._rungs))
        earlier = node._replace(upper=node.upper & ~(is_beside & (rung >= node.split)))
        later = node._replace(lower=node.lower | (is_beside & (rung <= node.split)))
        return [child._replace(number=next(self._numbers), split=-1) for child in (earlier, later)]

    def _solve(self, node: _WindowNode) -> Rounded | None:
        self._lp.set_bounds(self._rungs, node.lower, node.upper)
        try:
            found = self._lp.solve(self._run, Search("lpr", options=SIMPLEX))
        except SolverError:
            found = Solution("stopped")
        if found.status == "stopped":
            self._closed_bound = min(self._closed_bound, node.bound)
        if found.values is None or found.bound is None:
            return None
        bound, split = max(node.bound, found.bound), self._split(found.values[self._rungs])
        if split is None:
            self._closed_bound = min(self._closed_bound, bound)
        else:
            heapq.heappush(self._open, node._replace(bound=bound, split=split))
        chains, values = self._chains, found.values
        return Rounded(chains.start.median(values), chains.finish.median(values), values[chains.flow.load.column])

    def _split(self, rungs: Floats) -> int | None:
        """The rung to branch on: the median of the ladder with the most fractional mass, weighted by time; or None."""
        fraction = np.minimum(rungs, 1 - rungs)
        mass = np.where(fraction > _WHOLE, fraction * self._steps, 0.0)
        if not mass.any():
            return None
        running = np.cumsum(mass * (self._ladder == totals(self._ladder, mass, 0).argmax()))
        return int(np.searchsorted(running, running[-1] / 2))
