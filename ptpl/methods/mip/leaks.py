"""Stops goods from slipping past a switch that a solver counts as off.

With a bound of 1e10, a switch at 1e-9 lets ten units through, and no tolerance is stricter than that. So the search
is split by hand: once with the switch fixed off, and once with it on.
"""

from dataclasses import replace

import numpy as np

from ptpl.arrays import Floats
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Search, Solution
from ptpl.program.solving import polished, solve_unpolished
from ptpl.run import Run

_MOST_SPLITS = 5  # one within another
_LEAST_LEAK = 1e-6


def solve_without_leaks(
    program: Program, run: Run, search: Search, matrix: Matrix, splits: int = _MOST_SPLITS
) -> Solution:
    found = solve_unpolished(program, run, search, matrix)
    if splits and found.status == "optimal" and found.values is not None:
        halves = _split_at_the_worst_leak(matrix, found.values)
        parts = [solve_without_leaks(program, run.silent(), search, half, splits - 1) for half in halves]
        if parts and all(part.status in ("optimal", "infeasible") for part in parts):
            return _best_of(parts, matrix.maximize)
    return polished(found, matrix, run)


def _split_at_the_worst_leak(matrix: Matrix, values: Floats) -> list[Matrix]:
    leak = np.abs(matrix.value * ((values - np.round(values)) * matrix.integer)[matrix.column])
    if leak.max(initial=0.0) <= _LEAST_LEAK:
        return []
    column = matrix.column[leak.argmax()]
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    upper[column] = np.clip(np.floor(values[column]), lower[column], upper[column] - 1)
    lower[column] = upper[column] + 1
    return [replace(matrix, upper=upper), replace(matrix, lower=lower)]


def _best_of(parts: list[Solution], maximize: bool) -> Solution:
    pick = max if maximize else min
    solved = [part for part in parts if part.status == "optimal"]
    if not solved:
        return Solution("infeasible")
    bounds = [part.bound for part in solved if part.bound is not None]
    best = pick(solved, key=lambda part: part.objective or 0.0)
    return replace(best, bound=pick(bounds) if len(bounds) == len(solved) else None)
