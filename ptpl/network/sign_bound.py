"""The bound on an objective that follows from signs alone: if no price is negative, no plan costs less than 0."""

import math

from ptpl.model.algebra import Linear, PlanQuantity
from ptpl.model.model import NetworkModel
from ptpl.model.tariff import Tariff
from ptpl.network.tariffs.segments import has_trucks, segments
from ptpl.network.tariffs.shape import shape_of


def bound_by_signs(model: NetworkModel) -> float | None:
    objective = model.algebra.objective
    sign = -1.0 if objective.maximize else 1.0
    least = _Ranges(model).least(objective.value, sign)
    return sign * least + 0.0 if math.isfinite(least) else None


class _Ranges:
    def __init__(self, model: NetworkModel) -> None:
        self._model, network = model, model.network
        self._maxima: dict[int, tuple[float, float]] = {}
        loads, stocks = network.loads, network.stocks
        rates = (loads.cost, loads.fixed, loads.opening, stocks.holding, stocks.disposal)
        self._never_earns = all(map(_is_never_negative, network.tariffs)) and not any(
            rate.given.any() and (rate.values < 0).any() for rate in rates
        )

    def least(self, amount: Linear, sign: float = 1.0) -> float:
        """A lower bound on `sign × amount`, from the range of each quantity in it."""
        weights = ((sign * weight, quantity) for quantity, weight in amount.terms.items() if weight)
        return sign * amount.constant + sum(weight * self._range(quantity)[weight < 0] for weight, quantity in weights)

    def _range(self, quantity: PlanQuantity) -> tuple[float, float]:
        variables, orders = self._model.algebra.variables, self._model.network.orders
        match quantity.kind:
            case "var":
                return float(variables.lower[quantity.subject]), float(variables.upper[quantity.subject])
            case "max":
                return self._of_maximum(quantity.subject)
            case "opened":
                return 0.0, 1.0
            case "revenue":
                return 0.0, float(orders.price.values @ orders.quantity)
            case "spend":
                return 0.0 if self._never_earns else -math.inf, math.inf
            case "cost":
                return self._least_cost(), math.inf
        return 0.0, math.inf

    def _of_maximum(self, number: int) -> tuple[float, float]:
        if number not in self._maxima:
            parts = self._model.algebra.maxima[number].parts
            self._maxima[number] = max(map(self.least, parts)), max(-self.least(part, -1.0) for part in parts)
        return self._maxima[number]

    def _least_cost(self) -> float:
        charges = self._model.algebra.charges
        if self._never_earns and all(_is_never_negative(tariff) for charge in charges for tariff, _ in charge.tariffs):
            return sum(self.least(charge.linear) for charge in charges)
        return -math.inf


def _is_never_negative(tariff: Tariff) -> bool:
    if has_trucks(tariff):
        return shape_of(tariff).never_falls
    lines = [line for line in segments(tariff) if math.isfinite(line.intercept)]
    ends = [line.cost(line.high) if math.isfinite(line.high) else line.slope for line in lines]
    return all(
        line.cost(line.low) >= 0 and end >= 0 and tariff.price(line.low) >= 0
        for line, end in zip(lines, ends, strict=True)
    )
