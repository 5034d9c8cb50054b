"""The reasons that the planner's own algebra gives for moving goods which no order needs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.formulate.bounds.reasons import Reasons
from ptpl.formulate.design import Design
from ptpl.formulate.layout import Layout
from ptpl.formulate.quantities import ProgramQuantities
from ptpl.formulate.rules.maxima import MaximumColumns, ceilings, floors, free_amounts
from ptpl.formulate.rules.orders import revenue_from
from ptpl.formulate.rules.stock import stock_costs
from ptpl.model.algebra import Linear
from ptpl.network.tariffs.shape import shape_of
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


class Pressure(NamedTuple):
    reasons: Reasons
    stated: Reasons  # the units that a rule's constant asks of a move, whatever the rule's other terms may add
    wanted: Ints  # the moves of which the model may want more than these reasons give: they are then an estimate
    ruled: Ints  # the moves that share a rule with one that helps to meet it
    charged: Expressions  # the amounts of `Bounds.charged`; the first columns are the moves
    is_money: Bools  # whether `cost` or a `spend` is a part of that
    lower: Floats  # of those columns
    upper: Floats


def find_pressure(layout: Layout, feasible: Floats) -> Pressure:
    """Finds the surplus that rules, charges and the objective may call for, taking each cost at its least slope."""
    algebra, program = layout.model.algebra, Program()
    quantities = _quantities(layout, program, feasible)
    rules, is_priced = _rules_to_keep_positive(layout, program, quantities)
    lower, upper = program.column_bounds()
    tariffs = [priced for charge in algebra.charges for priced in charge.tariffs]
    charged = quantities.of([amount for _, amount in tariffs]).merged()
    objective = (quantities.of([goal.value for goal in algebra.goals]) * [goal.sign for goal in algebra.goals]).merged()
    reasons, is_estimate = _reasons(layout, rules, lower, upper)
    helps = _helping(layout, rules)
    stated = Reasons.each_alone(rules.column[helps], -rules.constant[rules.row[helps]] / rules.value[helps])
    falls = np.array([not shape_of(tariff).never_falls for tariff, _ in tariffs], dtype=np.bool_)
    wanted = np.r_[
        reasons.move[(is_estimate | is_priced)[reasons.which]],
        objective.column[_on_moves(layout, objective) & (objective.value < 0)],
        charged.column[_on_moves(layout, charged) & ((charged.value < 0) | falls[charged.row])],
        _under_falling_prices(layout),
        _in_steps_of_a_greatest(layout),
    ]
    ruled = rules.column[_on_moves(layout, rules) & np.isin(rules.row, reasons.which)]
    free = free_amounts(algebra)
    bounded = Expressions.stacked([charged, quantities.of(free)])
    is_money = _have_money([*(amount for _, amount in tariffs), *free])
    return Pressure(reasons, stated, np.unique(wanted), np.unique(ruled), bounded, is_money, lower, upper)


def _under_falling_prices(layout: Layout) -> Ints:
    """The moves whose tariff falls for ever, and those that may earn a rebate on a `spend`."""
    tariffs = [priced for charge in layout.model.algebra.charges for priced in charge.tariffs]
    rebated = [m.subject for t, of in tariffs if not shape_of(t).never_falls for m in of.terms if m.kind == "spend"]
    parts = [part for maximum in layout.model.algebra.maxima for part in maximum.parts]
    rebated += [m.subject for part in parts for m in part.terms if m.kind == "spend"]
    is_rebated = np.isin(layout.network.loads.asset[layout.cells.row], rebated)
    return layout.cells.terms_of(is_rebated | np.isinf(layout.of_shape(lambda shape: shape.settles_at))).move


def _in_steps_of_a_greatest(layout: Layout) -> Ints:
    """The moves in a batch or a full truck whose load is the greatest of several totals: no step is sure to fit."""
    has_steps = (layout.cells.of(layout.network.loads.batch) > 0) | layout.of_shape(lambda shape: bool(shape.steps))
    return layout.cells.terms_of(layout.takes_greatest & has_steps).move


def _on_moves(layout: Layout, amounts: Expressions) -> Bools:
    return amounts.column < len(layout.graph)


def _helping(layout: Layout, rules: Expressions) -> Bools:
    return _on_moves(layout, rules) & (rules.value > 0)


def _quantities(layout: Layout, program: Program, feasible: Floats) -> ProgramQuantities:
    network = layout.network
    graph = layout.graph
    cells = layout.cells
    variables = layout.model.algebra.variables
    flow = program.add_columns("flow", len(graph), upper=feasible)
    delivered = program.add_columns("delivered", len(graph.slots.order), upper=graph.slots.most)
    own = program.add_columns("var", len(variables), lower=variables.lower, upper=variables.upper)
    design = Design.in_program(program, layout)
    slope = layout.of_shape(lambda shape: shape.trend if shape.is_linear else min(shape.trend, 0.0))
    rate = cells.of(network.loads.cost) * slope
    cell_costs = (flow[cells.terms.move] * cells.terms.coefficient).summed(cells.terms.cell, len(cells)) * rate
    revenue = revenue_from(layout, delivered)
    without_cost = ProgramQuantities(layout, flow, delivered, own, design, cell_costs, revenue, Expressions.zeros(1))
    without_cost = replace(without_cost, maxima=MaximumColumns.added(program, without_cost, np.inf).value)
    charges = layout.model.algebra.charges
    rated = [(charge.linear, 1.0) for charge in charges]
    rated += [(of, shape_of(t).trend) for charge in charges for t, of in charge.tariffs if shape_of(t).is_linear]
    charged = without_cost.of([amount for amount, _ in rated]) * [rate for _, rate in rated]
    cost = layout.discounted(cell_costs, cells.period).total() + stock_costs(layout, flow) + charged.total()
    return replace(without_cost, cost=cost)


def _rules_to_keep_positive(
    layout: Layout, program: Program, quantities: ProgramQuantities
) -> tuple[Expressions, Bools]:
    """The rules as expressions that must be ≥ 0 (two for an equation), and whether each mentions money."""
    algebra = layout.model.algebra
    rules = [*algebra.rules, *floors(algebra), *ceilings(algebra)]
    sides = [
        (rule, sign) for rule in rules for sign, sense in ((1.0, ">="), (-1.0, "<=")) if rule.sense in (sense, "==")
    ]
    first = program.column_count
    amounts = quantities.of_many(program, [rule.difference for rule, _ in sides]) * [sign for _, sign in sides]
    # Where a rule wants a subtotal high, that is a rule that its sum be no less; and the other way round.
    surplus, is_subtotal = program.matrix().rows(), amounts.column >= first
    high, low = (np.unique(amounts.column[is_subtotal & (sign * amounts.value > 0)]) - first for sign in (1, -1))
    has_money = np.r_[
        _have_money([rule.difference for rule, _ in sides]), np.ones(len(high) + len(low), dtype=np.bool_)
    ]
    return Expressions.stacked([amounts, -surplus[high], surplus[low]]).merged(), has_money


def _have_money(amounts: Sequence[Linear]) -> Bools:
    return np.array([amount.has_money for amount in amounts], dtype=np.bool_)


def _reasons(layout: Layout, rules: Expressions, lower: Floats, upper: Floats) -> tuple[Reasons, Bools]:
    """The surplus that each rule can call for: enough on one move to offset all its other terms at their worst.

    Also returns, for each rule, whether an unbounded term was left out, which makes its reasons an estimate.
    """
    helps = _helping(layout, rules)
    worst = rules.value * np.where(rules.value > 0, lower[rules.column], upper[rules.column])
    is_known = np.isfinite(worst)
    shortfall = -rules.constant - totals(rules.row[is_known], worst[is_known], len(rules))
    rule = rules.row[helps]
    reasons = Reasons(rule, rules.column[helps], np.maximum(shortfall[rule], 0.0) / rules.value[helps])
    return reasons, np.bincount(rules.row[~is_known], minlength=len(rules)) > 0
