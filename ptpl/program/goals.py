"""Lexicographic optimisation of a program that splits into independent parts, breaching rows only if it must."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.base.diagnostics import ModelError
from ptpl.base.graphs import linked
from ptpl.model.run import Run
from ptpl.program.elasticity import Breaches
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.restriction import Restrictor
from ptpl.program.solution import Options, Search
from ptpl.program.solvers.protocol import SolverError
from ptpl.program.solving import solve

# Parts are solved together up to this size, since each call of a solver has its price. Whole numbers weigh more,
# because the searches of parts that are solved together multiply.
_BATCH_COLUMNS = 4_000
_WEIGHT_OF_A_WHOLE_NUMBER = 100
_FOR_ANY_POINT = Options(gap=0.0, most_nodes=100_000)
_TO_IMPROVE = Options(gap=0.0, most_nodes=1_000)


def solve_in_parts(
    matrix: Matrix, known: Floats, wanted: Bools, breaches: Breaches, goals: Sequence[Floats], run: Run
) -> Floats:
    """Fills in the columns that are NaN in `known`, as far as they are `wanted` or share rows with one that is.

    Each goal is a cost for every column, and is made least among the points that are best for the goals before it. The
    price of the `breaches` comes before them all. A part that has no point, or that time runs out on, stays NaN.
    """
    restrictor = Restrictor(matrix)
    fixed = np.nan_to_num(known)
    values = known.copy()
    for columns in _batches(matrix, np.isnan(known), wanted):
        rows = restrictor.rows_of(columns)
        part = restrictor.restricted(columns, fixed, rows).without_objective()
        found = _best(part, breaches.among(rows), [goal[columns] for goal in goals], run)
        values[columns] = np.nan if found is None else found[: len(columns)]
    return values


def _batches(matrix: Matrix, is_free: Bools, wanted: Bools) -> Iterator[Ints]:
    entries = is_free[matrix.column]
    part = linked(matrix.column[entries], matrix.row[entries], matrix.column_count)
    columns = np.flatnonzero(np.isin(part, part[wanted & is_free]))
    size = totals(part[columns], np.where(matrix.integer[columns], _WEIGHT_OF_A_WHOLE_NUMBER, 1.0), len(part))
    is_large = size > _BATCH_COLUMNS / 2
    shared = np.cumsum(np.where(is_large, 0.0, size)) // _BATCH_COLUMNS
    batch = np.where(is_large, -1 - np.arange(len(part)), shared)[part[columns]]
    in_order = np.argsort(batch, kind="stable")
    yield from filter(len, np.split(columns[in_order], np.flatnonzero(np.diff(batch[in_order])) + 1))


def _best(matrix: Matrix, breaches: Breaches, goals: list[Floats], run: Run) -> Floats | None:
    matrix = replace(matrix, maximize=False)
    values = _point(matrix, run, Search(options=_FOR_ANY_POINT))
    if values is None:
        matrix = breaches.added_to(matrix)
        goals = [matrix.cost, *(np.pad(goal, (0, len(breaches.row))) for goal in goals)]
    for goal in filter(np.any, goals):
        found = _point(replace(matrix, cost=goal), run, Search(start=values, options=_TO_IMPROVE))
        if found is not None:
            values = found
            matrix = matrix.with_limit(goal, float(goal @ found))
    return values


def _point(matrix: Matrix, run: Run, search: Search) -> Floats | None:
    try:
        return solve(Program(), run, search, matrix).values
    except (SolverError, ModelError):  # numbers that defeat the solver
        return None
