"""Brings a program's magnitudes to where a solver's absolute tolerances make sense.

A solver scales the matrix, but not the quantities: with loads in billions it calls wrong answers optimal, and with
loads in thousandths it rounds them away. Every factor is a power of two, so nothing is lost, and a program of
everyday magnitudes is left as it is.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ptpl.arrays import Bools, Floats, Ints
from ptpl.program.matrix import Matrix

_EASY_QUANTITIES = (0.5, 2e4)
_EASY_COEFFICIENTS = (1e-2, 1e4)
_EASY_COSTS = (1e-2, 1e5)
_AIM = 64.0


@dataclass(frozen=True)
class Scaling:
    """The solver sees each column, each row and the objective in these units."""

    column: Floats
    row: Floats
    objective: float

    @classmethod
    def none(cls, columns: int, rows: int) -> Scaling:
        return cls(np.ones(columns), np.ones(rows), 1.0)

    @classmethod
    def suiting(cls, matrix: Matrix) -> Scaling:
        # Whole numbers and shares of one have their unit already.
        is_quantity = ~matrix.integer & (matrix.upper != 1)
        column = np.where(is_quantity, _unit(_typical_quantity(matrix, is_quantity), _EASY_QUANTITIES, _AIM), 1.0)
        row = row_units(matrix.row, matrix.value * column[matrix.column], is_quantity[matrix.column], matrix.row_count)
        return cls(column, row, float(_unit(_typical(matrix.cost * column), _EASY_COSTS, _AIM)))

    def applied_to(self, matrix: Matrix) -> Matrix:
        if self.objective == 1 and (self.column == 1).all() and (self.row == 1).all():
            return matrix
        return replace(
            matrix,
            cost=matrix.cost * self.column / self.objective,
            offset=matrix.offset / self.objective,
            lower=matrix.lower / self.column,
            upper=matrix.upper / self.column,
            row_lower=matrix.row_lower / self.row,
            row_upper=matrix.row_upper / self.row,
            value=matrix.value * self.column[matrix.column] / self.row[matrix.row],
        )


def row_units(row: Ints, value: Floats, of_quantity: Bools, row_count: int) -> Floats:
    """Each row's unit, from its largest coefficient: on a quantity, if it has any."""
    on_quantities = _largest(row[of_quantity], value[of_quantity], row_count)
    size = np.where(on_quantities > 0, on_quantities, _largest(row[~of_quantity], value[~of_quantity], row_count))
    return _unit(size, _EASY_COEFFICIENTS, 1.0)


def _typical_quantity(matrix: Matrix, is_quantity: Bools) -> float:
    """What quantities are compared with: their rows' limits, and the weights of whole numbers beside them."""
    of_quantity = is_quantity[matrix.column]
    per_unit = _largest(matrix.row[of_quantity], matrix.value[of_quantity], matrix.row_count)
    per_unit[per_unit == 0] = np.inf
    limits = np.where(np.isfinite(matrix.row_lower), matrix.row_lower, matrix.row_upper)
    limited = np.isfinite(limits)
    weights = matrix.value[~of_quantity] / per_unit[matrix.row[~of_quantity]]
    return _typical(np.r_[limits[limited] / per_unit[limited], weights])


def _largest(row: Ints, value: Floats, row_count: int) -> Floats:
    largest = np.zeros(row_count)
    np.maximum.at(largest, row, np.abs(value))
    return largest


def _typical(values: Floats) -> float:
    sizes = np.abs(values[values != 0])
    return float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]) if len(sizes) else 0.0


def _unit(size: Floats | float, easy: tuple[float, float], aim: float) -> Floats:
    is_hard = (np.asarray(size) > 0) & ((np.asarray(size) < easy[0]) | (np.asarray(size) > easy[1]))
    return np.exp2(np.round(np.log2(np.where(is_hard, np.asarray(size) / aim, 1.0))))
