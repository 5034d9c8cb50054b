"""A named program, cut down to what all readers of both formats understand alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ptpl.arrays import Floats, ranges
from ptpl.program.export.names import Names, plain_name
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program


@dataclass(frozen=True)
class Listing:
    """There is a row and a column at least, each row is an equation or has one limit, and there is no offset."""

    title: str
    matrix: Matrix
    objective: str
    columns: Sequence[str]
    rows: Sequence[str]

    @classmethod
    def of(cls, program: Program, title: str, *, relaxed: bool = False) -> Listing:
        matrix, names = program.matrix().relaxed() if relaxed else program.matrix(), Names()
        columns, row_names = names.of_blocks(program.column_blocks), Names()
        matrix, rows = _one_sided(_with_whole_bounds(matrix), row_names.of_blocks(program.row_blocks), row_names)
        if matrix.offset or not (rows and columns):
            matrix = _with_constant_column(matrix)
            columns.append(names.claim("constant"))
            rows.append(row_names.claim("constant_is_one"))
        return cls(plain_name(title), matrix, row_names.claim("objective"), columns, rows)

    @property
    def senses(self) -> list[str]:
        """By row: `=`, `<=` or `>=`."""
        lower, upper = self.matrix.row_lower, self.matrix.row_upper
        return list(np.select([lower == upper, np.isinf(lower)], ["=", "<="], ">=").tolist())

    @property
    def limits(self) -> Floats:
        return np.where(np.isinf(self.matrix.row_lower), self.matrix.row_upper, self.matrix.row_lower)


def number(value: float) -> str:
    """The shortest text that reads back as the same value."""
    return repr(value + 0.0).removesuffix(".0")


def _with_whole_bounds(matrix: Matrix) -> Matrix:
    """GLPK refuses a whole-number column with a fractional bound."""
    lower = np.where(matrix.integer, np.ceil(matrix.lower - 1e-9), matrix.lower)
    return replace(matrix, lower=lower, upper=np.where(matrix.integer, np.floor(matrix.upper + 1e-9), matrix.upper))


def _one_sided(matrix: Matrix, names: Sequence[str], taken: Names) -> tuple[Matrix, list[str]]:
    """A row with two limits becomes two rows, and one with none is left out."""
    lower, upper = matrix.row_lower, matrix.row_upper
    counts = np.where(lower == upper, 1, np.isfinite(lower).astype(np.int64) + np.isfinite(upper))
    old, side = ranges(np.zeros_like(counts), counts)
    is_split, starts = counts[old] == 2, matrix.row_starts
    row, entry = ranges(starts[old], np.diff(starts)[old])
    split = replace(
        matrix,
        row_lower=np.where(is_split & (side == 1), -np.inf, lower[old]),
        row_upper=np.where(is_split & (side == 0), np.inf, upper[old]),
        row=row,
        column=matrix.column[entry],
        value=matrix.value[entry],
    )
    pairs = zip(old.tolist(), side.tolist(), strict=True)
    return split, [taken.claim(f"{names[source]}_max") if second else names[source] for source, second in pairs]


def _with_constant_column(matrix: Matrix) -> Matrix:
    """Readers differ on a constant in the objective: they refuse it, drop it or flip its sign."""
    return Matrix(
        cost=np.r_[matrix.cost, matrix.offset],
        offset=0.0,
        maximize=matrix.maximize,
        lower=np.r_[matrix.lower, 0.0],
        upper=np.r_[matrix.upper, np.inf],
        integer=np.r_[matrix.integer, False],
        row_lower=np.r_[matrix.row_lower, 1.0],
        row_upper=np.r_[matrix.row_upper, 1.0],
        row=np.r_[matrix.row, matrix.row_count],
        column=np.r_[matrix.column, matrix.column_count],
        value=np.r_[matrix.value, 1.0],
    )
