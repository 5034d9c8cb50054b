"""A short best-first branch and bound on the pieces, over the LP as it stands in the solver.

The LP is so nearly whole that a few branches often close the gap, before a MIP solver would have solved it again.
"""

import heapq
import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from ptpl.arrays import Floats
from ptpl.methods.conclusion import proves
from ptpl.program.matrix import Matrix
from ptpl.program.solvers import Solver
from ptpl.run import Run

_MOST_SPLITS = 20
_WHOLE = 1e-6


class _Node(NamedTuple):
    bound: float
    number: int
    lower: Floats
    upper: Floats
    split: int  # the piece to branch on


def branch(lp: Solver, matrix: Matrix, cost: float, offer: Callable[[Floats], float], run: Run) -> float | None:
    """A bound on the plans within the matrix's bounds. `offer` takes a whole solution, and gives the best cost."""
    pieces, numbers = np.flatnonzero(matrix.integer), count()
    lp.set_bounds(np.arange(matrix.column_count), matrix.lower, matrix.upper)
    open_nodes: list[_Node] = []
    unsolved, least, splits = [(matrix.lower[pieces], matrix.upper[pieces])], None, 0
    while True:
        for lower, upper in unsolved:
            lp.set_bounds(pieces, lower, upper)
            found = lp.solve(run.silent())
            if found.status == "infeasible":
                continue
            if found.values is None or found.bound is None:
                return least
            fraction = np.minimum(found.values[pieces], 1 - found.values[pieces])
            if fraction.max(initial=0.0) <= _WHOLE:
                cost = offer(found.values)
            else:
                split = int(np.argmax(np.where(fraction > _WHOLE, fraction * matrix.cost[pieces], -1.0)))
                heapq.heappush(open_nodes, _Node(found.bound, next(numbers), lower, upper, split))
        least = min(open_nodes[0].bound if open_nodes else math.inf, cost)
        run.report("closing the gap", cost, least)
        if not open_nodes or proves(cost, least, run.settings.gap) or (splits := splits + 1) > _MOST_SPLITS:
            return least
        node = heapq.heappop(open_nodes)
        is_split = np.arange(len(pieces)) == node.split
        unsolved = [(node.lower, node.upper * ~is_split), (np.maximum(node.lower, is_split), node.upper)]
