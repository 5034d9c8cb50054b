"""Dates as a sheet shows them, which is often only a month or a week: `Jan-27`, `2027-W03`."""

import calendar
import datetime
import re
from collections.abc import Collection
from contextlib import suppress

from ptpl.tables.dates import MONTHS, full_year

_MONTH = r"(?P<month>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>(?:19|20|21)\d\d)"
_SPELLINGS = [
    re.compile(spelling)
    for spelling in (
        rf"{_MONTH},?[-/ ]?['’]?(?P<year>(?:19|20|21)?\d\d)",
        rf"{_YEAR}[-/ ]?{_MONTH}",
        rf"{_YEAR}(?:[-/]|-?m)(?P<month>\d\d?)",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
        rf"{_YEAR} ?年 ?(?P<month>\d\d?) ?月",
        rf"{_YEAR}[- ]?w(?P<week>\d\d?)",
        rf"(?:w|wk|cw|kw|week) ?(?P<week>\d\d?)[-/ ]{_YEAR}",
    )
]


def shown_span(text: str) -> tuple[str, str] | None:
    """The ISO dates of the first and the last day of the month or ISO week that a text shows."""
    text = " ".join(text.lower().split())
    for spelling in _SPELLINGS:
        if parts := spelling.fullmatch(text):
            with suppress(ValueError):
                year = full_year(parts["year"])
                if "week" in spelling.groupindex:
                    first, last = (datetime.date.fromisocalendar(year, int(parts["week"]), day) for day in (1, 7))
                else:
                    first = datetime.date(year, MONTHS.get(parts["month"]) or int(parts["month"]), 1)
                    last = first.replace(day=calendar.monthrange(year, first.month)[1])
                return first.isoformat(), last.isoformat()
    return None


def shown_date(text: str) -> str | None:
    """The ISO date of the first day of the month or ISO week that a text shows, such as `Jan-27` or `2027-W03`."""
    span = shown_span(text)
    return span[0] if span else None


def headers_shown_as(text: str, dates: Collection[str], headers: Collection[str]) -> list[str]:
    """Those of the ISO `dates` and other `headers` that stand for the same month or week as a text.

    A date finds a month or a week only from its first or last day. Otherwise each of several days would take it all.
    """
    if span := shown_span(text):
        same = [header for header in headers if shown_span(header) == span]
        return same or [date for date in dates if span[0] <= date <= span[1]]
    return [header for header in headers if text in (shown_span(header) or ())]
