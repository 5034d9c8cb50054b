"""Rows that tie single flows to the choices which allow them. They cut off no plan, and can raise the bound a lot.

    a move ≤ its bound × opened,   a product's part of a load ≤ its bound × runs

The planner's own rules imply more of them: `made(w) <= 500 * open[w]` ties each lane out of w to `open[w]`. There is a
link for nearly every move, which would slow every LP, so they are added only where the LP violates them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.formulate.core import Formulation
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.implications import gates, implied_upper

_LEAST_VIOLATION = 1e-3  # as a share of the bound


class _Family(NamedTuple):
    amount: Expressions
    bound: Floats
    switch: Expressions


class LinkingRows:
    """`excess` has every link, as an expression that must be ≤ 0."""

    def __init__(self, formulation: Formulation) -> None:
        families = [*_of_openings(formulation), *_of_switches(formulation), *_of_rules(formulation)]
        bound = np.concatenate([np.zeros(0), *(family.bound for family in families)])
        usable = np.isfinite(bound) & (bound > 0)
        amount = Expressions.stacked(family.amount for family in families)[usable]
        self._bound = bound[usable]
        self.excess: Expressions = (
            amount - Expressions.stacked(family.switch for family in families)[usable] * self._bound
        )

    def __len__(self) -> int:
        return len(self._bound)

    def violated(self, values: Floats) -> Expressions:
        link = np.flatnonzero(self.excess.at(values) > _LEAST_VIOLATION * self._bound)
        # A single-sourced customer's products all give the same link, which an arbitrary point tells from others.
        probe = np.random.default_rng(0).random(len(values))
        _, first = np.unique(np.round(self.excess[link].at(probe) / self._bound[link], 12), return_index=True)
        return self.excess[link[np.sort(first)]]


def _of_openings(formulation: Formulation) -> Iterator[_Family]:
    layout, quantities = formulation.layout, formulation.quantities
    if len(layout.openers):
        opener, move, _ = layout.touches
        yield _Family(quantities.flow[move], formulation.loads.bounds.moves[move], quantities.opened[opener])


def _of_switches(formulation: Formulation) -> Iterator[_Family]:
    layout, loads = formulation.layout, formulation.loads
    if layout.switched.any():
        cell, amount, bound = loads.by_product
        has_switch = np.isin(cell, formulation.priced.pieces.load) & layout.switched[cell]
        part = np.flatnonzero(has_switch & (bound < loads.bound[cell]))
        yield _Family(amount[part], bound[part], formulation.priced.runs[cell[part]])


def _of_rules(formulation: Formulation) -> Iterator[_Family]:
    program, algebra = formulation.program, formulation.layout.model.algebra
    if algebra.rules and (algebra.variables.integer.any() or len(formulation.layout.openers.asked)):
        matrix = program.matrix()
        can_gate = matrix.integer & program.columns_with(Role.VARIABLE, Role.OPENING)
        # A balance passes the gate on, from what a site makes to each lane out of it.
        column, gate = gates(matrix, program.rows_with(Role.RULE, Role.BALANCE), can_gate)
        if len(column):
            yield _Family(Expressions.of(column), implied_upper(matrix)[column], gate)
