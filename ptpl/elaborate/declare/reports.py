"""Turns a `report` into a function of the plan. One that is not linear is evaluated again for each plan."""

from __future__ import annotations

import math
from collections.abc import Callable

from ptpl.base.diagnostics import ModelError, Span
from ptpl.elaborate.world.budget import Abandoned
from ptpl.elaborate.world.display import wrong_type
from ptpl.elaborate.world.linear import PLAN, Amount, Relation, numbered
from ptpl.elaborate.world.registers import Thing
from ptpl.elaborate.world.values import Code, Scope, Value
from ptpl.elaborate.world.world import World
from ptpl.model.algebra import PlanValues

Reported = float | str | bool | None

_NEEDS_A_PLAN = ("nonlinear", "undefined")
_DEPENDS_ON_THE_PLAN = (*_NEEDS_A_PLAN, "no-such-item", "several-items", "limit")


def report_of(world: World, code: Code, scope: Scope, span: Span) -> Callable[[PlanValues], Reported]:
    """The function that gives a report's value for a plan, or None where it is undefined.

    A trial with a made-up plan raises the mistakes that no plan could mend.
    """
    value = _simplified(code, scope)
    meter = world.meter
    site_count = len(world.sites)
    try:
        _under(lambda _: 1.0, value, span)
    except ModelError as error:
        if not _has_code(error, _DEPENDS_ON_THE_PLAN):
            raise

    def evaluate(plan: PlanValues) -> Reported:
        meter.refill()
        try:
            return _under(lambda quantity: plan(numbered(quantity, site_count)), value, span)
        except (ModelError, Abandoned, RecursionError):
            return None

    return evaluate


def _simplified(code: Code, scope: Scope) -> Callable[[], Value]:
    """A function for a report's value. A linear one is evaluated once, so that the model need not keep the world."""
    try:
        symbolic = code(scope)
    except ModelError as error:
        if not _has_code(error, _NEEDS_A_PLAN):
            raise
        return lambda: code(scope)
    return lambda: symbolic


def _has_code(error: ModelError, codes: tuple[str, ...]) -> bool:
    return any(found.code in codes for found in error.diagnostics)


def _under(plan: PlanValues, value: Callable[[], Value], span: Span) -> Reported:
    token = PLAN.set(plan)
    try:
        return _reported(value(), span)
    finally:
        PLAN.reset(token)


def _reported(value: Value, span: Span) -> Reported:
    match value:
        case None | bool():
            return value
        case str():
            return str(value)
        case Thing():
            return value.label
        case Relation():
            return value.holds(span)
        case float() | Amount():
            number = float(value if isinstance(value, float) else value.known(span))
            return number if math.isfinite(number) else None
    raise wrong_type("a number, text, or true or false", value, span)
