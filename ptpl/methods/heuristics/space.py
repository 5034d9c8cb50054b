"""The program as the heuristics see it: a minimum, with its columns sorted into kinds, and limits that can be breached.

A *point* has a value for every column. It is a *plan* once its whole numbers are whole and it breaches nothing.
"""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.formulate.core import Formulation
from ptpl.model.network import SiteKind
from ptpl.program.blocks import Role
from ptpl.program.elasticity import Breaches
from ptpl.program.implications import implied_upper
from ptpl.program.labels import Coordinates
from ptpl.program.matrix import Matrix
from ptpl.program.restriction import Restrictor
from ptpl.program.scaling import in_own_units

_BREACHABLE = (Role.CAPACITY, Role.STORAGE, Role.RESERVE, Role.SOURCES, Role.SERVICE, Role.RULE, Role.COVER)
_WEIGHTY_ROWS = 12  # a binary of the planner's that is in so many rows is taken to open something
_SMALL_COLUMNS = 12_000  # the LP of such a program is quick, so every flow may move in every step
_FEW_COLUMNS = 1_000
WHOLE = 1e-6  # how far from a whole number a value may be and still count as one


_Scalar = TypeVar("_Scalar", bound=np.generic)


class Decision(IntEnum):
    """The kinds of column, in the order in which they are best decided."""

    DESIGN = 0  # opens something on which many flows depend
    SWITCH = 1  # allows a load
    CHOICE = 2  # any other yes or no
    COUNT = 3  # trucks, batches, changeovers and other whole numbers
    PIECE = 4  # of a tariff, which follows from the flows
    CONTINUOUS = 5


class Part(NamedTuple):
    """Some columns, and the program that is left for them while the others keep their values."""

    columns: Ints
    matrix: Matrix
    kind: Ints
    at: Coordinates

    def placed_in(self, point: Floats, values: Floats) -> Floats:
        moved = point.copy()
        moved[self.columns] = values
        return moved


