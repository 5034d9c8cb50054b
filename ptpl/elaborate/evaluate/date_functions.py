"""Arithmetic on dates, and the built-in functions that list them."""

from collections.abc import Sequence
from datetime import date

from ptpl.base import limits
from ptpl.base.dates import PeriodLength
from ptpl.base.diagnostics import Span, fail
from ptpl.elaborate.evaluate.calls import CallSite
from ptpl.elaborate.world.coercion import as_whole, in_range
from ptpl.elaborate.world.dates import as_date, date_label
from ptpl.elaborate.world.values import DateLabel, Items, Value
from ptpl.model.schema import WHOLE

_YEARS = range(1900, 2200)  # those in which text is read as a date


def date_sum(dates: Sequence[tuple[date, bool]], days: float, span: Span) -> Value:
    """Adds up dates, each with whether it is subtracted, and a number of days. The result is a date or days."""
    balance = sum(-1 if is_negative else 1 for _, is_negative in dates)
    ordinal = sum(-day.toordinal() if is_negative else day.toordinal() for day, is_negative in dates)
    if balance == 0:
        return ordinal + days
    if balance != 1:
        raise fail("wrong-type", "dates cannot be added to each other, or taken from a number", span)
    return _later(date.min, PeriodLength(days=1), ordinal - 1 + as_whole(days, span), span)


def weekday(call: CallSite, value: Value) -> float:
    return float(as_date(value, call.spans[0]).isoweekday())


def series(pace: PeriodLength, call: CallSite, first: Value, count: Value) -> Items:
    start, length = as_date(first, call.spans[0]), in_range(count, WHOLE, call.spans[1], "the count")
    limits.LIST_LENGTH.check(length, call.span)
    call.world.meter.spend(20 * int(length), call.span)
    labels = [_later(start, pace, step, call.span) for step in range(int(length))]
    for label in labels:
        label.pace = pace
    return Items(labels)


def _later(start: date, pace: PeriodLength, steps: int, span: Span) -> DateLabel:
    try:
        if (day := pace.after(start, steps)).year in _YEARS:
            return date_label(day.isoformat())
    except (OverflowError, ValueError):
        pass
    raise fail("out-of-range", f"this date is not within the years {_YEARS[0]} to {_YEARS[-1]}", span)
