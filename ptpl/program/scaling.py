"""Brings a program's magnitudes to where a solver's absolute tolerances make sense.

A solver scales the matrix, but not the quantities: with loads in billions it calls wrong answers optimal, and with
loads in thousandths it rounds them away. Every factor is a power of two, so nothing is lost, and a program of
everyday magnitudes is left as it is.

A unit suits the typical size, but only as far as the others can bear it. Where most capacities are 1e12, or most lanes
are ruled out by a cost of 1e9, the few small numbers are the ones that decide the plan. Where columns are in
units far apart, such as sales in euros beside sales in billions, each gets a unit of its own.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.base.diagnostics import InternalError, fail
from ptpl.program.implications import implied_upper
from ptpl.program.magnitudes import column_sizes
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Solution

NO_LIMIT = 1e18  # a limit this large is left out, since no plan could hold such numbers
SMALLEST_COEFFICIENT = 1e-12  # a solver drops anything less
_LARGEST_COEFFICIENT = 1e15
_EASY_QUANTITIES = (0.5, 2e4)
_EASY_COEFFICIENTS = (1e-2, 1e4)
_EASY_COSTS = (1e-2, 1e5)
_AIM = 64.0
_BEARABLE = (1e-2, 1e8)  # scaling takes no size out of this range
_EVERYDAY = (1e-4, 1e6)  # with all its numbers in this range, one unit does for a whole program
_SAFE_COEFFICIENTS = (1e-7, 1e9)
_RESIDUE = 1e-5  # beside large quantities, anything less is left over from rounding


@dataclass(frozen=True)
class Scaling:
    """Scale factors: the unit in which the solver sees each column, each row and the objective."""

    column: Floats
    row: Floats
    objective: float

    @classmethod
    def none(cls, columns: int, rows: int) -> Scaling:
        return cls(np.ones(columns), np.ones(rows), 1.0)

    @classmethod
    def suiting(cls, matrix: Matrix) -> Scaling:
        column = np.ones(matrix.column_count) if matrix.has_units else column_units(matrix)
        is_quantity = _quantities(matrix) | (column != 1)
        row = row_units(matrix.row, matrix.value * column[matrix.column], is_quantity[matrix.column], matrix.row_count)
        return cls(column, row, _objective_unit(matrix, matrix.cost * column))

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

    def undone(self, found: Solution) -> Solution:
        """A solution of the scaled program, in the units of the original."""
        return Solution(
            found.status,
            None if found.values is None else found.values * self.column,
            None if found.objective is None else found.objective * self.objective,
            None if found.bound is None else found.bound * self.objective,
            None if found.duals is None else found.duals * self.objective / self.row,
            None if found.reduced_costs is None else found.reduced_costs * self.objective / self.column,
        )


def for_a_solver(matrix: Matrix) -> tuple[Scaling, Matrix]:
    """The units that suit a program, and the program in them. Raises if no units can make it safe to solve."""
    matrix = without_remote_limits(matrix)
    scaling = Scaling.suiting(matrix)
    scaled = scaling.applied_to(matrix)
    _require_representable(scaled)
    return scaling, scaled


def column_units(matrix: Matrix) -> Floats:
    is_quantity = _quantities(matrix)
    sizes = np.abs(_compared_with_quantities(matrix, is_quantity))
    bounds = np.abs(np.r_[matrix.lower[is_quantity], matrix.upper[is_quantity]])
    common = _common_unit(sizes, bounds)
    units = np.where(is_quantity, common, 1.0)
    if all(map(_is_everyday, (sizes / common, bounds / common, np.abs(matrix.value[is_quantity[matrix.column]])))):
        return units
    own = column_sizes(matrix)
    is_odd = ~matrix.integer & ((own / units < _EASY_COEFFICIENTS[0]) | (own / units > _EVERYDAY[1]))
    return np.where(is_odd, _power_of_two(np.where(is_odd, own / _AIM, 1.0)), units)


def in_own_units(matrix: Matrix) -> tuple[Floats, Matrix]:
    """Each column's unit, and the matrix in those units, for a program that is going to be solved in parts.

    Parts inherit the units. Their own limits are leftovers, from which no unit could be told.
    """
    units = column_units(without_remote_limits(matrix))
    return units, replace(Scaling(units, np.ones(matrix.row_count), 1.0).applied_to(matrix), has_units=True)


def cost_unit(costs: Floats) -> float:
    """The objective's unit for costs that are set after the program is loaded in a solver."""
    return float(_unit(np.abs(costs).max(initial=0.0), (_EASY_COSTS[0], _BEARABLE[1]), _AIM))


def has_mixed_units(matrix: Matrix) -> bool:
    return len(np.unique(column_units(matrix)[_quantities(matrix)])) > 1


def row_units(row: Ints, value: Floats, of_quantity: Bools, row_count: int) -> Floats:
    """Each row's unit, from its largest coefficient: on a quantity, if it has any."""
    has_quantity = np.zeros(row_count, dtype=np.bool_)
    has_quantity[row[of_quantity]] = True
    counted = of_quantity | ~has_quantity[row]
    smallest, largest = _extremes(row[counted], value[counted], row_count)
    units = _tempered(_unit(largest, _EASY_COEFFICIENTS, 1.0), smallest, largest)
    if np.abs(value / units[row]).min(initial=1.0) >= _SAFE_COEFFICIENTS[0]:
        return units
    smallest, largest = _extremes(row, value, row_count)
    return _power_of_two(
        np.minimum(units, np.maximum(smallest / _SAFE_COEFFICIENTS[0], largest / _SAFE_COEFFICIENTS[1]))
    )


