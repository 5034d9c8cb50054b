"""Builds a program block by block."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ptpl.arrays import Bools, Floats, Ints, totals
from ptpl.limits import PROGRAM_COLUMNS
from ptpl.program.matrix import Matrix
from ptpl.program.sums import Sums
from ptpl.records import record

Key = tuple[str | int | float | None, ...]
Keys = Callable[[], Sequence[Key]]


@record(frozen=True)
class Block:
    """Consecutive columns or rows of one kind. `keys` names each, and is called only when someone will read them."""

    name: str
    first: int
    lower: Floats
    upper: Floats
    keys: Keys | None
    is_planners: bool = False  # a `var` or `constraint`, whose name may be that of one of ours

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def positions(self) -> Ints:
        return np.arange(self.first, self.first + len(self))


class Program:
    def __init__(self) -> None:
        self.column_blocks: list[Block] = []
        self.row_blocks: list[Block] = []
        self.column_count = 0
        self.row_count = 0
        self.objective = Sums.zeros(1)
        self.maximize = False
        self._integer: list[Bools] = []
        self._rows: list[Sums] = []

    def add_columns(
        self,
        name: str,
        count: int,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
        keys: Keys | None = None,
        is_planners: bool = False,
    ) -> Sums:
        """New variables, each as an expression of its own; `.column` gives their positions."""
        PROGRAM_COLUMNS.check(self.column_count + count, None)
        block = Block(name, self.column_count, _spread(lower, count), _spread(upper, count), keys, is_planners)
        if count:
            self.column_blocks.append(block)
            self._integer.append(np.broadcast_to(np.asarray(integer, dtype=np.bool_), count))
            self.column_count += count
        return Sums.of(block.positions)

    def add_binaries(self, name: str, count: int, *, keys: Keys | None = None) -> Sums:
        return self.add_columns(name, count, upper=1.0, integer=True, keys=keys)

    def add_rows(
        self,
        name: str,
        sums: Sums,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        keys: Keys | None = None,
        is_planners: bool = False,
    ) -> Ints:
        """Requires `lower ≤ sums ≤ upper`, and gives the rows' positions."""
        count = len(sums)
        limits = _spread(lower, count) - sums.constant, _spread(upper, count) - sums.constant
        block = Block(name, self.row_count, *limits, keys, is_planners)
        if count:
            self.row_blocks.append(block)
            self._rows.append(sums.merged())
            self.row_count += count
        return block.positions

    def at_most(self, name: str, left: Sums, right: Sums | ArrayLike, *, keys: Keys | None = None) -> Ints:
        return self.add_rows(name, left - right, upper=0.0, keys=keys)

    def at_least(self, name: str, left: Sums, right: Sums | ArrayLike, *, keys: Keys | None = None) -> Ints:
        return self.add_rows(name, left - right, lower=0.0, keys=keys)

    def equal(self, name: str, left: Sums, right: Sums | ArrayLike, *, keys: Keys | None = None) -> Ints:
        return self.add_rows(name, left - right, lower=0.0, upper=0.0, keys=keys)

    def column_bounds(self) -> tuple[Floats, Floats]:
        return _limits(self.column_blocks)

    def matrix(self) -> Matrix:
        rows = Sums.stacked(self._rows)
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