class Space:
    def __init__(self, formulation: Formulation, typical: Floats, *, is_rough: bool = False) -> None:
        """Prices breaches by the magnitudes at a `typical` point, such as the LP's.

        If that point `is_rough`, every row that it breaks may be breached too.
        """
        program, matrix = formulation.program, formulation.program.matrix().with_whole_bounds()
        self._units, matrix = in_own_units(matrix)
        typical = typical / self._units
        breachable = program.rows_with(*_BREACHABLE)
        if is_rough:
            level = matrix.rows_at(typical)
            breachable |= np.maximum(matrix.row_lower - level, level - matrix.row_upper) > WHOLE
        self._breaches = Breaches.of(matrix, breachable, typical)
        self.size = matrix.column_count  # the program's own columns come first, and the breaches after them
        self.is_small = bool(np.count_nonzero(~program.columns_with(Role.TIE)) <= _SMALL_COLUMNS)
        self.matrix = self._breaches.added_to(matrix.as_minimum())
        self._restrictor = Restrictor(self.matrix)
        at = formulation.by_family()
        at = at._replace(product=np.where(program.columns_with(Role.CHANGEOVER), -1, at.product))  # they involve all
        self.at = Coordinates.stacked([at, Coordinates.of(len(self._breaches.row))])
        self.kind = np.r_[_kinds(formulation, matrix), np.full(len(self._breaches.row), Decision.CONTINUOUS)]
        self.is_flow = self.padded(program.columns_with(Role.FLOW, Role.AGE))
        self.is_tie = self.padded(program.columns_with(Role.TIE))
        self._is_tie_row = program.rows_with(Role.TIE)
        customers = np.flatnonzero(formulation.layout.network.sites.kind == SiteKind.CUSTOMER)
        self.is_last_mile = (
            self.padded(program.columns_with(Role.FLOW))
            & ~self.matrix.integer
            & np.isin(self.at.destination, customers)
        )

    def padded(self, values: NDArray[_Scalar]) -> NDArray[_Scalar]:
        """Extends an array over the program's columns with zeros for the breach columns."""
        return np.pad(values, (0, len(self._breaches.row)))

    def point_from(self, values: Floats) -> Floats:
        """The point for these values of the program's columns, with each breach set to its row's violation."""
        own = values / self._units
        return np.append(own, self._breaches.at(self.matrix, self.padded(own)))

    def unbreached(self, values: Floats) -> Floats:
        """The point for these values of the program's columns, with all breaches at zero even if rows are violated."""
        return self.padded(values / self._units)

    def values_of(self, point: Floats) -> Floats:
        """A point's values for the program's own columns, in their original units."""
        return point[: self.size] * self._units

    def holds(self, point: Floats) -> bool:
        """Whether the point keeps all bounds, and all rows but the ties."""
        matrix, rows = self.matrix, ~self._is_tie_row
        level = np.r_[point, matrix.rows_at(point)[rows]]
        lower, upper = np.r_[matrix.lower, matrix.row_lower[rows]], np.r_[matrix.upper, matrix.row_upper[rows]]
        return bool((np.maximum(lower - level, level - upper) <= 1e-6 * np.maximum(np.abs(level), 1.0)).all())

    def rank(self, point: Floats) -> tuple[bool, float]:
        """A sort key: points without breaches come first, and then the cheaper ones."""
        return self.is_breached(point), self.cost(point)

    def cost(self, point: Floats) -> float:
        return self.matrix.objective_at(point)

    def is_breached(self, point: Floats) -> bool:
        return bool(point[self.size :].any())

    def fractional(self, point: Floats) -> Bools:
        return np.asarray(self.matrix.integer & (np.abs(point - np.round(point)) > WHOLE))

    def raise_price_of_breaches(self) -> None:
        self.matrix.cost[self.size :] *= 10

    def slimmed(self, free: Bools, rng: np.random.Generator) -> Bools:
        """Shrinks a neighbourhood by keeping the last-mile flows of only a random sample of customers.

        Those flows are often most of the columns. About as many are kept as there are other columns.
        """
        last_mile = int(np.count_nonzero(free & self.is_last_mile))
        share = max(int(np.count_nonzero(free)) - last_mile, _FEW_COLUMNS) / max(last_mile, 1)
        is_kept = rng.random(int(self.at.destination.max()) + 2) < share
        return np.asarray(free & (~self.is_last_mile | is_kept[self.at.destination]))

    def part(self, free: Bools, point: Floats, whole: Bools, *, may_breach: bool = False, tied: bool = False) -> Part:
        """The subproblem in the `free` columns, of which only the `whole` ones are integer.

        Existing breaches may shrink or grow, and `may_breach` allows new ones.

        The ties of set-ups to demand guide a dive, but slow a solver, which has cuts of its own. A part that is not
        `tied` lets a point's ties go stale, which does no harm.
        """
        free = free.copy()
        deciding = self.at.product[free & (self.kind == Decision.SWITCH) & tied]
        free[self.is_tie] = np.isin(self.at.product[self.is_tie], deciding)
        own = np.flatnonzero(free[: self.size])
        rows = self._restrictor.rows_of(own)
        rows = rows[~self._is_tie_row[rows] | np.isin(rows, self._restrictor.rows_of(own[self.is_tie[own]]))]
        is_open = np.isin(self._breaches.row, rows) & (may_breach | (point[self.size :] > 0))
        columns = np.r_[own, self.size + np.flatnonzero(is_open)]
        matrix = replace(self._restrictor.restricted(columns, point, rows), integer=whole[columns])
        # Flows behind a closed site or an idle line cannot move, and would only slow every iteration.
        is_kept = (implied_upper(matrix) > 0) | (matrix.lower < 0) | (point[columns] != 0)
        columns, matrix = columns[is_kept], matrix.keeping_columns(is_kept).without_singleton_rows()
        return Part(columns, matrix, self.kind[columns], self.at.take(columns))


def _kinds(formulation: Formulation, matrix: Matrix) -> Ints:
    program, is_binary = formulation.program, (matrix.lower >= 0) & (matrix.upper <= 1)
    is_weighty = np.bincount(matrix.column, minlength=matrix.column_count) >= _WEIGHTY_ROWS
    opens = program.columns_with(Role.OPENING) | program.columns_with(Role.VARIABLE) & is_binary & is_weighty
    allows, is_choice = (
        program.columns_with(Role.SWITCH, Role.FAMILY),
        is_binary & ~program.columns_with(Role.CHANGEOVER),
    )
    return np.select(
        [~matrix.integer, opens, allows, program.columns_with(Role.PIECE), is_choice],
        [Decision.CONTINUOUS, Decision.DESIGN, Decision.SWITCH, Decision.PIECE, Decision.CHOICE],
        Decision.COUNT,
    )
