"""Changes to a model that make it easier to solve or to question, each with the way back for its plans."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from ptpl.base.arrays import Floats
from ptpl.model.algebra import Charge, Linear
from ptpl.model.model import NetworkModel
from ptpl.model.plan import Plan


class Transform(ABC):
    """Whoever solves the changed model gives the checker the original one, and the plan as `invert` leaves it."""

    def applies(self, model: NetworkModel) -> bool:
        """Whether it would change anything."""
        return True

    @abstractmethod
    def apply(self, model: NetworkModel) -> NetworkModel: ...

    def invert(self, plan: Plan) -> Plan:
        """A plan for the changed model, in the terms of the original. Most changes leave all things their numbers."""
        return plan


class WithoutBatches(Transform):
    """A load may be any amount, whatever its `batch`."""

    def applies(self, model: NetworkModel) -> bool:
        return bool(model.network.loads.batch.given.any())

    def apply(self, model: NetworkModel) -> NetworkModel:
        return with_network(model, loads=model.network.loads.with_values(batch=0.0))


@dataclass(frozen=True)
class Reordered(Transform):
    """Other quantities are ordered, under other penalties, and the objective stays comparable.

    The service target stays the same number of units, and `correction` makes up for the change in penalties.
    """

    quantity: Floats
    penalty: Floats
    correction: Linear

    def apply(self, model: NetworkModel) -> NetworkModel:
        orders, service = model.network.orders, model.network.service
        if service and self.quantity.any():
            service = replace(service, target=service.target * float(orders.quantity.sum() / self.quantity.sum()))
        span = orders.declared.span(0) if len(orders) else None
        charges = [*model.algebra.charges, *([Charge("penalties", self.correction, (), span)] if span else [])]
        orders = replace(orders, quantity=self.quantity).with_values(penalty=self.penalty)
        return with_algebra(with_network(model, orders=orders, service=service), charges=charges)


def with_network(model: NetworkModel, **parts: Any) -> NetworkModel:
    return replace(model, network=replace(model.network, **parts))


def with_algebra(model: NetworkModel, **parts: Any) -> NetworkModel:
    return replace(model, algebra=replace(model.algebra, **parts))