def without_remote_limits(matrix: Matrix) -> Matrix:
    limits = matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper
    if not any(((np.abs(limit) >= NO_LIMIT) & np.isfinite(limit)).any() for limit in limits):
        return matrix
    lower, row_lower = (np.where(limit <= -NO_LIMIT, -np.inf, limit) for limit in (matrix.lower, matrix.row_lower))
    upper, row_upper = (np.where(limit >= NO_LIMIT, np.inf, limit) for limit in (matrix.upper, matrix.row_upper))
    return replace(matrix, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)


def _require_representable(scaled: Matrix) -> None:
    """Raises for numbers that a solver would silently mishandle: NaN, or a tiny or huge coefficient."""
    arrays = (scaled.cost, scaled.lower, scaled.upper, scaled.row_lower, scaled.row_upper, scaled.value)
    if any(np.isnan(array).any() for array in arrays):
        raise InternalError("the program holds a value that is not a number")
    sizes = np.abs(scaled.value)
    is_lost = False
    if len(tiny := np.flatnonzero(sizes <= SMALLEST_COEFFICIENT)):
        reach = np.maximum(np.abs(implied_upper(scaled)), np.abs(scaled.lower))[scaled.column[tiny]]
        is_lost = bool((sizes[tiny] * reach > _SAFE_COEFFICIENTS[0]).any())
    if is_lost or max(sizes.max(initial=0), np.abs(scaled.cost).max(initial=0)) >= _LARGEST_COEFFICIENT:
        raise fail(
            "magnitude",
            "the model's numbers span too many orders of magnitude for the solver",
            None,
            "use larger units for the largest quantities or costs; `ptpl lint` shows where they are",
        )


def _quantities(matrix: Matrix) -> Bools:
    """A mask of the columns that may be scaled: all but integers and shares, whose upper bound is 1."""
    return np.asarray(~matrix.integer & (matrix.upper != 1))


def _is_everyday(sizes: Floats) -> bool:
    return not ((sizes > 0) & (sizes < _EVERYDAY[0]) | np.isfinite(sizes) & (sizes > _EVERYDAY[1])).any()


def _common_unit(sizes: Floats, bounds: Floats) -> float:
    if (unit := _unit(_typical(sizes), _EASY_QUANTITIES, _AIM)) == 1:
        return 1.0
    every = np.r_[sizes, bounds]
    return float(_tempered(unit, every[every > _RESIDUE].min(initial=np.inf), sizes.max()))


def _extremes(row: Ints, value: Floats, row_count: int) -> tuple[Floats, Floats]:
    smallest = np.full(row_count, np.inf)
    np.minimum.at(smallest, row, np.abs(value))
    return smallest, _largest(row, value, row_count)


def _objective_unit(matrix: Matrix, cost: Floats) -> float:
    if (unit := _unit(_typical(cost), _EASY_COSTS, _AIM)) == 1:
        return 1.0
    sizes = np.abs(cost[cost != 0])
    # A penalty is a constant less a gain for each unit delivered. Those cancel, and leave the gains' differences.
    gains = np.unique(np.abs(cost[(cost > 0) if matrix.maximize else (cost < 0)])) if matrix.offset else np.zeros(0)
    differences = np.diff(gains)[np.diff(gains) > 1e-14 * gains[1:]]
    return float(_tempered(unit, np.r_[sizes, differences].min(), sizes.max()))


def _compared_with_quantities(matrix: Matrix, is_quantity: Bools) -> Floats:
    """The magnitudes that quantities are compared with: their rows' limits, and big-M coefficients in those rows."""
    of_quantity = is_quantity[matrix.column]
    per_unit = _largest(matrix.row[of_quantity], matrix.value[of_quantity], matrix.row_count)
    per_unit[per_unit == 0] = np.inf
    limits = np.where(np.isfinite(matrix.row_lower), matrix.row_lower, matrix.row_upper)
    limited = np.isfinite(limits)
    weights = matrix.value[~of_quantity] / per_unit[matrix.row[~of_quantity]]
    return np.concatenate([limits[limited] / per_unit[limited], weights])


def _largest(row: Ints, value: Floats, row_count: int) -> Floats:
    largest = np.zeros(row_count)
    np.maximum.at(largest, row, np.abs(value))
    return largest


def _typical(values: Floats) -> float:
    sizes = np.abs(values[values != 0])
    return float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]) if len(sizes) else 0.0


def _unit(size: Floats | float, easy: tuple[float, float], aim: float) -> Floats:
    is_hard = (np.asarray(size) > 0) & ((np.asarray(size) < easy[0]) | (np.asarray(size) > easy[1]))
    return _power_of_two(np.where(is_hard, np.asarray(size) / aim, 1.0))


def _tempered(unit: Floats, smallest: Floats | float, largest: Floats | float) -> Floats:
    """The unit, moved towards 1 until it pushes neither `smallest` nor `largest` out of the bearable range."""
    least, most = np.minimum(largest / _BEARABLE[1], 1.0), np.maximum(smallest / _BEARABLE[0], 1.0)
    return _power_of_two(np.clip(unit, least, most))


def _power_of_two(size: Floats) -> Floats:
    return np.exp2(np.round(np.log2(size)))
