"""Finds where a model would gain from a higher cost.

A program can always pay a fixed charge or a dearer tier without need. That is harmless while cost is unwelcome
everywhere; where it is welcome, the program would invent cost, so the model is refused instead.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ptpl.base.arrays import Bools
from ptpl.base.diagnostics import Diagnostic, Label, Span
from ptpl.model.algebra import Linear, PlanQuantity
from ptpl.model.columns import distinct_periods
from ptpl.model.model import NetworkModel
from ptpl.network.cells import takes_greatest
from ptpl.network.tariffs.shape import shape_of

_COST = PlanQuantity("cost")
_OPENING = -1  # stands in for the period of what is paid once

Payment = tuple[int, int]  # an asset and a period
Slope = tuple[float, float]  # the least and the most that one more unit adds

_ALL_COST: Payment = (-1, -1)
_FLAT: Slope = (0.0, 0.0)


def invented_costs(model: NetworkModel) -> list[Diagnostic]:
    payments = _NonlinearPayments(model)
    return [
        payments.refusal(gained, what, span)
        for unwelcome, sign, what, span in _unwelcome_amounts(model)
        if (gained := payments.gained_from(unwelcome, sign)) is not None
    ]


def _unwelcome_amounts(model: NetworkModel) -> Iterator[tuple[Linear, float, str, Span | None]]:
    """Each expression that the objective or a constraint pushes down, with its sign, description and span."""
    for goal in model.algebra.goals:
        yield goal.value, -1.0 if goal.maximize else 1.0, "the objective", goal.span
    for rule in model.algebra.rules:
        for sign in {"<=": (1.0,), ">=": (-1.0,), "==": (1.0, -1.0)}[rule.sense]:
            yield rule.difference, sign, f"the constraint `{rule.name}`", rule.span


class _NonlinearPayments:
    """A model's payments that are not linear in the flows: `opening`, `fixed` and nonlinear tariffs."""

    def __init__(self, model: NetworkModel) -> None:
        self._model, self._network = model, model.network
        self._of_maxima: dict[PlanQuantity, dict[Payment, Slope]] = {}

    def gained_from(self, amount: Linear, sign: float) -> PlanQuantity | None:
        slopes = {payment: _product(slope, (sign, sign)) for payment, slope in self._slopes(amount).items()}
        on_cost = slopes.pop(_ALL_COST, _FLAT)
        through = self._through_charges if on_cost != _FLAT else {}
        # `cost` is discounted and `spend` is not. What is paid once may fall in the period that suits the plan best.
        present = self._network.horizon.present.tolist()
        in_cost = [*((factor, factor) for factor in present), _hull(present)]
        for payment in (named := slopes | through):
            added = _sum(through.get(payment, _FLAT), in_cost[payment[1]])
            if slopes.get(payment, _FLAT)[0] + _product(on_cost, added)[0] < -1e-12:
                return PlanQuantity("spend", payment[0])
        return _COST if on_cost[0] < 0 and self._count() > len(named) else None

    def refusal(self, gained: PlanQuantity, what: str, span: Span | None) -> Diagnostic:
        name = "cost" if gained == _COST else f"spend({self._network.asset_name(gained.subject)})"
        charges = [charge for charge in self._model.algebra.charges if self._mentions(charge.linear, gained)]
        charges += [c for c in self._model.algebra.charges if any(self._mentions(of, gained) for _, of in c.tariffs)]
        if charges:
            what, span = f"the charge `{charges[0].name}`", charges[0].span
        declared = self._network.asset_span(gained.subject) if gained != _COST else None
        return Diagnostic(
            "error",
            "invented-cost",
            f"{what} gains from a higher `{name}`, which is not linear in the flows, so a plan could pay for nothing",
            span,
            "state it in quantities, such as a price times `made(…)` or `flow(…)`",
            (Label(declared, "this has a `fixed`, an `opening` or a tariff"),) if declared else (),
        )

    def _slopes(self, amount: Linear) -> dict[Payment, Slope]:
        """What one more unit of each payment, and of `cost` as a whole, adds to an amount."""
        slopes: dict[Payment, Slope] = defaultdict(lambda: _FLAT)
        for quantity, weight in amount.terms.items():
            if quantity.kind in ("spend", "cost", "max"):
                for payment, slope in self._slopes_of(quantity).items():
                    slopes[payment] = _sum(slopes[payment], _product(slope, (weight, weight)))
        return slopes

    def _slopes_of(self, quantity: PlanQuantity) -> dict[Payment, Slope]:
        if quantity == _COST:
            return {_ALL_COST: (1.0, 1.0)}
        if quantity.kind == "spend":
            periods = np.flatnonzero(self._nonlinear[quantity.subject]) + _OPENING
            periods = periods[(periods == quantity.period) | (quantity.period < 0)]
            return {(quantity.subject, period): (1.0, 1.0) for period in periods.tolist()}
        if quantity not in self._of_maxima:
            parts = [self._slopes(part) for part in self._model.algebra.maxima[quantity.subject].parts]
            self._of_maxima[quantity] = {
                payment: _hull(end for part in parts for end in part.get(payment, _FLAT))
                for payment in dict.fromkeys(payment for part in parts for payment in part)
            }
        return self._of_maxima[quantity]

    @cached_property
    def _through_charges(self) -> dict[Payment, Slope]:
        """What one more unit of each payment adds to the charges."""
        effects: dict[Payment, Slope] = {}
        for charge in self._model.algebra.charges:
            priced = [(part, shape_of(tariff)) for tariff, part in charge.tariffs]
            sloped = [(charge.linear, 1.0, 1.0), *((part, s.least_slope, s.most_slope) for part, s in priced)]
            for part, least, most in sloped:
                for payment, slope in self._slopes(part).items():
                    effects[payment] = _sum(effects.get(payment, _FLAT), _product(slope, (least, most)))
        return effects

    @cached_property
    def _nonlinear(self) -> Bools:
        """Whether each asset has a nonlinear payment: the first column is its `opening`, the others are the periods."""
        network, loads = self._network, self._network.loads
        is_curved = np.array([not shape_of(tariff).is_linear for tariff in network.tariffs] + [False])
        is_stepped = is_curved[loads.tariff] | takes_greatest(network, loads.load.values)[:, None] & (
            loads.cost.values != 0
        )
        by_row = np.column_stack(
            [distinct_periods(loads.opening.values).any(axis=1), is_stepped | (loads.fixed.values > 0)]
        )
        by_asset = np.zeros((network.asset_count, by_row.shape[1]), dtype=np.bool_)
        np.logical_or.at(by_asset, loads.asset, by_row)
        return by_asset

    def _mentions(self, amount: Linear, spend: PlanQuantity) -> bool:
        return any(asset == spend.subject for asset, _ in self._slopes(amount))

    def _count(self) -> float:
        service, charges = self._network.service, self._model.algebra.charges
        is_fined = service is not None and bool(service.penalty)
        is_charged = any(not shape_of(tariff).is_linear for charge in charges for tariff, _ in charge.tariffs)
        is_fined |= bool(self._network.changeovers.cost.any() or np.nansum(self._network.stocks.shortfall.values))
        return math.inf if is_fined or is_charged else int(self._nonlinear.sum())


def _sum(first: Slope, second: Slope) -> Slope:
    return first[0] + second[0], first[1] + second[1]


def _product(first: Slope, second: Slope) -> Slope:
    return _hull(one * other if one and other else 0.0 for one in first for other in second)  # 0 × inf is 0 here


def _hull(slopes: Iterable[float]) -> Slope:
    ends = sorted(slopes)
    return ends[0], ends[-1]
