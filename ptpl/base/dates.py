"""Periods that start on dates, and go on at the same pace beyond both ends."""

from __future__ import annotations

from bisect import bisect_right
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple


class PeriodLength(NamedTuple):
    """The length of a period, in days or in calendar months."""

    days: int = 0
    months: int = 0

    @classmethod
    def between(cls, earlier: date, later: date) -> PeriodLength:
        months = _months_apart(earlier, later)
        return cls(months=months) if cls(months=months).after(earlier) == later else cls((later - earlier).days)

    def after(self, start: date, steps: int = 1) -> date:
        """Raises OverflowError or ValueError outside the years 1 to 9999."""
        year, month = divmod(12 * start.year + start.month - 1 + self.months * steps, 12)
        return date(year, month + 1, min(start.day, monthrange(year, month + 1)[1])) + timedelta(self.days * steps)

    def steps(self, start: date, day: date) -> int:
        """How many whole periods lie between `start` and a day; negative for an earlier day."""
        if not self.months:
            return (day - start).days // self.days
        steps = _months_apart(start, day) // self.months
        return steps - (self.after(start, steps) > day)


def _months_apart(earlier: date, later: date) -> int:
    return 12 * (later.year - earlier.year) + later.month - earlier.month


@dataclass(frozen=True)
class DatedPeriods:
    starts: Sequence[date]  # rising
    pace: PeriodLength | None = None  # if the dates were made with one; otherwise each end goes on as it ends

    def position(self, day: date) -> int:
        """The period that a day falls in, which may lie before the first or after the last."""
        if day < self.starts[0]:
            return self._pace(self.starts[:2]).steps(self.starts[0], day)
        if day < self.starts[-1]:
            return bisect_right(self.starts, day) - 1
        return len(self.starts) - 1 + self._pace(self.starts[-2:]).steps(self.starts[-1], day)

    def start(self, position: int) -> date:
        if position < 0:
            return self._pace(self.starts[:2]).after(self.starts[0], position)
        if (beyond := position - len(self.starts) + 1) > 0:
            return self._pace(self.starts[-2:]).after(self.starts[-1], beyond)
        return self.starts[position]

    def _pace(self, end: Sequence[date]) -> PeriodLength:
        return self.pace or (PeriodLength.between(*end) if len(end) == 2 else PeriodLength(days=1))
