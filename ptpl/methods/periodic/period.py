"""The program of one period, and how each of its rows and columns repeats in a cycle.

Multiplied by T it is the program of a cycle's totals. So nothing in it may be rounded to what one period can do.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.formulate.core import Choices, Formulation, program_for
from ptpl.formulate.layout import Bounds, Layout
from ptpl.model.network import Network
from ptpl.model.settings import CycleOptions
from ptpl.model.transforms import WithoutBatches
from ptpl.program.blocks import Role, where
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program

_YES_OR_NO = (Role.SWITCH, Role.OPENING, Role.SOURCE, Role.ASSIGNMENT)
# Balances and the planner's rules are told apart one by one. All other rows hold on average: capacities, demands,
# and the rows that tie a load to its switch, since one period may carry the load of the whole cycle.
_IN_EVERY_PERIOD = (
    *(Role.BATCH, Role.TRUCK_ROOM, Role.MINIMUM, Role.STORAGE, Role.REUSE, Role.SHIPMENT),
    *(Role.SERVICE, Role.FINE, Role.SUBTOTAL, Role.SINGLE_PERIOD),
)
_NOISE = 1e-9


class Cycle(NamedTuple):
    """A cycle of `length` periods. `totals` has each column's sum over it, or its one yes-or-no value."""

    length: int
    totals: Floats
    shares: Floats | None = None  # by period and split column, where plain spreading would break a rule


