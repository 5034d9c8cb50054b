"""The planner's own variables, rules and charges."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ptpl.arrays import Floats
from ptpl.diagnostics import fail
from ptpl.formulations.indices import index_labels
from ptpl.formulations.layout import Layout
from ptpl.formulations.measures import Measures
from ptpl.formulations.pricing import Pricing, Terms
from ptpl.model.algebra import Charge, Rule
from ptpl.program.blocks import Role
from ptpl.program.labels import Labels
from ptpl.program.program import Program
from ptpl.program.solvers import solver_for
from ptpl.program.sums import Sums
from ptpl.run import Run
from ptpl.wording import amount


def add_variables(program: Program, layout: Layout) -> Sums:
    own, first = layout.model.algebra.variables, program.column_count
    labels = index_labels(layout.network, own.indices)
    for name, rows in groupby(range(len(own)), key=own.names.__getitem__):
        row = np.array(list(rows))
        bounds = {"lower": own.lower[row], "upper": own.upper[row]}
        program.add_columns(name, len(row), **bounds, integer=own.integer[row], keys=labels[row], role=Role.VARIABLE)
    return Sums.of(np.arange(first, program.column_count))


def add_rules(program: Program, rules: Sequence[Rule], measures: Measures) -> None:
    differences = measures.of_many(program, [rule.difference for rule in rules]).merged()
    lower = np.array([-np.inf if rule.sense == "<=" else 0.0 for rule in rules])
    upper = np.array([np.inf if rule.sense == ">=" else 0.0 for rule in rules])
    labels = index_labels(measures.layout.network, [rule.index for rule in rules])
    for name, rows in groupby(range(len(rules)), key=lambda row: rules[row].name):
        row = np.array(list(rows))
        own = differences.between(row[0], row[-1] + 1)
        program.add_rows(name, own, lower=lower[row], upper=upper[row], keys=labels[row], role=Role.RULE)


def add_charges(
    pricing: Pricing, charges: Sequence[Charge], measures: Measures, bounds: Floats, is_spend_exact: bool
) -> tuple[Sums, Sums]:
    """What they cost in all, and the amounts that their tariffs apply to."""
    owners = [charge for charge in charges for _ in charge.tariffs]
    priced = [pair for charge in charges for pair in charge.tariffs]
    amounts = measures.of([applied_to for _, applied_to in priced])
    cost = measures.of([charge.linear for charge in charges]).total()
    if not priced:
        return cost, amounts
    lower, upper = pricing.program.column_bounds()
    for position in np.flatnonzero((-amounts).largest(lower, upper) > 0):
        if is_spend_exact or all(measure.kind != "spend" for measure in priced[position][1].terms):
            _require_never_negative(pricing.program, amounts[np.array([position])], owners[position])
    bound = np.minimum(bounds, np.maximum(amounts.largest(lower, upper), 0.0))
    labels = Labels(lambda position: (owners[position].name,), len(priced))
    terms = Terms.plain([tariff for tariff, _ in priced], np.arange(len(priced)), bound, labels)
    return cost + pricing.price(amounts, terms).cost.total(), amounts


def _require_never_negative(program: Program, applied_to: Sums, charge: Charge) -> None:
    """Pricing it would quietly forbid the plans in which it is negative."""
    least = solver_for(program.matrix().relaxed().minimizing(applied_to)).solve(Run())
    if least.status == "unbounded" or (least.objective is not None and least.objective < -1e-6):
        reached = "without limit" if least.objective is None else f"to {amount(least.objective)}"
        raise fail(
            "negative-charge",
            f"the tariff in `{charge.name}` needs an amount that is never negative, but this falls {reached}",
            charge.span,
            "charge on a `var` that a constraint keeps at or above the amount, or let the tariff start at a rate of 0",
        )
