"""The values of `var`s, and the opening of unused sites and lanes, where the planner's rules force them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ptpl.model.algebra import Linear, PlanQuantity
from ptpl.model.model import NetworkModel
from ptpl.model.plan import Plan
from ptpl.plans.derive.narrowing import AtMost, Range, narrow
from ptpl.verify import audit
from ptpl.verify.quantities import PlanQuantities
from ptpl.verify.rules.algebra import value_of
from ptpl.verify.rules.opening import openings

_COST = PlanQuantity("cost")


def with_forced_values(model: NetworkModel, plan: Plan, *, variables: bool, opened: bool) -> Plan:
    """Works out the plan's `variables`, further `opened` assets, or both. A variable that is left open is NaN."""
    count = len(model.algebra.variables)
    if variables:
        plan = replace(plan, variables=np.zeros(count))
    ranges = (_variable_ranges(model) if variables else {}) | (_closed_assets(model, plan) if opened else {})
    if not ranges:
        return plan
    system = _System(model, plan, ranges)
    system.mark_directions()
    narrow(ranges, list(system.limits()))
    values = {unknown: span.low if span.is_single else np.nan for unknown, span in ranges.items()}
    forced = [unknown.subject for unknown, value in values.items() if unknown.kind == "opened" and value == 1]
    return replace(
        plan,
        opened=np.append(plan.opened, np.array(forced, dtype=np.int64)),
        variables=np.array([values[PlanQuantity("var", i)] for i in range(count)], float)
        if variables
        else plan.variables,
    )


def _variable_ranges(model: NetworkModel) -> dict[PlanQuantity, Range]:
    variables = model.algebra.variables
    lower = np.where(variables.integer, np.ceil(variables.lower), variables.lower)
    upper = np.where(variables.integer, np.floor(variables.upper), variables.upper)
    bounds = zip(lower.tolist(), upper.tolist(), variables.integer.tolist(), strict=True)
    return {PlanQuantity("var", row): Range(*values) for row, values in enumerate(bounds)}


def _closed_assets(model: NetworkModel, plan: Plan) -> dict[PlanQuantity, Range]:
    named = {
        quantity for rule in model.algebra.rules for quantity in rule.difference.terms if quantity.kind == "opened"
    }
    is_open = set(openings(model.network, plan).assets.tolist())
    # Nothing is opened just because no rule objects.
    return {one: Range(0, 1, integer=True, better_low=True) for one in sorted(named) if one.subject not in is_open}


class _System:
    """The model's algebra as functions of the unknowns alone, which are all zero in the plan."""

    def __init__(self, model: NetworkModel, plan: Plan, ranges: Mapping[PlanQuantity, Range]) -> None:
        self._algebra, self._ranges = model.algebra, ranges
        network, found = model.network, audit(model, plan)
        quantities = PlanQuantities(network, plan, found.loads, openings(network, plan))
        self._meter = quantities.meter({"cost": sum(found.costs.values()), "revenue": found.revenue})
        opening = network.loads.opening.values
        self._in_cost = defaultdict(float, {one: float(opening[one.subject]) for one in ranges if one.kind == "opened"})
        for charge in self._algebra.charges:
            for unknown, weight in self._own_weights(charge.linear).items():
                self._in_cost[unknown] += weight
        bases = (base for charge in self._algebra.charges for _, base in charge.tariffs)
        self._tariff_bases = [base for base in bases if self._own_weights(base)]

    def _own_weights(self, linear: Linear) -> dict[PlanQuantity, float]:
        return {quantity: weight for quantity, weight in linear.terms.items() if weight and quantity in self._ranges}

    def _weights(self, linear: Linear) -> dict[PlanQuantity, float]:
        """Also through `cost`, as far as that is linear."""
        weights = self._own_weights(linear)
        for unknown, weight in self._in_cost.items() if _COST in linear.terms else ():
            weights[unknown] = weights.get(unknown, 0.0) + linear.terms[_COST] * weight
        return {unknown: weight for unknown, weight in weights.items() if weight}

    def mark_directions(self) -> None:
        objective = self._algebra.objective
        sign = -1.0 if objective.maximize else 1.0
        slopes = [(unknown, sign * weight) for unknown, weight in self._weights(objective.value).items()]
        through_cost = sign * objective.value.terms.get(_COST, 0.0)
        for base in self._tariff_bases:
            slopes += [(unknown, through_cost * weight) for unknown, weight in self._own_weights(base).items()]
        for unknown, slope in slopes:
            self._ranges[unknown].better_low |= slope > 0
            self._ranges[unknown].better_high |= slope < 0

    def limits(self) -> Iterator[AtMost]:
        rules = [(rule.difference, rule.sense) for rule in self._algebra.rules]
        for linear, sense in [*rules, *((base, ">=") for base in self._tariff_bases)]:
            if (_COST in linear.terms and self._tariff_bases) or not (weights := self._weights(linear)):
                continue
            known = value_of(linear, self._meter).total
            if sense != ">=":
                yield AtMost(weights, -known)
            if sense != "<=":
                yield AtMost({unknown: -weight for unknown, weight in weights.items()}, known)
