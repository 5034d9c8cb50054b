"""The elastic program: some limits may be missed, and the misses are made as small as they can be.

See Chinneck, "Feasibility and Infeasibility in Optimization". The graph is pruned, and loads are bounded, by the very
limits in question, so both come from a model without them, and they return as rows with a slack.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.base.graphs import linked
from ptpl.explain.diagnosis import kinds
from ptpl.explain.diagnosis.amounts import allowed, amounts, set_aside, sides
from ptpl.explain.diagnosis.feasibility import solve_without_costs
from ptpl.explain.diagnosis.kinds.kind import LimitKind
from ptpl.explain.diagnosis.limits import Change, Limits, gathered, values_of
from ptpl.formulate.bounds.derivation import derive_bounds
from ptpl.formulate.core import Choices, program_for
from ptpl.formulate.layout import Bounds, Layout
from ptpl.model.model import NetworkModel
from ptpl.model.run import Run
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program

_NOISE = 1e-7
_CALLS_FOR_SURPLUS = (kinds.SAFETY, kinds.FINAL, kinds.RULE)


class LpConflict(NamedTuple):
    """Limits that an LP proves cannot all hold, and how far it misses those of each kind."""

    limits: Limits
    missed: Mapping[LimitKind, float]


class _Soft(NamedTuple):
    """The rows that state one kind of limit in the elastic program, each with its slack."""

    kind: LimitKind
    cells: Ints
    rows: Ints
    values: Floats
    shift: Expressions  # how far each limit has to move, up or down

    def shifts_at(self, solution: Floats) -> Floats:
        shift = self.shift.at(solution)
        return np.where(np.abs(shift) > _NOISE * np.clip(np.abs(self.values), 1e-2, 1e2), shift, 0.0)


@dataclass(frozen=True)
class _Elastic:
    program: Program
    soft: list[_Soft]

    @classmethod
    def of(
        cls, model: NetworkModel, soft: Limits, weights: Mapping[LimitKind, float], layout: Layout, bounds: Bounds
    ) -> _Elastic:
        formulation = program_for(layout, bounds, Choices())
        program = formulation.program
        blocks = []
        misses = []
        for kind, cells in soft.items():
            up, down = (_slacks(program, wanted) for wanted in reversed(sides(model, kind, cells)))
            lower, upper = allowed(model, kind, cells)
            rows = program.add_rows(
                "soft", amounts(formulation, model, kind, cells) - up + down, lower=lower, upper=upper
            )
            blocks.append(_Soft(kind, cells, rows, values_of(model, kind, cells), up - down))
            misses.append((up + down).total() * weights.get(kind, 1.0))
        program.objective, program.maximize = Expressions.added(misses, 1), False
        return cls(program, blocks)


def _slacks(program: Program, wanted: Bools) -> Expressions:
    return program.add_columns("slack", int(wanted.sum())).summed(np.flatnonzero(wanted), len(wanted))


def least_change(model: NetworkModel, soft: Limits, run: Run) -> list[Change] | None:
    """New values for some of the soft limits, under which there is a plan that keeps every other limit."""
    layout = Layout.of(set_aside(model, soft))
    ceilings = {kind: cells for kind, cells in soft.items() if kind not in _CALLS_FOR_SURPLUS}
    bounds = derive_bounds(Layout(set_aside(model, ceilings), layout.graph)).trial
    # Giving up demand is the last resort, so it must lose a tie.
    elastic = _Elastic.of(model, soft, {kinds.DEMAND: 1.01}, layout, bounds)
    solution = solve_without_costs(elastic.program, elastic.program.matrix(), run).values
    if solution is None:
        return None
    shifts = [(block, block.shifts_at(solution)) for block in elastic.soft]
    return [
        Change(block.kind, block.cells[shift != 0], (block.values + shift)[shift != 0])
        for block, shift in shifts
        if shift.any()
    ]


def lp_conflicts(model: NetworkModel, soft: Limits, run: Run, most: int) -> Iterator[LpConflict]:
    """The limits with a dual price in the elastic LP, split into groups that have nothing to do with each other.

    Demand gives way first. In a plain network the LP is then a maximum flow, and a group is a minimum cut. The
    `most` largest come one by one, and the rest as one.
    """
    layout = Layout.of(set_aside(model, soft))
    weights = {kind: 1.0 if kind is kinds.DEMAND else 1e3 for kind in soft}
    elastic = _Elastic.of(model, soft, weights, layout, Bounds.none(layout))
    matrix = elastic.program.matrix().relaxed()
    found = solve_without_costs(elastic.program, matrix, run)
    if found.values is None or found.duals is None:
        return
    group = _groups(matrix, np.abs(found.duals) > 1e-9)
    blocks = [(block, group[block.rows], np.abs(block.shifts_at(found.values))) for block in elastic.soft]
    sizes = sum((np.bincount(of + 1, miss, matrix.row_count + 1) for _, of, miss in blocks), np.zeros(1))[1:]
    ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    for chosen in filter(len, np.split(ranked, range(1, most + 1))):
        missed = {block.kind: float(miss[np.isin(of, chosen)].sum()) for block, of, miss in blocks}
        limits = gathered((block.kind, block.cells[np.isin(of, chosen)]) for block, of, _ in blocks)
        yield LpConflict(limits, {kind: miss for kind, miss in missed.items() if miss})


def _groups(matrix: Matrix, is_priced: Bools) -> Ints:
    """By row: its connected component among the rows with a dual price, or -1 without a price.

    Rows are connected by shared columns, and a component is numbered by its first row.
    """
    entries = is_priced[matrix.row]
    return np.where(is_priced, linked(matrix.row[entries], matrix.column[entries], matrix.row_count), -1)
