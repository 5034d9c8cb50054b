"""The planner's own variables, constraints and charges."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.wording import amount
from ptpl.model.algebra import Charge, Linear, PlanQuantity, PlanValues, Rule, Variables, indexed_name
from ptpl.model.tariff import Tariff
from ptpl.verify.rules.pricing import tariff_limit
from ptpl.verify.screening import LARGEST_QUANTITY
from ptpl.verify.tolerance import exceeds, off_multiple, slack
from ptpl.verify.violations import Cited, Violations


class Value(NamedTuple):
    total: float
    size: float  # of the terms, whatever their signs: rounding is judged against this


class NestedMeter(ABC):
    """A meter of which some quantities are made of terms themselves."""

    @abstractmethod
    def __call__(self, quantity: PlanQuantity) -> float: ...

    @abstractmethod
    def size_inside(self, linear: Linear) -> float:
        """The size of the terms inside an expression's quantities, which may cancel."""


def value_of(linear: Linear, meter: PlanValues) -> Value:
    terms = [linear.constant, *(weight * meter(quantity) for quantity, weight in linear.terms.items())]
    inside = meter.size_inside(linear) if isinstance(meter, NestedMeter) else 0.0
    return Value(math.fsum(terms), sum(map(abs, terms)) + inside)


def check_variables(variables: Variables, given: Floats, found: Violations) -> Floats:
    """Checks the variables' bounds and integrality, and returns their values: zero where the plan has none."""
    values = given if len(given) == len(variables) else np.full(len(variables), np.nan)
    known = np.abs(values) < LARGEST_QUANTITY
    values = np.where(known, values, 0.0)

    def name(i: int) -> str:
        return f"`{indexed_name(variables.names[i], variables.indices[i])}`"

    for i, broken in found.among("variable", ~known):
        broken(f"the plan gives {name(i)} no possible value", Cited(variables.spans[i]))
    faults = (
        (exceeds(variables.lower, values), "below its `min` of", variables.lower),
        (exceeds(values, variables.upper), "above its `max` of", variables.upper),
    )
    for outside, words, bound in faults:
        for i, broken in found.among("variable", known & outside):
            broken(f"{name(i)} is {amount(values[i])}, {words} {amount(bound[i])}", Cited(variables.spans[i]))
    for i, broken in found.among("variable", variables.integer & off_multiple(values)):
        broken(f"{name(i)} is {amount(values[i])}, but must be a whole number", Cited(variables.spans[i]))
    return values


def check_rules(rules: Sequence[Rule], meter: PlanValues, found: Violations) -> None:
    """Checks the planner's constraints. Breaches are capped for each name, so one large family hides no other."""
    families: dict[str, list[Rule]] = {}
    for rule in rules:
        families.setdefault(rule.name, []).append(rule)
    for family in families.values():
        difference, size = np.array([value_of(rule.difference, meter) for rule in family]).T
        sense = np.array([rule.sense for rule in family])
        excess = np.where(sense == "<=", difference, np.where(sense == ">=", -difference, np.abs(difference)))
        for i, broken in found.among("constraint", excess > slack(size / 2)):
            side = "above" if difference[i] > 0 else "below"
            broken(
                f"constraint `{family[i].label}` is broken: its left side is {amount(excess[i])} {side} its right",
                Cited(family[i].span),
            )


def charge_costs(charges: Sequence[Charge], meter: PlanValues, found: Violations) -> dict[str, float]:
    """What each charge comes to, by its name."""
    rated = [(charge, tariff, value_of(base, meter)) for charge in charges for tariff, base in charge.tariffs]
    base, size = np.array([value for _, _, value in rated]).reshape(-1, 2).T
    limit = np.array([tariff_limit(tariff) for _, tariff, _ in rated])
    for i, broken in found.among("charge", (base < -slack(size / 2)) | exceeds(base, limit)):
        charge = rated[i][0]
        fault = "which is negative" if base[i] < 0 else f"but the tariff ends at {amount(limit[i])}"
        broken(f"charge `{charge.name}` applies a tariff to {amount(base[i])}, {fault}", Cited(charge.span))
    costs: dict[str, float] = defaultdict(float)
    for charge in charges:
        costs[charge.name] += value_of(charge.linear, meter).total
    for charge, tariff, value in rated:
        costs[charge.name] += _price(tariff, value)
    return dict(costs)


def _price(tariff: Tariff, base: Value) -> float:
    # Terms that cancel but for rounding are no load, and must not set off a `fixed` or `minimum` charge.
    return tariff.price(min(base.total, tariff_limit(tariff))) if base.total > 1e-9 * base.size else 0.0
