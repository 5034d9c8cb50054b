"""Finds a location problem in a program, whatever else the program holds.

A *depot* is a row `Σ weight × supply ≤ capacity × open + added × expanded` whose *supplies* serve customers. The
*design* is all that opens or expands, with the planner's own binaries. Every other row is a *coupling* row, which the
Lagrangian relaxation prices instead of keeping.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.formulate.core import Formulation
from ptpl.methods.location.rewriting import with_upper_limits, without_sums
from ptpl.methods.method import DeclinedError, Obstacle
from ptpl.program.blocks import Role
from ptpl.program.implications import implied_upper
from ptpl.program.matrix import Matrix

_LEAST_SHARE_FROM_DEPOTS = 0.5  # of the ways to serve customers


class Depots(NamedTuple):
    """`opener` and `expander` are positions in the design. A depot without an expansion has its opener for both."""

    row: Ints
    opener: Ints
    capacity: Floats
    expander: Ints
    added: Floats


class Supplies(NamedTuple):
    """`weight` is what one unit of the column takes of its depot. `customer` is a coupling row, or -1."""

    column: Ints
    depot: Ints
    weight: Floats
    customer: Ints

    def take(self, kept: Bools | Ints) -> Supplies:
        return Supplies(self.column[kept], self.depot[kept], self.weight[kept], self.customer[kept])


class Sources(NamedTuple):
    """The binaries that choose the one source of a customer, with the row that says so."""

    column: Ints
    row: Ints
    of_column: Ints  # by column of the program: the binary that allows it, which may be itself, or -1


@dataclass(frozen=True)
class LocationProblem:
    program: Matrix  # the whole of it, as a minimum
    coupling: Matrix  # in the same columns, but without those that only sum up others
    is_balance: Bools  # by coupling row
    design: Ints  # the program's columns; first those that are whole numbers
    choice_count: int
    depots: Depots
    supplies: Supplies
    sources: Sources

    @classmethod
    def of(cls, formulation: Formulation) -> LocationProblem:
        """Raises DeclinedError if the program is no location problem."""
        program = formulation.program
        whole = with_upper_limits(program.matrix().as_minimum().with_whole_bounds())
        matrix = without_sums(formulation, whole)
        customer, is_demand = np.full(matrix.column_count, -1), program.rows_with(Role.DEMAND)[matrix.row]
        customer[matrix.column[is_demand]] = matrix.row[is_demand]

        is_binary = matrix.integer & (matrix.lower >= 0) & (matrix.upper <= 1)
        is_choice, is_switch = program.columns_with(Role.OPENING, Role.VARIABLE), program.columns_with(Role.SWITCH)
        is_gate = _gate_rows(matrix, is_binary & (is_choice | is_switch))
        rows, opener = _depot_rows(formulation, matrix, is_gate, customer >= 0)
        is_choice[opener] = True
        choices = np.flatnonzero(is_choice & is_binary)
        design = np.r_[choices, np.setdiff1d(formulation.quantities.design.has_started.column, choices)]
        position = np.full(matrix.column_count, -1)
        position[design] = np.arange(len(design))
        depots, is_exact = _depots(matrix, rows, opener, position)
        supplies = _supplies(matrix, rows, customer)
        if not len(rows) or np.sum(supplies.customer >= 0) < _LEAST_SHARE_FROM_DEPOTS * np.sum(customer >= 0):
            raise _declined("it needs most customers to be served directly by sites that may be opened")
        is_other = matrix.integer & (position < 0) & ~program.columns_with(Role.SOURCE)
        if (is_other & ~is_switch).any() or is_other.sum() > 2 * len(rows):
            raise _declined(
                "it decides what opens and where customers are served from, and here are other whole numbers"
            )

        # Timelines are kept by other means. The rows that shut a site's receipts or count sources add next to nothing.
        is_of_design = totals(matrix.row, position[matrix.column] < 0, matrix.row_count) == 0
        is_of_source = (
            totals(matrix.row, (program.columns_with(Role.SOURCE) & (customer < 0))[matrix.column], matrix.row_count)
            > 0
        )
        is_coupling = ~(program.rows_with(Role.AUXILIARY) & (is_gate | is_of_design) | is_of_source)
        is_coupling &= np.bincount(matrix.row, minlength=matrix.row_count) > 0
        is_coupling[rows[is_exact]] = False
        is_balance = program.rows_with(Role.BALANCE)[is_coupling]
        coupling = _with_finite_bounds(matrix.keeping_rows(is_coupling), whole, is_balance, supplies)
        supplies = supplies._replace(customer=np.append(np.cumsum(is_coupling) - 1, -1)[supplies.customer])
        supplies = supplies.take(coupling.upper[supplies.column] > 0)
        return cls(whole, coupling, is_balance, design, len(choices), depots, supplies, _sources(formulation, whole))

    @property
    def choices(self) -> Ints:
        """The columns that a search has to decide."""
        return self.design[: self.choice_count]

    @property
    def is_of_depots_alone(self) -> bool:
        """Whether nearly every choice is a depot's. The relaxation says little of others, such as plants upstream."""
        return len(np.union1d(self.depots.opener, self.depots.expander)) >= 0.9 * self.choice_count

    @cached_property
    def dearest(self) -> float:
        """More than any plan costs."""
        program, costly = self.coupling, self.coupling.cost != 0
        most = program.cost[costly] @ np.where(program.cost > 0, program.upper, program.lower)[costly] + program.offset
        return float(most + 1e-3 * abs(most) + 1)

    @cached_property
    def is_uncapacitated(self) -> bool:
        supplies = self.supplies
        loads = totals(supplies.depot, supplies.weight * self.coupling.upper[supplies.column], len(self.depots.row))
        return bool((loads <= self.depots.capacity * (1 + 1e-12)).all())

    @cached_property
    def is_plain(self) -> bool:
        """Whether each customer simply takes all from its cheapest open depot, and nothing else is to be decided."""
        rows = self.coupling
        is_supply, is_fixed = np.zeros((2, rows.column_count), dtype=np.bool_)
        is_supply[self.supplies.column] = is_fixed[self.design] = True
        is_fixed |= rows.lower == rows.upper
        if not self.is_uncapacitated or not (is_supply | is_fixed).all():
            return False
        is_order = totals(rows.row, is_supply[rows.column], rows.row_count) > 0
        entries = np.flatnonzero(is_order[rows.row] & (rows.upper != 0)[rows.column])
        column, row = rows.column[entries], rows.row[entries]
        is_whole_order = is_supply[column] & (rows.value[entries] * rows.upper[column] == rows.row_upper[row])
        is_whole_order &= (rows.row_lower[row] <= 0) | (rows.row_lower[row] == rows.row_upper[row])
        return bool(is_whole_order.all() and np.bincount(column).max(initial=0) == 1)

    @cached_property
    def has_whole_costs(self) -> bool:
        """Whether the least cost of each design is a whole number."""
        rows = self.coupling
        return self.is_plain and not np.append(rows.cost * rows.upper % 1, rows.offset % 1).any()


