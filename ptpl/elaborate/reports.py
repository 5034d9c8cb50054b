"""A `report` need not be linear, so its expression may have to be evaluated again for each plan."""

from __future__ import annotations

import math
from collections.abc import Callable

from ptpl.diagnostics import ModelError, Span
from ptpl.elaborate.budget import Abandoned
from ptpl.elaborate.display import wrong_type
from ptpl.elaborate.linear import PLAN, Amount, Plan, Relation, numbered
from ptpl.elaborate.values import Code, Scope, Thing, Value
from ptpl.elaborate.world import World

Reported = float | str | bool | None

_NEEDS_A_PLAN = ("nonlinear", "undefined")
_DEPENDS_ON_THE_PLAN = (*_NEEDS_A_PLAN, "no-such-item", "several-items", "limit")


def report_of(world: World, code: Code, scope: Scope, span: Span) -> Callable[[Plan], Reported]:
    """Raises the mistakes that no plan could mend, which a trial with a made-up plan brings out."""
    value, meter, site_count = _simplified(code, scope), world.meter, len(world.sites)
    try:
        _under(lambda _: 1.0, value, span)
    except ModelError as error:
        if not _has_code(error, _DEPENDS_ON_THE_PLAN):
            raise

    def evaluate(plan: Plan) -> Reported:
        meter.refill()
        try:
            return _under(lambda measure: plan(numbered(measure, site_count)), value, span)
        except (ModelError, Abandoned, RecursionError):
            return None

    return evaluate


def _simplified(code: Code, scope: Scope) -> Callable[[], Value]:
    """A linear expression is worked out once, so that the Model need not keep all that was declared."""
    try:
        symbolic = code(scope)
    except ModelError as error:
        if not _has_code(error, _NEEDS_A_PLAN):
            raise
        return lambda: code(scope)
    return lambda: symbolic


def _has_code(error: ModelError, codes: tuple[str, ...]) -> bool:
    return any(found.code in codes for found in error.diagnostics)


def _under(plan: Plan, value: Callable[[], Value], span: Span) -> Reported:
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
