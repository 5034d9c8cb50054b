"""Builds a program block by block."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.base.limits import PROGRAM_COLUMNS
from ptpl.program.blocks import Block, Keys, Role, where
from ptpl.program.expressions import Expressions, net
from ptpl.program.labels import Coordinates, Labels
from ptpl.program.matrix import Matrix


class Program:
    def __init__(self) -> None:
        self.column_blocks: list[Block] = []
        self.row_blocks: list[Block] = []
        self.column_count = 0
        self.row_count = 0
        self.objective = Expressions.zeros(1)
        self.maximize = False
        self._integer: list[Bools] = []
        self._rows: list[Expressions] = []

    def add_columns(
        self,
        name: str,
        count: int,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
        keys: Keys | None = None,
        role: Role = Role.AUXILIARY,
    ) -> Expressions:
        """New variables, each as an expression of its own; `.column` gives their positions."""
        PROGRAM_COLUMNS.check(self.column_count + count, None)
        block = Block(name, role, self.column_count, _spread(lower, count), _spread(upper, count), keys)
        if count:
            self.column_blocks.append(block)
            self._integer.append(np.broadcast_to(np.asarray(integer, dtype=np.bool_), count))
            self.column_count += count
        return Expressions.of(block.positions)

    def add_binaries(
        self, name: str, count: int, *, keys: Keys | None = None, role: Role = Role.AUXILIARY
    ) -> Expressions:
        return self.add_columns(name, count, upper=1.0, integer=True, keys=keys, role=role)

    def add_rows(
        self,
        name: str,
        expressions: Expressions,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        keys: Keys | None = None,
        role: Role = Role.AUXILIARY,
    ) -> Ints:
        """Requires `lower ≤ sums ≤ upper`, and gives the rows' positions."""
        count = len(expressions)
        least, most = (net(-expressions.constant, _spread(limit, count)) for limit in (lower, upper))
        block = Block(name, role, self.row_count, least, most, keys)
        if count:
            self.row_blocks.append(block)
            self._rows.append(expressions.merged())
            self.row_count += count
        return block.positions

    def at_most(
        self,
        name: str,
        left: Expressions,
        right: Expressions | ArrayLike,
        *,
        keys: Keys | None = None,
        role: Role = Role.AUXILIARY,
    ) -> Ints:
        return self.add_rows(name, left - right, upper=0.0, keys=keys, role=role)

    def at_least(
        self,
        name: str,
        left: Expressions,
        right: Expressions | ArrayLike,
        *,
        keys: Keys | None = None,
        role: Role = Role.AUXILIARY,
    ) -> Ints:
        return self.add_rows(name, left - right, lower=0.0, keys=keys, role=role)

    def equal(
        self,
        name: str,
        left: Expressions,
        right: Expressions | ArrayLike,
        *,
        keys: Keys | None = None,
        role: Role = Role.AUXILIARY,
    ) -> Ints:
        return self.add_rows(name, left - right, lower=0.0, upper=0.0, keys=keys, role=role)

    def zero_unless(self, name: str, amount: Expressions, most: Floats, switch: Expressions, labels: Labels) -> Ints:
        """Adds big-M rows `amount ≤ most × switch`. An infinite `most` gets no row, which makes a relaxation."""
        bounded = np.isfinite(most)
        return self.at_most(name, amount[bounded], switch[bounded] * most[bounded], keys=labels[bounded])

    @property
    def entry_count(self) -> int:
        return sum(len(rows.value) for rows in self._rows)

    @property
    def has_whole_numbers(self) -> bool:
        return any(integer.any() for integer in self._integer)

    def copy(self) -> Program:
        copied = copy(self)
        copied.column_blocks, copied.row_blocks = list(self.column_blocks), list(self.row_blocks)
        copied._integer, copied._rows = list(self._integer), list(self._rows)
        return copied

    def columns_with(self, *roles: Role) -> Bools:
        return where(self.column_blocks, lambda block: block.role in roles)

    def rows_with(self, *roles: Role) -> Bools:
        return where(self.row_blocks, lambda block: block.role in roles)

    def column_coordinates(self) -> Coordinates:
        return Coordinates.stacked(block.coordinates() for block in self.column_blocks)

    def column_bounds(self) -> tuple[Floats, Floats]:
        return _limits(self.column_blocks)

    def matrix(self) -> Matrix:
        rows = self._rows[0] if len(self._rows) == 1 else Expressions.stacked(self._rows)
        self._rows = [rows]  # one copy is enough
        return Matrix(
            totals(self.objective.column, self.objective.value, self.column_count),
            float(self.objective.constant.sum()),
            self.maximize,
            *_limits(self.column_blocks),
            np.concatenate([np.zeros(0, dtype=np.bool_), *self._integer]),
            *_limits(self.row_blocks),
            rows.row,
            rows.column,
            rows.value,
        )


def _spread(values: ArrayLike, count: int) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=np.float64), count)


def _limits(blocks: Sequence[Block]) -> tuple[Floats, Floats]:
    lower = np.concatenate([np.zeros(0), *(block.lower for block in blocks)])
    upper = np.concatenate([np.zeros(0), *(block.upper for block in blocks)])
    return lower, upper


class Formulated(NamedTuple):
    """A model's whole program, and the name of the formulation that it is in, if there is a choice."""

    program: Program
    formulation: str | None