def _declined(reason: str) -> DeclinedError:
    return DeclinedError(Obstacle(reason))


def _gate_rows(matrix: Matrix, may_open: Bools) -> Bools:
    """The rows that hold some columns at zero unless a binary makes room for them."""
    opens = may_open[matrix.column]
    is_misfit = np.where(opens, matrix.value > 0, (matrix.value < 0) | (matrix.lower[matrix.column] != 0))
    is_gate = (totals(matrix.row, is_misfit, matrix.row_count) == 0) & (matrix.row_upper <= 0)
    return np.asarray(is_gate & (totals(matrix.row, opens, matrix.row_count) > 0))


def _depot_rows(formulation: Formulation, matrix: Matrix, is_gate: Bools, serves: Bools) -> tuple[Ints, Ints]:
    """The gates that are depots, and the column that opens each. Of those that share a supply, the longest is taken."""
    is_capacity, count = formulation.program.rows_with(Role.CAPACITY), matrix.row_count
    expansions = formulation.quantities.opened[formulation.layout.openers.of_expansions.ravel()].column
    gives_room = is_gate[matrix.row] & (matrix.value < 0)
    is_shared = totals(matrix.row, gives_room, count) > 1
    opens = gives_room & ~(np.isin(matrix.column, expansions) & (is_capacity & is_shared)[matrix.row])
    length = totals(matrix.row, serves[matrix.column], count)
    is_depot = (totals(matrix.row, opens, count) == 1) & (length > 1)

    rank = np.argsort(np.lexsort((is_capacity, length)))
    entries = is_depot[matrix.row] & (matrix.value > 0)
    row, column, best = matrix.row[entries], matrix.column[entries], np.zeros(matrix.column_count, dtype=np.int64)
    np.maximum.at(best, column, rank[row])
    is_depot &= totals(row, best[column] != rank[row], count) == 0
    return np.flatnonzero(is_depot), matrix.column[opens & is_depot[matrix.row]]


