"""One future's program, with a column for each entry of the design."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Floats, Ints, positions, totals
from ptpl.formulate.core import Choices, Formulation, moved_by, program_for
from ptpl.formulate.design import Design
from ptpl.formulate.layout import Layout
from ptpl.futures.beforehand import Beforehand, differing
from ptpl.futures.bounds import Allowance, bounds_of, layout_of
from ptpl.futures.crew.desk import Desk
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.network.tariffs.pieces import Margin
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Key
from ptpl.program.program import Program


@dataclass(frozen=True)
class FuturePart:
    future: int
    formulation: Formulation
    design: Ints  # the column of each entry

    @property
    def program(self) -> Program:
        return self.formulation.program

    def loss(self, rank: int) -> Expressions:
        """A goal, by its rank from 0, as an amount to make least."""
        formulation = self.formulation
        goal = formulation.layout.model.algebra.goals[rank]
        return (formulation.quantities.of([goal.value]) if rank else formulation.objective) * goal.sign


def usual_choices(settings: Settings) -> Choices:
    """Choices that make a true relaxation."""
    return Choices(settings.formulation or Choices().name, Margin.NONE, is_compact=settings.formulation is None)


def part_of(desk: Desk, future: int, run: Run, allowance: Allowance, choices: Choices) -> FuturePart:
    beforehand = allowance.beforehand
    layout = layout_of(desk, future, run, beforehand)
    formulation = program_for(layout, bounds_of(desk, future, run, allowance, layout).bounds, choices)
    openings = _opening_columns(formulation.program)
    for key in sorted(openings.keys() ^ set(beforehand.openings), key=str):
        what = f"{key[1]} does not open, grow or close by the same choices"
        raise differing(desk.model, future, what, None)
    rows = _committed_rows(layout)
    design = [
        np.array([openings[key] for key in beforehand.openings], dtype=np.int64),
        _quantity_columns(formulation, beforehand),
        formulation.quantities.variables.column[[rows[key] for key in beforehand.variables]],
    ]
    return FuturePart(future, formulation, np.concatenate(design))


def design_in(desk: Desk, future: int, run: Run, beforehand: Beforehand, plan: Plan) -> Floats:
    """What a plan for one future decides beforehand."""
    layout = layout_of(desk, future, run, beforehand)
    moved, (move, key) = moved_by(layout, plan), beforehand.committed_moves(layout)
    quantities = totals(positions(beforehand.quantities, key) + 1, moved[move], len(beforehand.quantities) + 1)[1:]
    design = Design.in_program(program := Program(), layout)
    is_open = dict(zip(design.is_open.column.tolist(), design.stated(plan, moved).tolist(), strict=True))
    columns, rows = _opening_columns(program), _committed_rows(layout)
    variables = np.nan_to_num(plan.variables[[rows[key] for key in beforehand.variables]])
    return np.concatenate(
        [[is_open.get(columns.get(key, -1), 0.0) for key in beforehand.openings], quantities, variables]
    )


def _committed_rows(layout: Layout) -> dict[Key, int]:
    variables = layout.model.algebra.variables
    return {(variables.names[row], *variables.indices[row]): row for row in variables.committed}


def with_openings(desk: Desk, run: Run, beforehand: Beforehand) -> Beforehand:
    """Completes the entries of a design with the openings of the first future's program."""
    if not beforehand.openable:
        return beforehand
    Design.in_program(program := Program(), layout_of(desk, 0, run, beforehand))
    return replace(beforehand, openings=list(_opening_columns(program)))


def _opening_columns(program: Program) -> dict[Key, int]:
    return {
        (block.name, *key): column
        for block in program.column_blocks
        if block.role is Role.OPENING and block.keys
        for key, column in zip(block.keys(), block.positions.tolist(), strict=True)
    }


def _quantity_columns(formulation: Formulation, beforehand: Beforehand) -> Ints:
    """A column for each committed quantity: that of its only move, or else a new one for the sum of its moves."""
    program, flow, count = formulation.program, formulation.quantities.flow, len(beforehand.quantities)
    move, key = beforehand.committed_moves(formulation.layout)
    quantity = positions(beforehand.quantities, key)
    program.at_most("ruled_out", flow[move[quantity < 0]], 0.0)  # the first future has no room for these
    amounts = flow[move].summed(quantity, count).merged()
    is_alone = (np.bincount(amounts.row, minlength=count) == 1) & (amounts.constant == 0)
    term = np.flatnonzero(is_alone[amounts.row] & (amounts.value == 1))
    term = term[np.unique(amounts.column[term], return_index=True)[1]]
    columns = np.full(count, -1)
    columns[amounts.row[term]] = amounts.column[term]
    sums = program.add_columns("committed", int((columns < 0).sum()), role=Role.FLOW)
    program.equal("committed", amounts[columns < 0], sums)
    columns[columns < 0] = sums.column
    return columns


def without_residue(limits: Floats) -> Floats:
    """Zero for what is left over from rounding, which as a row's limit would pass for a real size."""
    return np.where(np.abs(limits) < 1e-10, 0.0, limits)


def design_limits(allowance: Allowance) -> Floats:
    """An upper bound on each entry of a design, beyond which the futures' bounds would not hold."""
    limits = np.full(len(allowance.beforehand), np.inf)
    limits[allowance.beforehand.of_quantities] = allowance.most
    return limits