@dataclass(frozen=True)
class Period:
    formulation: Formulation
    matrix: Matrix  # always minimises: its objective is the model's times `sense`
    sense: float
    once: Bools  # by column: a yes-or-no decision, made once for the cycle
    is_var: Bools  # by column: the planner's own, whose bounds hold in every period
    strict: Bools  # by row: holds in every period
    averages: bool  # whether any rule of the model holds on average only

    @classmethod
    def of(cls, layout: Layout, bounds: Bounds, options: CycleOptions) -> Period:
        """Builds the one-period program. `bounds` apply to the averages per period."""
        network, graph = layout.network, layout.graph
        formulation = program_for(_without_batches(layout), bounds, Choices())
        program = formulation.program
        _add_batches(formulation, network)
        _add_demands(formulation)
        averages_a_capacity = _add_capacities(formulation, options)
        sense = -1.0 if program.maximize else 1.0
        matrix = program.matrix().minimizing(program.objective * sense)
        matrix = replace(matrix, upper=np.where(program.columns_with(Role.TRUCKS), np.inf, matrix.upper))

        is_var = program.columns_with(Role.VARIABLE)
        once = program.columns_with(*_YES_OR_NO)
        once[is_var] = layout.model.algebra.variables.binary

        carries = _carries_stock(network, graph.pool_site, graph.pool_product)
        is_rule = program.rows_with(Role.RULE)
        is_listed = where(program.row_blocks, lambda block: block.name in options.every_period_rules)
        strict = program.rows_with(*_IN_EVERY_PERIOD) | (is_rule & is_listed)
        strict[program.rows_with(Role.BALANCE)] = ~carries
        averages_a_rule = (is_rule & ~strict)[matrix.row[~once[matrix.column]]].any()
        averages = bool(averages_a_capacity or averages_a_rule or carries.any())
        return cls(formulation, matrix, sense, once, is_var, strict, averages)

    @property
    def program(self) -> Program:
        return self.formulation.program

    @property
    def whole(self) -> Bools:
        """By column: a whole quantity, which may differ from period to period."""
        return self.matrix.integer & ~self.once

    @cached_property
    def strict_rows(self) -> Expressions:
        return self.matrix.rows()[self.strict]

    @cached_property
    def split(self) -> Ints:
        """The columns for which it matters how their total is split among the periods."""
        columns = np.unique(self.strict_rows.column)
        return columns[~self.once[columns]]

    def part(self, columns: Bools) -> Period:
        """Some columns, with the every-period rows that name their quantities. All other columns count as zero."""
        matrix = self.matrix.keeping_columns(columns)
        once = self.once[columns]
        entries = np.isin(matrix.row, matrix.row[self.strict[matrix.row] & ~once[matrix.column]])
        rows, row = np.unique(matrix.row[entries], return_inverse=True)
        matrix = replace(
            matrix,
            row_lower=matrix.row_lower[rows],
            row_upper=matrix.row_upper[rows],
            row=row,
            column=matrix.column[entries],
            value=matrix.value[entries],
        )
        return replace(self, matrix=matrix, once=once, is_var=self.is_var[columns], strict=self.strict[rows])

    def relaxed(self) -> Matrix:
        """The program with only the yes-or-no decisions integer, which the average of any cycle satisfies."""
        return replace(self.matrix, integer=self.once)

    def totals(self, length: int) -> Matrix:
        matrix, (lower, upper) = self.matrix, self._bounds
        weight, repeats = np.where(self.once, length, 1.0), np.where(self.once, 1.0, length)
        return replace(
            matrix,
            cost=matrix.cost * weight,
            offset=matrix.offset * length,
            lower=lower * repeats,
            upper=upper * repeats,
            row_lower=matrix.row_lower * length,
            row_upper=matrix.row_upper * length,
            value=matrix.value * weight[matrix.column],
        )

    def share_bounds(self, length: int) -> tuple[Floats, Floats]:
        """The lower and upper bounds on each split column in a single period of a cycle of this length."""
        lower, upper = self._bounds
        return lower[self.split], np.where(self.is_var, upper, upper * length)[self.split]

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats]:
        matrix, is_rounded = self.matrix, self.is_var & self.matrix.integer
        lower = np.where(is_rounded, np.ceil(matrix.lower - _NOISE), matrix.lower)
        return lower, np.where(is_rounded, np.floor(matrix.upper + _NOISE), matrix.upper)

    def spread(self, cycle: Cycle) -> Floats:
        """The cycle's value for each period and column: its own shares if it has any, and else an even spread.

        A whole total w gives period t `floor(t·w/T) − floor((t−1)·w/T)`, and a continuous one gives w/T.
        """
        length, totals, shares = cycle
        whole = np.diff(np.outer(np.arange(length + 1), totals) // length, axis=0)
        periods = np.where(self.once, totals, np.where(self.whole, whole, totals / length))
        if shares is not None:
            periods[:, self.split] = shares
        return periods

    def keeps_every_period(self, cycle: Cycle) -> bool:
        rows = self.strict_rows
        lower = self.matrix.row_lower[self.strict]
        upper = self.matrix.row_upper[self.strict]
        sizes = replace(rows, value=np.abs(rows.value))

        def keeps(values: Floats) -> bool:
            reached, noise = rows.at(values), 1e-7 + _NOISE * sizes.at(np.abs(values))
            return bool(((lower - noise <= reached) & (reached <= upper + noise)).all())

        return cycle.length == 1 or all(map(keeps, self.spread(cycle)))

    def repeated(self, cycle: Cycle, times: int) -> Cycle:
        shares = np.tile(self.spread(cycle)[:, self.split], (times, 1))
        return Cycle(cycle.length * times, np.where(self.once, cycle.totals, cycle.totals * times), shares)

    def average_of(self, cycle: Cycle) -> float:
        """The objective per period."""
        return self.matrix.objective_at(np.where(self.once, cycle.totals, cycle.totals / cycle.length))


def _carries_stock(network: Network, site: Ints, product: Ints) -> Bools:
    stocks, row = network.stocks, network.stock_row(site, product)
    is_roomy = np.isinf(stocks.storage[row, 0]) & np.isinf(network.sites.storage[site, 0])
    return np.asarray(stocks.can_hold[row] & is_roomy)


def _without_batches(layout: Layout) -> Layout:
    """The layout without batches, which would cut a capacity of 30 to 24 for batches of 8; a cycle can average 30."""
    transform = WithoutBatches()
    return Layout(transform.apply(layout.model), layout.graph) if transform.applies(layout.model) else layout


def _add_batches(formulation: Formulation, network: Network) -> None:
    size = formulation.layout.cells.of(network.loads.batch)
    batched = np.flatnonzero(size > 0)
    batches = formulation.program.add_columns("batches", len(batched), integer=True)
    formulation.program.equal("batch", formulation.loads.amount[batched], batches * size[batched], role=Role.BATCH)


def _add_demands(formulation: Formulation) -> None:
    """Limits each period's delivery to the order's quantity, for customers that carry no stock."""
    network, order = formulation.layout.network, formulation.layout.graph.slots.order
    orders, delivered = network.orders, formulation.delivering.delivered
    slot = np.unique(delivered.row)
    slot = slot[~_carries_stock(network, orders.customer[order[slot]], orders.product[order[slot]])]
    formulation.program.at_most("period_demand", delivered[slot], orders.quantity[order[slot]], role=Role.SINGLE_PERIOD)


def _add_capacities(formulation: Formulation, options: CycleOptions) -> bool:
    """Adds the capacities that `every_period` lists. Returns whether any other is left to hold on average."""
    layout, loads = formulation.layout, formulation.layout.network.loads
    capacity = layout.cells.of(loads.capacity)
    is_listed = np.isin(loads.asset[layout.cells.row], list(options.every_period_assets))
    taken = formulation.loads.taken(formulation.priced.runs)
    limited = np.flatnonzero(np.isfinite(capacity) & is_listed)
    formulation.program.at_most("period_capacity", taken[limited], capacity[limited], role=Role.SINGLE_PERIOD)
    return bool(np.isfinite(capacity[~is_listed]).any())
