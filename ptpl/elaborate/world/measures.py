"""Measures as values: `weight`, those that a model declares, and their sums and maxima."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from ptpl.base import limits
from ptpl.base.diagnostics import Span
from ptpl.elaborate.world.coercion import in_range
from ptpl.elaborate.world.display import wrong_type
from ptpl.elaborate.world.values import Described, Value
from ptpl.model.schema import POSITIVE

Total = tuple[tuple[str, float], ...]  # a sum of named measures, each with its factor


@dataclass(frozen=True, slots=True)
class MeasureValue(Described):
    """The greatest of some sums of measures. Any mix of `+`, `*` and `max` can be put in this form."""

    totals: tuple[Total, ...]

    @classmethod
    def named(cls, name: str) -> MeasureValue:
        return cls((((name, 1.0),),))

    @property
    def names(self) -> list[str]:
        return sorted({name for total in self.totals for name, _ in total})

    def times(self, factor: float, span: Span) -> MeasureValue:
        factor = in_range(factor, POSITIVE, span, "a measure's factor")
        return MeasureValue(tuple(tuple((name, factor * own) for name, own in total) for total in self.totals))

    def describe(self) -> str:
        return f"the measure `{self.show()}`"

    def show(self) -> str:
        sums = [
            " + ".join(name if factor == 1 else f"{factor:.6g} * {name}" for name, factor in total)
            for total in self.totals
        ]
        return sums[0] if len(sums) == 1 else f"max({', '.join(sums)})"


def as_measure(value: Value, span: Span, subject: str | None = None) -> MeasureValue:
    if isinstance(value, MeasureValue):
        return value
    raise wrong_type("a measure, such as `weight`", value, span, subject)


def sum_of_measures(parts: Sequence[MeasureValue], span: Span) -> MeasureValue:
    limits.MEASURE_TOTALS.check(math.prod(len(part.totals) for part in parts), span)
    return MeasureValue(tuple(map(_added, product(*(part.totals for part in parts)))))


def greatest_measure(parts: Sequence[MeasureValue], span: Span) -> MeasureValue:
    totals = tuple(dict.fromkeys(total for part in parts for total in part.totals))
    limits.MEASURE_TOTALS.check(len(totals), span)
    return MeasureValue(totals)


def _added(totals: Sequence[Total]) -> Total:
    factors: dict[str, float] = {}
    for name, factor in (term for total in totals for term in total):
        factors[name] = factors.get(name, 0.0) + factor
    return tuple(sorted(factors.items()))
