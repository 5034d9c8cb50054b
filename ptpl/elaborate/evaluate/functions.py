"""The built-in functions of numbers and lists."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from ptpl.base.diagnostics import fail
from ptpl.elaborate.evaluate import operators
from ptpl.elaborate.evaluate.calls import CallSite
from ptpl.elaborate.evaluate.equality import Comparison, distinct, meant
from ptpl.elaborate.evaluate.operators import NUMBER_TYPES, defined, undefined
from ptpl.elaborate.world.coercion import as_list, as_number, as_whole
from ptpl.elaborate.world.display import show, wrong_type
from ptpl.elaborate.world.linear import PLAN, Amount, greatest_amount
from ptpl.elaborate.world.measures import MeasureValue, as_measure, greatest_measure
from ptpl.elaborate.world.sheets import Row, table_behind
from ptpl.elaborate.world.tariffs import TariffValue, as_tariff, combined
from ptpl.elaborate.world.values import DoubtfulText, Items, Value
from ptpl.model.tariff import Least, Most, Tariff
from ptpl.tables.names import quoted


def _spread(call: CallSite, values: Sequence[Value]) -> list[Any]:
    """The items of a lone list, or else the arguments."""
    items = list(as_list(values[0], call.spans[0]) if len(values) == 1 else values)
    call.world.meter.spend(len(items), call.span)
    return items


def _with_spans(call: CallSite, items: Sequence[Value]) -> list[operators.Operand]:
    spans = call.spans if len(call.spans) > 1 else [call.spans[0]] * len(items)
    return list(zip(items, spans, strict=True))


def _check_items(call: CallSite, items: Sequence[Value]) -> None:
    for item, span in _with_spans(call, items):
        if not isinstance(item, float | Amount | TariffValue | MeasureValue):
            as_number(item, span, f"an item of {quoted(span.text)}" if len(call.spans) == 1 else None)


def total(call: CallSite, *values: Value) -> Value:
    items = _spread(call, values)
    if NUMBER_TYPES.issuperset(map(type, items)):
        return defined(sum(items, 0.0), call.span)
    _check_items(call, items)
    return operators.total(_with_spans(call, items), call.span, call.world.meter)


def least(call: CallSite, *values: Value) -> Value:
    return _extreme(call, values, min, Least)


def greatest(call: CallSite, *values: Value) -> Value:
    return _extreme(call, values, max, Most)


def _extreme(
    call: CallSite,
    values: Sequence[Value],
    pick: Callable[[Any], Any],
    of_tariffs: Callable[[tuple[Tariff, ...]], Tariff],
) -> Value:
    if NUMBER_TYPES.issuperset(map(type, values)) and len(values) > 1:
        return pick(values)
    items = _spread(call, values)
    if not items:
        raise fail("no-such-item", f"{quoted(call.span.text)} has no value: the list is empty", call.span)
    types = set(map(type, items))
    if types <= NUMBER_TYPES or types == {str}:
        return pick(items)
    if DoubtfulText not in types and all(isinstance(item, str) for item in items):
        by_meaning = {meant(item): item for item in reversed(items)}
        return by_meaning[pick(list(by_meaning))]
    if MeasureValue in types and pick is max:
        return greatest_measure([as_measure(*item) for item in _with_spans(call, items)], call.span)
    _check_items(call, items)
    if TariffValue in types:
        return combined(of_tariffs, [as_tariff(*item) for item in _with_spans(call, items)], call.span)
    if Amount in types and MeasureValue not in types and PLAN.get() is None:
        return _greatest_amount(call, items, 1.0 if pick is max else -1.0)
    return pick([as_number(*item) for item in _with_spans(call, items)])


def _greatest_amount(call: CallSite, items: Sequence[Amount | float], sign: float) -> Value:
    terms = sum(len(item.terms) for item in items if isinstance(item, Amount))
    call.world.meter.spend(operators.STEPS_PER_TERM * terms, call.span)
    return greatest_amount(items, sign, call.span)


def length(call: CallSite, items: Value) -> float:
    return float(len(as_list(items, call.spans[0])))


def absolute(call: CallSite, value: Value) -> Value:
    if isinstance(value, Amount) and PLAN.get() is None:
        return _greatest_amount(call, [value, value.times(-1.0)], 1.0)
    return abs(as_number(value, call.spans[0]))


def _as_meant(call: CallSite, value: Value) -> float:
    """The number without the noise in its last digits, so that `ceil(1.1 * 100)` is 110."""
    number = as_number(value, call.spans[0])
    return float(f"{number:.15g}") if abs(number) < 1e15 else float(number)


def rounded(call: CallSite, value: Value, digits: Value = 0.0) -> float:
    number, places = _as_meant(call, value), max(-400, min(as_whole(digits, call.spans[-1]), 400))
    if math.isinf(number):
        return number
    return float(Decimal(repr(number)).quantize(Decimal(f"1e{-places}"), ROUND_HALF_UP, Context(prec=800))) + 0.0


def ceiling(call: CallSite, value: Value) -> float:
    number = _as_meant(call, value)
    return number if math.isinf(number) else float(math.ceil(number))


def floor(call: CallSite, value: Value) -> float:
    number = _as_meant(call, value)
    return number if math.isinf(number) else float(math.floor(number))


def square_root(call: CallSite, value: Value) -> float:
    number = as_number(value, call.spans[0])
    if number < 0:
        raise undefined(call.span, "it takes the root of a negative number")
    return math.sqrt(number)


def remainder(call: CallSite, dividend: Value, divisor: Value) -> float:
    number, modulus = as_number(dividend, call.spans[0]), as_number(divisor, call.spans[1])
    if modulus == 0:
        raise undefined(call.span, "it divides by zero")
    return defined(number % modulus, call.span)


def unique(call: CallSite, value: Value) -> Items:
    items = as_list(value, call.spans[0])
    call.world.meter.spend(10 * items.size, call.span)
    return Items.checked(distinct(items, Comparison(call.world, call.span)), call.span)


def only(call: CallSite, value: Value) -> Value:
    items = as_list(value, call.spans[0])
    if len(items) == 1:
        return items.values[0]
    if not len(items):
        raise fail("no-such-item", "`only` expects one item, but nothing matches", call.span)
    places = items.origins or [item.place if isinstance(item, Row) else quoted(show(item)) for item in items.values[:5]]
    found = "; ".join(places[:5]) + "; …" * (len(items) > 5)
    raise fail("several-items", f"`only` expects one item, but finds {len(items):,}: {found}", call.span)


def columns(call: CallSite, value: Value) -> Items:
    if sheet := table_behind(value):
        return sheet.headers
    raise wrong_type("a table", value, call.spans[0])


def period_index(call: CallSite, period: Value) -> float:
    return call.world.calendar.asked_about(period, call.spans[0]) + 1.0
