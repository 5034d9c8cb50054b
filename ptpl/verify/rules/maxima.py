"""`max`, `min` and `abs` of amounts. A plan does not state them, so they are worked out from their definitions."""

from collections.abc import Sequence

from ptpl.model.algebra import Linear, Maximum, PlanQuantity, PlanValues
from ptpl.verify.rules.algebra import NestedMeter, Value, value_of


def with_maxima(maxima: Sequence[Maximum], meter: PlanValues) -> PlanValues:
    return _WithMaxima(maxima, meter) if maxima else meter


class _WithMaxima(NestedMeter):
    def __init__(self, maxima: Sequence[Maximum], meter: PlanValues) -> None:
        self._maxima, self._meter = maxima, meter
        self._values: dict[int, Value] = {}

    def __call__(self, quantity: PlanQuantity) -> float:
        return self._value(quantity.subject).total if quantity.kind == "max" else self._meter(quantity)

    def size_inside(self, linear: Linear) -> float:
        return sum(abs(w) * self._value(one.subject).size for one, w in linear.terms.items() if one.kind == "max")

    def _value(self, number: int) -> Value:
        if number not in self._values:
            self._values[number] = max(value_of(part, self) for part in self._maxima[number].parts)
        return self._values[number]