def _depots(matrix: Matrix, rows: Ints, opener: Ints, position: Ints) -> tuple[Depots, Bools]:
    """The depots, and whether each says all that its row does. One with several expansions counts on them all."""
    entries = np.isin(matrix.row, rows) & (matrix.value < 0)
    depot, column, room = np.searchsorted(rows, matrix.row[entries]), matrix.column[entries], -matrix.value[entries]
    expands = column != opener[depot]
    count, own, added = (totals(depot, part, len(rows)) for part in (expands, room * ~expands, room * expands))
    expander, is_single = opener.copy(), expands & (count[depot] == 1)
    expander[depot[is_single]] = column[is_single]
    # What it must supply in any case takes room, and keeps it open: the row has to stay, to say so.
    is_exact = (count <= 1) & (matrix.row_upper[rows] == 0) & np.isinf(matrix.row_lower[rows])
    capacity = np.maximum(own + added * (count > 1) + matrix.row_upper[rows], 0.0)
    return Depots(rows, position[opener], capacity, position[expander], added * (count == 1)), is_exact


def _supplies(matrix: Matrix, rows: Ints, customer: Ints) -> Supplies:
    depot_of_row, depot = np.full(matrix.row_count, -1), np.full(matrix.column_count, -1)
    depot_of_row[rows] = np.arange(len(rows))
    entries = (depot_of_row[matrix.row] >= 0) & (matrix.value > 0)
    depot[matrix.column[entries]] = depot_of_row[matrix.row[entries]]
    weight = totals(matrix.column[entries], matrix.value[entries], matrix.column_count)
    column = np.flatnonzero(depot >= 0)
    return Supplies(column, depot[column], weight[column], customer[column])


def _sources(formulation: Formulation, matrix: Matrix) -> Sources:
    program = formulation.program
    is_source = program.columns_with(Role.SOURCE)[matrix.column]
    chooses = is_source & (program.rows_with(Role.DEMAND, Role.SOURCES) & (matrix.row_upper == 1))[matrix.row]
    column, of_column, of_row = matrix.column[chooses], np.full(matrix.column_count, -1), np.full(matrix.row_count, -1)
    of_column[column] = column
    # A flow that is no leaf has a row `flow ≤ bound × source`.
    allows = (of_column[matrix.column] >= 0) & (matrix.value < 0) & program.rows_with(Role.AUXILIARY)[matrix.row]
    of_row[matrix.row[allows]] = matrix.column[allows]
    allowed = (of_row[matrix.row] >= 0) & program.columns_with(Role.FLOW)[matrix.column]
    of_column[matrix.column[allowed]] = of_row[matrix.row[allowed]]
    return Sources(column, matrix.row[chooses], of_column)


def _with_finite_bounds(coupling: Matrix, whole: Matrix, is_balance: Bools, supplies: Supplies) -> Matrix:
    """Bounds every column but the slacks. A slack is in a single row, and limits that row's price instead."""
    is_slack = totals(coupling.column, np.where(is_balance[coupling.row], 2.0, 1.0), coupling.column_count) == 1
    is_slack[supplies.column] = False
    is_slack &= (coupling.cost >= 0) & (coupling.lower == 0)
    upper = coupling.upper
    if np.isinf(upper).any():
        upper = np.where(np.isinf(upper) & ~is_slack, implied_upper(whole), upper)
    if (np.isinf(coupling.lower) | np.isinf(upper) & ~is_slack).any():
        raise _declined("it needs a limit on every quantity and variable")
    return replace(coupling, upper=upper)
