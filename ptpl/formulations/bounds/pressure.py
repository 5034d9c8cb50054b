"""The reasons that the planner's own algebra gives for moving goods which no order needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ptpl.analysis.tariff_shape import shape_of
from ptpl.arrays import Bools, Floats, totals
from ptpl.formulations.bounds.reasons import Reasons
from ptpl.formulations.flows import stock_costs
from ptpl.formulations.layout import Layout
from ptpl.formulations.measures import Measures
from ptpl.model.algebra import Linear
from ptpl.program.program import Program
from ptpl.program.sums import Sums


class Pressure(NamedTuple):
    reasons: Reasons
    is_complete: bool  # False if the model may want more surplus than these reasons give: they are then an estimate
    charged: Sums  # what each charge's tariffs apply to; the first columns are the moves
    is_money: Bools  # whether a `spend` is a part of that
    lower: Floats  # of those columns
    upper: Floats


def find_pressure(layout: Layout, feasible: Floats) -> Pressure:
    """Reads the algebra as a function of the moves, with each cost at the least rate at which it can rise."""
    algebra, program = layout.model.algebra, Program()
    measures = _measures(layout, program, feasible)
    lower, upper = program.column_bounds()
    tariffs = [priced for charge in algebra.charges for priced in charge.tariffs]
    charged = measures.of([amount for _, amount in tariffs]).merged()
    objective = (measures.of([algebra.objective.value]) * (-1.0 if algebra.objective.maximize else 1.0)).merged()
    rules, is_priced = _rules_to_keep_positive(layout, measures)
    reasons, is_exact = _reasons(layout, rules, lower, upper)
    is_money = _have_money([amount for _, amount in tariffs])
    follows_flows = np.union1d(charged.row[_on_moves(layout, charged)], np.flatnonzero(is_money))
    is_complete = (
        is_exact
        and not is_priced[reasons.which].any()
        and not (_on_moves(layout, objective) & (objective.value < 0)).any()
        and not (_on_moves(layout, charged) & (charged.value < 0)).any()
        and all(shape_of(tariffs[row][0]).never_falls for row in follows_flows.tolist())
        and bool(np.isfinite(layout.of_shape(lambda shape: shape.settles_at)).all())
    )
    return Pressure(reasons, is_complete, charged, is_money, lower, upper)


def _on_moves(layout: Layout, amounts: Sums) -> Bools:
    return amounts.column < len(layout.graph)


def _measures(layout: Layout, program: Program, feasible: Floats) -> Measures:
    network, graph, cells, variables = layout.network, layout.graph, layout.cells, layout.model.algebra.variables
    flow = program.add_columns("flow", len(graph), upper=feasible)
    delivered = program.add_columns(
        "delivered", len(graph.slots.order), upper=network.orders.quantity[graph.slots.order]
    )
    own = program.add_columns("var", len(variables), lower=variables.lower, upper=variables.upper)
    opened = program.add_binaries("opened", len(layout.openers))
    slope = layout.of_shape(lambda shape: shape.trend if shape.is_linear else min(shape.trend, 0.0))
    rate = cells.of(network.loads.cost) * slope
    cell_costs = (flow[cells.parts.move] * cells.parts.weight).summed(cells.parts.cell, len(cells)) * rate
    revenue = (delivered * network.orders.price[graph.slots.order]).total()
    without_cost = Measures(layout, flow, delivered, own, opened, cell_costs, revenue, Sums.zeros(1))
    charges = without_cost.of([charge.linear for charge in layout.model.algebra.charges])
    cost = cell_costs.total() + stock_costs(layout, flow) + charges.total()
    return Measures(layout, flow, delivered, own, opened, cell_costs, revenue, cost)


def _rules_to_keep_positive(layout: Layout, measures: Measures) -> tuple[Sums, Bools]:
    """Each rule as one or two amounts that must not be negative, and whether money is a part of each."""
    rules = layout.model.algebra.rules
    sides = [
        (rule, sign) for rule in rules for sign, sense in ((1.0, ">="), (-1.0, "<=")) if rule.sense in (sense, "==")
    ]
    amounts = measures.of([rule.difference for rule, _ in sides]) * [sign for _, sign in sides]
    return amounts.merged(), _have_money([rule.difference for rule, _ in sides])


def _have_money(amounts: Sequence[Linear]) -> Bools:
    return np.array([any(m.kind in ("cost", "spend") for m in amount.terms) for amount in amounts], dtype=np.bool_)


def _reasons(layout: Layout, rules: Sums, lower: Floats, upper: Floats) -> tuple[Reasons, bool]:
    """A rule that more flow helps is met once one of its moves makes up for all its other terms at their worst."""
    helps = _on_moves(layout, rules) & (rules.value > 0)
    worst = rules.value * np.where(rules.value > 0, lower[rules.column], upper[rules.column])
    is_known = np.isfinite(worst)
    shortfall = -rules.constant - totals(rules.row[is_known], worst[is_known], len(rules))
    rule = rules.row[helps]
    reasons = Reasons(rule, rules.column[helps], np.maximum(shortfall[rule], 0.0) / rules.value[helps])
    return reasons, not np.isin(rules.row[~is_known], rule).any()
