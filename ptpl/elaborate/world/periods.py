"""The model's periods, and what a label or a number means among them."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from datetime import date, timedelta

from ptpl.base import limits
from ptpl.base.dates import DatedPeriods, PeriodLength
from ptpl.base.diagnostics import ModelError, Span, fail
from ptpl.base.wording import listed
from ptpl.elaborate.world.coercion import as_name, in_range
from ptpl.elaborate.world.dates import as_date, date_label, date_of
from ptpl.elaborate.world.display import show, wrong_type
from ptpl.elaborate.world.problems import Problems, already_reported
from ptpl.elaborate.world.registers import Words
from ptpl.elaborate.world.values import CellText, DateLabel, DoubtfulText, Items, Value, number_text, plain_number
from ptpl.model.network import Horizon
from ptpl.model.schema import ANY, COUNT
from ptpl.tables.dates import iso_dates
from ptpl.tables.names import fold, quoted
from ptpl.tables.shown import shown_date, shown_span

_DATE_SERIALS = range(30_000, 80_000)


class Calendar:
    """The model's periods.

    Labels are all numbers or all text. Where they are text, a number stands for a position, counted from 1.
    """

    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self.span: Span | None = None
        self.labels = Items([])
        self.names = Words()
        self._by_date: dict[str, int] = {}
        self._by_number: dict[float, int] = {}
        self._was_listed = False
        self.dates: DatedPeriods | None = None

    def __len__(self) -> int:
        return len(self.labels) or 1

    def declare(self, value: Value, span: Span, statement: Span) -> None:
        if self._was_listed:
            message = "the list `periods` is used above this, where there was only one period"
            raise fail("no-periods", message, statement, "move this statement to the top")
        labels = _labels(value, span)
        for label in labels:
            name = as_name(label, span)
            if self.find(name) is not None:
                raise fail("declared-twice", f"the period {quoted(name)} is listed twice", span)
            position = self.names.add(name)
            if isinstance(label, DateLabel):
                self._by_date[label.iso] = position
        numbers = labels if isinstance(labels[0], float) else range(1, len(labels) + 1)
        self._by_number = {float(number): position for position, number in enumerate(numbers)}
        self.labels, self.span = Items(labels), statement
        self.dates = _dated(labels, value.values if isinstance(value, Items) else (), span)

    def listed(self) -> Items:
        """What `periods` stands for. On a clock it has the one period, so that a loop over it is not skipped."""
        self._was_listed = True
        return Items([1.0]) if self.span is None else self.labels

    def asked_about(self, value: Value, span: Span) -> int:
        """The position of a period that a function is asked about, which may be the one period of a clock."""
        return 0 if self.span is None and value == 1 else self.position(value, span)

    def horizon(self) -> Horizon:
        labels = (plain_number(label) if isinstance(label, float) else str(label) for label in self.labels)
        is_dated = all(isinstance(label, DateLabel) for label in self.labels)
        return Horizon(tuple(labels), self.span, dates=self.dates if is_dated else None)

    def require(self, what: str, span: Span) -> None:
        if self.span is None:
            if "periods" in self._problems.missing:
                raise already_reported()
            raise fail("no-periods", f"{what}, but no periods have been declared", span, "put `periods …` above this")

    def name(self, position: int) -> str | None:
        return self.names.texts[position]

    def find(self, label: str) -> int | None:
        position = self.names.find(label)
        return self._by_date.get(fold(label)) if position is None and self._by_date else position

    def position(self, value: Value, span: Span, subject: str | None = None) -> int:
        self.require(f"{subject or quoted(span.text)} names a period", span)
        if not isinstance(value, str | float):
            raise wrong_type("a period", value, span, subject)
        position = self.find(as_name(value, span, subject))
        if position is None and isinstance(value, float):
            position = self._by_number.get(value)
        if position is None and (day := self.day(value, span)) and self.dates:
            position = self.dates.position(day)
            if not 0 <= position < len(self):
                raise self._outside(self.dates, value, span)
        if position is None:
            raise self._unknown(value, span, subject)
        return position

    def day(self, value: Value, span: Span) -> date | None:
        """The date that a value spells, if the periods are dates."""
        return date_of(value, span) if self.dates else None

    def first_from(self, value: Value, span: Span, subject: str) -> int:
        """The first period that starts on or after a date. It may lie before the horizon, or just after it."""
        position = self.position_ahead(value, span, subject)
        if position >= len(self):
            return self.position(value, span, subject)  # which raises
        day = self.day(value, span)
        return position + (self.dates is not None and day is not None and self.dates.start(position) < day)

    def position_ahead(self, value: Value, span: Span, subject: str) -> int:
        """As `position`, for a period that may lie outside the horizon, where periods go on at the last one's pace."""
        self.require(f"{subject} names a period", span)
        if (day := self.day(value, span)) and self.dates:
            return self.dates.position(day)
        numbers = list(self._by_number)
        if isinstance(value, float) and math.isfinite(value) and self.find(number_text(value)) is None:
            step = numbers[-1] - numbers[-2] if len(numbers) > 1 else 1.0
            if step > 0 and value > numbers[-1]:
                return len(numbers) - 1 + math.floor((value - numbers[-1]) / step)
            if step > 0 and value < numbers[0]:
                return math.floor((value - numbers[0]) / step) if self._is_numbered else -1
        return self.position(value, span, subject)

    def label_like(self, other: Value, value: Value) -> Value:
        """The label of the period at position `value`, if `other` is a period's text label; else `value` unchanged."""
        is_period = self.span is not None and isinstance(other, str) and self.find(other) is not None
        if is_period and isinstance(value, float) and not self._is_numbered and value in self._by_number:
            return self.labels.values[self._by_number[value]]
        return value

    def deadline(self, value: Value, span: Span, subject: str) -> float:
        """A deadline as it is kept until the periods are certain: a clock time, or a number that `last_by` takes."""
        if isinstance(value, float) and (self.find(number_text(value)) is None or self._is_numbered):
            return float(value)
        if (day := self.day(value, span)) and self.dates and self.dates.position(day) >= len(self):
            return math.inf
        position = self.position(value, span, subject)
        return list(self._by_number)[position]

    def deadline_label(self, deadline: float) -> Value:
        return self.labels.values[self._by_number[deadline]] if deadline in self._by_number else deadline

    def last_by(self, deadline: float) -> int | None:
        """The last period in time for a deadline; None if it is no period, and not clearly before or after one."""
        if deadline in self._by_number:
            return self._by_number[deadline]
        numbers = list(self._by_number)
        if deadline == math.inf:
            return len(numbers) - 1
        if deadline % 1 or numbers != sorted(numbers) or deadline < numbers[0] - 1:
            return None
        return bisect_right(numbers, deadline) - 1

    @property
    def _is_numbered(self) -> bool:
        return isinstance(self.labels.values[0], float)

    @property
    def summary(self) -> str:
        return f"the periods are {listed([show(label) for label in self.labels.values])}"

    def _outside(self, dates: DatedPeriods, value: Value, span: Span) -> ModelError:
        first, end = dates.start(0), dates.start(len(self))
        message = (
            f"{quoted(as_name(value, span))} is outside the periods, which run from {first} to {end - timedelta(1)}"
        )
        help = f'to leave such rows out, add `where row.COLUMN >= "{first}" and row.COLUMN < "{end}"`'
        return fail("unknown-period", message, span, help)

    def _unknown(self, value: str | float, span: Span, subject: str | None) -> ModelError:
        if isinstance(value, DoubtfulText):
            return wrong_type("a period", value, span, subject)
        name = as_name(value, span)
        help = self._problems.suggest(name, self.names.numbers, span) if isinstance(value, str) else None
        if self._by_date and isinstance(value, float) and value in _DATE_SERIALS:
            help = "this may be a spreadsheet's number for a date; format its column as dates, and save it again"
        return fail("unknown-period", f"there is no period {quoted(name)}", span, help or self.summary)


