"""Dates as values of the language: text that spells one."""

import re
from datetime import date

from ptpl.base.diagnostics import Span, fail
from ptpl.elaborate.world.display import wrong_type
from ptpl.elaborate.world.values import DateLabel, Value
from ptpl.tables.dates import date_problem, date_readings
from ptpl.tables.names import quoted
from ptpl.tables.shown import shown_date

_TIME_OF_DAY = re.compile(r"[ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?$")


def date_of(value: Value, span: Span) -> date | None:
    """The date that a value spells, or the first day of the month or week that it shows. Raises if that is unclear."""
    if isinstance(value, DateLabel):
        return date.fromisoformat(value.iso)
    if not isinstance(value, str):
        return None
    text = _TIME_OF_DAY.sub("", value)
    readings = set(filter(None, date_readings(text)))
    if len(readings) > 1:
        raise fail("unclear-date", f"{quoted(value)} stands for a date, but {date_problem(text)}", span)
    iso = readings.pop() if readings else shown_date(text)
    return date.fromisoformat(iso) if iso else None


def as_date(value: Value, span: Span) -> date:
    if day := date_of(value, span):
        return day
    raise wrong_type('a date, such as "2027-03-01"', value, span)


def date_label(text: str, iso: str | None = None) -> DateLabel:
    label = DateLabel(text)
    label.iso = iso or text
    return label
