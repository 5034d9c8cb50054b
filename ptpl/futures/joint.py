"""All futures in one program, which share the design's columns: the extensive form.

With a `tail` α and a `caution` λ, the loss to make least is Rockafellar and Uryasev's

    (1 − λ) Σ p·loss + λ (threshold + Σ p·excess / α),   excess ≥ loss − threshold,   excess ≥ 0

and with α = 0 there is no excess.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import groupby

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.futures.bounds import Allowance
from ptpl.futures.parts import FuturePart, design_limits
from ptpl.program.blocks import Block, Role
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Key
from ptpl.program.program import Program


class JointProgram:
    """`columns` maps each part's columns to the program's. A lone part lends its own program, unless `is_named`."""

    def __init__(
        self, parts: Sequence[FuturePart], probabilities: Floats, allowance: Allowance, *, is_named: bool = False
    ) -> None:
        self.parts = parts
        self._probabilities = probabilities
        self._losses: dict[int, Expressions] = {}
        if len(parts) == 1 and not is_named:
            self.program, self.design = parts[0].program, parts[0].design
            self.columns: list[Ints] = [np.arange(self.program.column_count)]
        else:
            self.program = Program()
            self.design = self._add_design(allowance)
            self.columns = [self._add_part(part) for part in parts]

    def joined(self, position: int, amounts: Expressions) -> Expressions:
        """Expressions in one part's columns, as expressions in the program's."""
        return Expressions(amounts.row, self.columns[position][amounts.column], amounts.value, amounts.constant)

    def aim_at(self, rank: int) -> None:
        """Makes a goal the program's objective."""
        goal = self.parts[0].formulation.layout.model.algebra.goals[rank]
        self.program.objective, self.program.maximize = self.loss(rank) * goal.sign, goal.maximize

    def loss(self, rank: int) -> Expressions:
        """An amount that is never below a goal's loss over all futures, and can always come down to it."""
        if rank not in self._losses:
            self._losses[rank] = self._add_loss(rank)
        return self._losses[rank]

    def _add_loss(self, rank: int) -> Expressions:
        program, count = self.program, len(self.parts)
        goal = self.parts[0].formulation.layout.model.algebra.goals[rank]
        losses = Expressions.stacked(self.joined(at, part.loss(rank)) for at, part in enumerate(self.parts))
        expected = (losses * self._probabilities).total()
        if goal.tail is None or count == 1:
            return expected
        numbers = [(part.future + 1,) for part in self.parts]
        tail = threshold = program.add_columns("tail_threshold", 1, lower=-np.inf)
        beyond = losses - threshold[np.zeros(count, dtype=np.int64)]
        if goal.tail:
            excess = program.add_columns("tail_excess", count, keys=lambda: numbers)
            tail, beyond = threshold + (excess * (self._probabilities / goal.tail)).total(), beyond - excess
        program.at_most("tail", beyond, 0.0, keys=lambda: numbers)
        return expected * (1 - goal.caution) + tail * goal.caution

    def _add_design(self, allowance: Allowance) -> Ints:
        beforehand, horizon = allowance.beforehand, self.parts[0].formulation.layout.network.horizon
        lower, upper = np.full(len(beforehand), -np.inf), design_limits(allowance)
        integer = np.zeros(len(beforehand), dtype=np.bool_)
        for part in self.parts:
            matrix = part.program.matrix()
            lower, upper = np.maximum(lower, matrix.lower[part.design]), np.minimum(upper, matrix.upper[part.design])
            integer |= matrix.integer[part.design]
        quantities = [
            ("committed", name.place, name.product, horizon.label(period))
            for name, period in beforehand.quantity_names()
        ]
        kinds = ((beforehand.openings, Role.OPENING), (quantities, Role.FLOW), (beforehand.variables, Role.VARIABLE))
        for names, role in kinds:
            for name, members in groupby(names, key=lambda key: key[0]):
                keys = [key[1:] for key in members]
                own = slice(self.program.column_count, self.program.column_count + len(keys))
                limits = {"lower": lower[own], "upper": upper[own], "integer": integer[own]}
                self.program.add_columns(str(name), len(keys), **limits, keys=keys.copy, role=role)
        return np.arange(len(beforehand))

    def _add_part(self, part: FuturePart) -> Ints:
        program, matrix = self.program, part.program.matrix()
        columns = np.full(matrix.column_count, -1)
        columns[part.design] = self.design
        for block in part.program.column_blocks:
            is_own = columns[block.positions] < 0
            own, keys = block.positions[is_own], partial(_keys_in_future, block, is_own, part.future)
            limits = {"lower": matrix.lower[own], "upper": matrix.upper[own], "integer": matrix.integer[own]}
            columns[own] = program.add_columns(block.name, len(own), **limits, keys=keys, role=block.role).column
        rows = Expressions(matrix.row, columns[matrix.column], matrix.value, np.zeros(matrix.row_count))
        for block in part.program.row_blocks:
            keys = partial(_keys_in_future, block, np.broadcast_to(True, len(block)), part.future)
            terms = rows.between(block.first, block.first + len(block))
            program.add_rows(block.name, terms, lower=block.lower, upper=block.upper, keys=keys, role=block.role)
        return columns


def _keys_in_future(block: Block, is_kept: Bools, future: int) -> list[Key]:
    keys = block.keys() if block.keys else [()] * len(block)
    return [(*key, future + 1) for key, kept in zip(keys, is_kept.tolist(), strict=True) if kept]
