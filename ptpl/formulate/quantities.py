"""Turns the planner's linear expressions into expressions in a program's variables."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ptpl.base.arrays import Ints, join
from ptpl.formulate.design import Design
from ptpl.formulate.layout import Layout
from ptpl.model.algebra import Linear
from ptpl.network.cells import worked
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program

_MANY_USES = 10
_MANY_TERMS = 20_000


class _Atoms(NamedTuple):
    """One kind of plan quantity at its finest grain, with each term's coordinates; -1 where it has no single one."""

    amounts: Expressions
    subject: Ints
    product: Ints | int = -1
    period: Ints | int = -1
    mode: Ints | int = -1


@dataclass(frozen=True)
class ProgramQuantities:
    layout: Layout
    flow: Expressions  # by move
    delivered: Expressions  # by slot
    variables: Expressions
    design: Design
    cell_costs: Expressions
    revenue: Expressions
    cost: Expressions
    maxima: Expressions = field(default_factory=lambda: Expressions.zeros(0))

    @property
    def opened(self) -> Expressions:
        """By opener."""
        return self.design.is_open

    def of_many(self, program: Program, expressions: Sequence[Linear]) -> Expressions:
        """As `of`, but a long sum that many of them mention gets a column, so that it is written out only once.

        A rule for each lane that mentions `cost` would otherwise grow with the square of the lanes.
        """
        uses = Counter(quantity for expression in expressions for quantity in expression.terms)
        common = [quantity for quantity, count in uses.items() if count >= _MANY_USES]
        sums = self.of([Linear({quantity: 1.0}) for quantity in common]).merged()
        lengths = np.bincount(sums.row, minlength=len(common))
        long = np.flatnonzero((lengths >= _MANY_USES) & (lengths * [uses[one] for one in common] > _MANY_TERMS))
        if not len(long):
            return self.of(expressions)
        bounds, sums = program.column_bounds(), sums[long]
        subtotals = program.add_columns(
            "subtotal", len(long), lower=-(-sums).largest(*bounds), upper=sums.largest(*bounds)
        )
        program.equal("subtotal", subtotals, sums, role=Role.SUBTOTAL)
        number = {common[position]: number for number, position in enumerate(long.tolist())}
        rest = [Linear({m: w for m, w in one.terms.items() if m not in number}, one.constant) for one in expressions]
        terms = [(i, number[m], w) for i, one in enumerate(expressions) for m, w in one.terms.items() if m in number]
        expression, subtotal, weight = map(np.array, zip(*terms, strict=True))
        return self.of(rest) + (subtotals[subtotal] * weight).summed(expression, len(expressions))

    def of(self, expressions: Sequence[Linear]) -> Expressions:
        by_kind = defaultdict(list)
        for position, expression in enumerate(expressions):
            for (kind, *narrowing), weight in expression.terms.items():
                by_kind[kind].append((position, weight, *(_exactly(*narrowing) if kind == "opened" else narrowing)))
        size = len(expressions)
        parts = [_matched(self._atoms(kind), np.array(terms).T, size) for kind, terms in by_kind.items()]
        return Expressions.added(parts, size) + [expression.constant for expression in expressions]

    def _atoms(self, kind: str) -> _Atoms:
        layout = self.layout
        network = self.layout.network
        graph = self.layout.graph
        moves = self.layout.graph.moves
        match kind:
            case "flow":
                move = graph.of_kind(MoveKind.CARRY)
                lane = network.lane_of(moves.asset[move])
                return _Atoms(self.flow[move], lane, moves.product[move], moves.period[move], network.lanes.mode[lane])
            case "made":
                move, site, period = worked(network, graph)
                mode = np.array([*(recipe.mode for recipe in network.recipes), -1])[moves.recipe[move]]
                return _Atoms(self.flow[move], site, moves.product[move], period, mode)
            case "stock" | "expired":
                move = graph.of_kind(MoveKind.HOLD if kind == "stock" else MoveKind.EXPIRE)
                return _Atoms(self.flow[move], moves.asset[move], moves.product[move], moves.period[move])
            case "delivered":
                orders, slots = network.orders, graph.slots
                return _Atoms(self.delivered, orders.customer[slots.order], orders.product[slots.order], slots.period)
            case "opened":
                return self._opened()
            case "spend":
                openers = layout.openers
                paid = Expressions.stacked([self.cell_costs, self.design.other_costs, self.design.opening_costs])
                period = np.r_[layout.cells.period, openers.period, np.full(len(openers), -1)]
                return _Atoms(
                    paid, network.loads.asset[np.r_[layout.cells.row, openers.row, openers.row]], period=period
                )
            case "var":
                return _Atoms(self.variables, np.arange(len(self.variables)))
            case "max":
                return _Atoms(self.maxima, np.arange(len(self.maxima)))
        return _Atoms(self.cost if kind == "cost" else self.revenue, np.array([-1]))

    def _opened(self) -> _Atoms:
        openers = self.layout.openers
        first, timed = np.flatnonzero(openers.period <= 0), openers.timed.ravel()
        amounts = Expressions.stacked([self.design.is_ever_open[first], self.opened[timed]])
        opener, period = np.r_[first, timed], np.r_[np.full(len(first), -1), openers.period[timed]]
        name = np.append(self.layout.network.expansions.name, -1)[openers.expansion[opener]]
        # An asset's own row of `loads` has the asset's number.
        return _Atoms(amounts, *_exactly(openers.row[opener], -1, period, name))


def _exactly(subject: Any, product: Any, period: Any, mode: Any) -> tuple[Any, ...]:
    """Coordinates in which no period and no mode are values of their own, since `opened` is never a sum."""
    return subject, product, period + 1, mode + 1


def _matched(atoms: _Atoms, terms: np.ndarray, size: int) -> Expressions:
    """Sums the atoms that each term covers. Terms that are narrowed in the same way are joined together."""
    expression = terms[0].astype(np.int64)
    weight = terms[1]
    wanted = terms[2:].astype(np.int64) + 1
    held = np.array([np.broadcast_to(column, len(atoms.amounts)) for column in atoms[1:]], dtype=np.int64) + 1
    extent = np.maximum(wanted.max(axis=1), held.max(axis=1, initial=0)) + 1
    parts = []
    for narrowed in np.unique(wanted > 0, axis=1).T:
        term = np.flatnonzero(((wanted > 0) == narrowed[:, None]).all(axis=0))
        keys = (np.ravel_multi_index(tuple(side * narrowed[:, None]), extent) for side in (wanted[:, term], held))
        which, atom = join(*keys)
        parts.append((atoms.amounts[atom] * weight[term[which]]).summed(expression[term[which]], size))
    return Expressions.added(parts, size)
