"""Amounts that depend on the plan. They stay symbolic until a `report` is evaluated for one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from ptpl.base.diagnostics import ModelError, Span, fail
from ptpl.elaborate.world.values import Described
from ptpl.model.algebra import PlanQuantity, PlanValues
from ptpl.model.tariff import Tariff
from ptpl.tables.names import quoted

PLAN: ContextVar[PlanValues | None] = ContextVar("plan", default=None)
"""While a `report` is evaluated, the value of each quantity; any operation may then treat an amount as a number."""

Sense = Literal["<=", ">=", "=="]


def lane_asset(lane: int) -> int:
    """Stands for a lane in a plan quantity until the sites, which come first among the assets, are counted."""
    return -2 - lane


def numbered(quantity: PlanQuantity, site_count: int) -> PlanQuantity:
    return quantity._replace(subject=site_count + lane_asset(quantity.subject)) if quantity.subject < -1 else quantity


def not_linear(span: Span, what: str = "depends on the plan, but a known value is needed here") -> ModelError:
    help = "amounts of the plan take `+`, `-`, `max`, `min`, `abs` and factors; only a `report` can do more"
    return fail("nonlinear", f"{quoted(span.text)} {what}", span, help)


@dataclass(eq=False, slots=True)
class Amount(Described):
    """A linear expression. It is never changed once it is a value."""

    terms: dict[PlanQuantity | TariffTerm | MaxTerm, float]
    constant: float = 0.0

    def add(self, other: Amount | float, factor: float) -> None:
        if isinstance(other, float):
            self.constant += factor * other
            return
        terms = self.terms
        for term, coefficient in other.terms.items():
            terms[term] = terms.get(term, 0.0) + factor * coefficient
        self.constant += factor * other.constant

    def times(self, factor: float) -> Amount:
        return Amount({term: factor * weight for term, weight in self.terms.items()}, factor * self.constant)

    def known(self, span: Span) -> float:
        plan = PLAN.get()
        if plan is None:
            raise not_linear(span)
        return self.constant + sum(
            weight * (float(plan(term)) if isinstance(term, PlanQuantity) else term.known(span))
            for term, weight in self.terms.items()
        )

    def describe(self) -> str:
        return "an amount that depends on the plan"


@dataclass(eq=False, slots=True)
class TariffTerm:
    """A tariff applied to a linear amount, as in `rebate(spend(Acme))`."""

    tariff: Tariff
    amount: Amount
    span: Span

    def known(self, span: Span) -> float:
        return self.tariff.price(self.amount.known(span))


@dataclass(eq=False, slots=True)
class MaxTerm:
    """The greatest of several amounts."""

    parts: list[Amount]
    span: Span

    def known(self, span: Span) -> float:
        return max(part.known(span) for part in self.parts)


def greatest_amount(items: Sequence[Amount | float], sign: float, span: Span) -> Amount | float:
    """The greatest of amounts and numbers if `sign` is 1, and the least if it is -1."""
    parts = [item.times(sign) for item in items if isinstance(item, Amount)]
    constant = max((sign * item for item in items if not isinstance(item, Amount)), default=-math.inf)
    if constant == math.inf:
        return sign * constant
    if constant > -math.inf:
        parts.append(Amount({}, constant))
    return parts[0].times(sign) if len(parts) == 1 else Amount({MaxTerm(parts, span): sign})


@dataclass(eq=False, slots=True)
class Relation(Described):
    """A comparison of amounts: the left side less the right, against zero."""

    difference: Amount
    sense: Sense

    @classmethod
    def between(cls, left: Amount | float, sense: Sense, right: Amount | float) -> Relation:
        difference = Amount({})
        difference.add(left, 1.0)
        difference.add(right, -1.0)
        return cls(difference, sense)

    def holds(self, span: Span) -> bool:
        excess = round(self.difference.known(span), 9)
        return excess <= 0 if self.sense == "<=" else excess >= 0 if self.sense == ">=" else excess == 0

    def describe(self) -> str:
        return "a comparison that depends on the plan"