def _labels(value: Value, span: Span) -> list[float] | list[str]:
    if not isinstance(value, Items):
        if isinstance(value, float):
            limits.PERIODS.check(value, span)
        return list(map(float, range(1, int(in_range(value, COUNT, span, "the number of periods")) + 1)))
    limits.PERIODS.check(len(value), span)
    if not len(value):
        raise fail("no-such-item", "the list of periods is empty", span)
    if all(isinstance(label, float) for label in value):
        return [in_range(label, ANY, span, "a period's label") for label in value]
    texts = [_text_label(label, span) for label in value]
    dates = iso_dates(texts)
    return [date_label(text, dates[text]) if text in dates else text for text in texts]


def _text_label(label: Value, span: Span) -> str:
    name = as_name(label, span, "a period's label")
    return CellText(name) if isinstance(name, CellText) else str(name)


def _dated(labels: Sequence[Value], written: Sequence[Value], span: Span) -> DatedPeriods | None:
    """The periods by their first days, if every label is a date or shows a month or a week, and they rise."""
    is_date = [isinstance(label, DateLabel) or (isinstance(label, str) and shown_date(label)) for label in labels]
    starts = [as_date(label, span) for label in labels] if all(is_date) else []
    if not starts or starts != sorted(set(starts)):
        return None
    pace = written[0].pace if isinstance(written[0], DateLabel) else None
    if shown := shown_span(str(labels[0])):
        pace = PeriodLength.between(starts[0], date.fromisoformat(shown[1]) + timedelta(1))
    is_even = pace is not None and all(pace.after(starts[0], step) == day for step, day in enumerate(starts))
    return DatedPeriods(starts, pace if is_even else None)
