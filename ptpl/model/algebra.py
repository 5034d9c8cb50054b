"""The planner's own variables, rules, charges, reports and objective."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ptpl.base.arrays import Bools, Floats
from ptpl.base.diagnostics import Span
from ptpl.model.tariff import Tariff

IndexValue = int | float | str


class PlanQuantity(NamedTuple):
    """One quantity of a plan, summed over whatever is left at -1.

    The subject is a variable (`var`), a lane (`flow`), a site (`made`, `stock`, `expired`, `delivered`), an asset
    (`opened`, `spend`) or a `Maximum` (`max`); `cost` and `revenue` have none. What a warehouse "made" is what it
    passed on.
    """

    kind: Literal["var", "flow", "made", "stock", "expired", "delivered", "opened", "spend", "cost", "revenue", "max"]
    subject: int = -1
    product: int = -1
    period: int = -1
    mode: int = -1


PlanValues = Callable[[PlanQuantity], float]
"""Gives what each quantity comes to in one plan."""


@dataclass(frozen=True)
class Linear:
    terms: Mapping[PlanQuantity, float] = field(default_factory=dict)
    constant: float = 0.0

    @property
    def has_money(self) -> bool:
        """Whether it mentions `cost` or a `spend`, which tariffs can make nonlinear in the flows."""
        return any(quantity.kind in ("cost", "spend") for quantity in self.terms)


@dataclass(frozen=True)
class Maximum:
    """The greatest of several linear parts. `min(a, b)` is stated as `-max(-a, -b)`, and `abs(a)` as `max(a, -a)`."""

    parts: Sequence[Linear]  # they may mention maxima that come before this one
    span: Span


@dataclass(frozen=True)
class Variables:
    """One row for each element of each `var`. A `binary` one is also `integer`, with bounds within 0 and 1."""

    names: Sequence[str]
    indices: Sequence[tuple[IndexValue, ...]]
    lower: Floats
    upper: Floats
    integer: Bools
    binary: Bools
    spans: Sequence[Span]
    committed: frozenset[int] = frozenset()  # the rows that are the same in every future

    def __len__(self) -> int:
        return len(self.names)


def indexed_name(name: str, index: Sequence[IndexValue]) -> str:
    """`hours[lathe, Jan]`."""
    return f"{name}[{', '.join(map(str, index))}]" if index else name


@dataclass(frozen=True)
class Rule:
    """A `constraint`: the left side less the right, compared with zero. No two share both name and index."""

    name: str
    index: tuple[IndexValue, ...]
    difference: Linear
    sense: Literal["<=", ">=", "=="]
    span: Span

    @property
    def label(self) -> str:
        return indexed_name(self.name, self.index)


@dataclass(frozen=True)
class Charge:
    """A `charge`: adds to `cost` a linear part, plus tariffs applied to non-negative linear expressions.

    None of those expressions may mention `cost` itself.
    """

    name: str
    linear: Linear
    tariffs: Sequence[tuple[Tariff, Linear]]
    span: Span


@dataclass(frozen=True)
class Report:
    """A `report`: `evaluate` computes it from a plan's quantities, and gives None where undefined, as for 0 / 0."""

    name: str
    evaluate: Callable[[PlanValues], float | str | bool | None]
    span: Span
    family: str = ""  # the name without its index
    index: Mapping[str, IndexValue] = field(default_factory=dict)  # by the names of its loops


@dataclass(frozen=True)
class Objective:
    """One goal: a `minimize` or a `maximize`."""

    value: Linear = field(default_factory=lambda: Linear({PlanQuantity("cost"): 1.0}))
    maximize: bool = False
    span: Span | None = None
    within: float = 0.0  # the share of its best value by which later goals may worsen it
    label: str = "minimize cost"  # as it is written, without its block
    tail: float | None = None  # the share of the worst futures whose mean counts; 0 for the worst future
    caution: float = 1.0  # the weight of that mean against the expected value

    @property
    def is_least_cost(self) -> bool:
        return not self.maximize and self.value == Objective().value

    @property
    def sign(self) -> float:
        """The factor that makes its value an amount to minimise."""
        return -1.0 if self.maximize else 1.0

    def worst_allowed(self, best: float) -> float:
        """How far later goals may take it from its best value."""
        return best + (-1 if self.maximize else 1) * self.within * abs(best)

    def no_worse_than(self, limit: float, name: str, span: Span) -> Rule:
        difference = Linear(self.value.terms, self.value.constant - limit)
        return Rule(name, (), difference, ">=" if self.maximize else "<=", span)

    def row(self, value: float, best: float | None = None, bound: float | None = None) -> dict[str, object]:
        """Its row in the table `goals`."""
        return {"goal": self.label, "value": value, "best": best, "bound": bound, "within": self.within}


@dataclass(frozen=True)
class Algebra:
    variables: Variables
    rules: Sequence[Rule]
    charges: Sequence[Charge]
    reports: Sequence[Report]
    objective: Objective  # the first goal
    remote: Sequence[Rule] = ()  # limits too large for a solver, which are left out of the rules and the variables
    later_goals: Sequence[Objective] = ()  # only `methods/goals.py` meets these; a program has one objective
    stated: Sequence[Linear] = ()  # amounts that a plan must give, as if a rule mentioned them
    maxima: Sequence[Maximum] = ()

    @property
    def maximum_quantities(self) -> list[PlanQuantity]:
        return [PlanQuantity("max", number) for number in range(len(self.maxima))]

    @property
    def goals(self) -> list[Objective]:
        return [self.objective, *self.later_goals]

    @property
    def expressions(self) -> list[Linear]:
        """The linear expressions of the goals, the rules, the charges and the maxima. Reports are left out."""
        charged = [part for charge in self.charges for part in (charge.linear, *(base for _, base in charge.tariffs))]
        compared = [part for maximum in self.maxima for part in maximum.parts]
        ruled = [rule.difference for rule in self.rules]
        return [*(goal.value for goal in self.goals), *ruled, *charged, *compared, *self.stated]

    def mentions(self, kind: str) -> bool:
        return any(quantity.kind == kind for amount in self.expressions for quantity in amount.terms)
