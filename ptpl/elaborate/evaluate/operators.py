"""What the operators do with each type of value."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, cast

from ptpl.base import limits
from ptpl.base.diagnostics import ModelError, Span, fail
from ptpl.elaborate.evaluate.equality import Comparison
from ptpl.elaborate.world.budget import Meter
from ptpl.elaborate.world.coercion import as_number, as_whole
from ptpl.elaborate.world.linear import PLAN, Amount, Relation, Sense, TariffTerm, not_linear
from ptpl.elaborate.world.measures import MeasureValue, as_measure, sum_of_measures
from ptpl.elaborate.world.tariffs import TariffValue, as_tariff, combined
from ptpl.elaborate.world.values import CellText, DoubtfulText, Items, Value
from ptpl.model.tariff import Sum
from ptpl.syntax import nodes
from ptpl.tables import CellNumber
from ptpl.tables.names import quoted

ORDERINGS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

NUMBER_TYPES = frozenset({float, CellNumber})

STEPS_PER_TERM = 8
"""Steps stand for memory too: what they allow must fit in a few gigabytes."""

Operand = tuple[Value, Span]


def undefined(span: Span, reason: str) -> ModelError:
    return fail("undefined", f"{quoted(span.text)} has no value: {reason}", span)


def defined(number: float, span: Span) -> float:
    if number != number:
        raise undefined(span, "`inf` cannot be cancelled, or multiplied by 0")
    return number


def less(first: float, second: float) -> float:
    """The difference, or 0 if only rounding is left, as in a spreadsheet. A demand of 5e-17 would open a lane."""
    difference = first - second
    return 0.0 if -1e-6 < difference < 1e-6 and abs(difference) < 1e-14 * abs(first) else difference


def negated(value: Value, span: Span, meter: Meter) -> Value:
    if isinstance(value, Amount | TariffValue):
        return _scaled((value, span), -1.0, span, meter)
    return 0.0 - as_number(value, span)


def total(operands: Sequence[Operand], span: Span, meter: Meter) -> Value:
    """The sum of numbers, amounts, tariffs, measures or texts, in one pass."""
    types = {type(value) for value, _ in operands}
    if TariffValue in types:
        return combined(Sum, [as_tariff(*operand) for operand in operands], span)
    if MeasureValue in types:
        return sum_of_measures([as_measure(*operand) for operand in operands], span)
    if Items in types:
        help = "write a loop: `[x + 1 for x in xs]` adds to each item, `[x for l in [xs, ys], x in l]` joins lists"
        raise fail("wrong-type", "lists cannot be added", span, help)
    texts = [value for value, _ in operands if isinstance(value, str)]
    if len(texts) == len(operands) and DoubtfulText not in types:
        return joined(texts, span, meter)
    result = Amount({})
    for value, where in operands:
        if isinstance(value, Amount):
            meter.spend(STEPS_PER_TERM * len(value.terms), span)
            result.add(value, 1.0)
        else:
            result.constant += as_number(value, where)
    return result if result.terms else defined(result.constant, span)


def joined(texts: Sequence[str], span: Span, meter: Meter) -> str:
    """Concatenates texts.

    If a part came from a cell, the result matches names like a cell: `"Hub {row.zone}"` finds `Hub North` by `north`.
    """
    length = sum(map(len, texts))
    if length > 50:
        limits.TEXT_LENGTH.check(length, span)
        meter.spend(length // 2, span)
    text = "".join(texts)
    return CellText(text) if any(isinstance(part, CellText) for part in texts) else text


def multiplied(left: Operand, right: Operand, span: Span, meter: Meter) -> Value:
    if isinstance(right[0], Amount | TariffValue | MeasureValue):
        left, right = right, left
    if isinstance(left[0], Amount | TariffValue) and isinstance(right[0], TariffValue):
        raise fail("wrong-type", "a tariff can only be multiplied by a number", span, "`T(q)` is the cost of load q")
    if isinstance(right[0], Amount) and PLAN.get() is None:
        raise not_linear(span, "is not linear: both sides depend on the plan")
    return _scaled(left, as_number(*right), span, meter)


def divided(left: Operand, right: Operand, span: Span, meter: Meter) -> Value:
    if isinstance(right[0], Amount) and PLAN.get() is None:
        raise not_linear(span, "is not linear: it divides by an amount of the plan")
    divisor = as_number(*right)
    if divisor == 0:
        raise undefined(span, "it divides by zero")
    return _scaled(left, 1 / divisor, span, meter)


def _scaled(operand: Operand, factor: float, span: Span, meter: Meter) -> Value:
    value, where = operand
    if isinstance(value, TariffValue | MeasureValue):
        return value.times(factor, span)
    if isinstance(value, Amount):
        meter.spend(STEPS_PER_TERM * len(value.terms), span)
        return value.times(factor)
    return as_number(value, where) * factor


def power(left: Value, right: Value, node: nodes.Binary) -> float:
    if PLAN.get() is None and (isinstance(left, Amount) or isinstance(right, Amount)):
        raise not_linear(node.span, "is not linear")
    try:
        return math.pow(as_number(left, node.left.span), as_number(right, node.right.span))
    except OverflowError:
        raise fail("limit", "this passes the limit of 1.8e308 on the size of a number", node.span) from None
    except ValueError:
        raise undefined(node.span, "it takes a root of a negative number, or divides by zero") from None


def whole_numbers(left: Value, right: Value, node: nodes.Binary, meter: Meter) -> Items:
    first, last = as_whole(left, node.left.span), as_whole(right, node.right.span)
    limits.LIST_LENGTH.check(last - first + 1, node.span)
    meter.spend(STEPS_PER_TERM * max(last - first, 0), node.span)
    return Items(list(map(float, range(first, last + 1))))


def compared(left: Value, right: Value, node: nodes.Binary, meter: Meter, comparison: Comparison) -> Value:
    """The result of `==`, `!=`, `<`, `<=`, `>` or `>=`: true or false, or a Relation for amounts of the plan."""
    sign = node.operator
    if (isinstance(left, Amount) or isinstance(right, Amount)) and left is not None and right is not None:
        if sign in ("<=", ">=", "=="):
            return related(left, right, node, meter)
        if PLAN.get() is None:
            raise not_linear(node.span, f"is not linear: amounts of the plan take `<=`, `>=` or `==`, not `{sign}`")
        left, right = as_number(left, node.left.span), as_number(right, node.right.span)
    if sign in ORDERINGS:
        if isinstance(left, str) and isinstance(right, str) and DoubtfulText not in (type(left), type(right)):
            return ORDERINGS[sign](*comparison.in_order(left, right))
        return ORDERINGS[sign](as_number(left, node.left.span), as_number(right, node.right.span))
    if isinstance(left, Items):
        meter.spend(3 * left.size, node.span)
    return comparison.equal(left, right) == (sign == "==")


def related(left: Value, right: Value, node: nodes.Binary, meter: Meter) -> Relation:
    relation = Relation.between(
        left if isinstance(left, Amount) else as_number(left, node.left.span),
        cast(Sense, node.operator),
        right if isinstance(right, Amount) else as_number(right, node.right.span),
    )
    meter.spend(STEPS_PER_TERM * len(relation.difference.terms), node.span)
    return relation


def priced(tariff: TariffValue, load: Value, load_span: Span, span: Span) -> Value:
    """The value of `T(q)`: a tariff's price for a load, which stays symbolic if the load depends on the plan."""
    if isinstance(load, Amount) and PLAN.get() is None:
        if any(isinstance(term, TariffTerm) for term in load.terms):
            raise not_linear(load_span, "is not linear, so no tariff can be applied to it")
        return Amount({TariffTerm(tariff.whole, load, span): 1.0})
    number = as_number(load, load_span)
    if not -1e-6 <= number < math.inf:
        raise undefined(span, "a tariff prices a finite load, 0 or more")
    try:
        return defined(float(tariff.whole.price(number)), span)
    except OverflowError:
        raise undefined(span, "it needs more trucks than can be counted") from None
