"""Transformations of a model for solving or analysis, each able to map a plan back to the original."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from ptpl.base.arrays import Floats
from ptpl.model.algebra import Charge, Linear
from ptpl.model.model import NetworkModel
from ptpl.model.plan import Plan


class Transform(ABC):
    """A change to a model. A plan for the changed model goes through `invert` and is checked against the original."""

    def applies(self, model: NetworkModel) -> bool:
        """Whether it would change anything."""
        return True

    @abstractmethod
    def apply(self, model: NetworkModel) -> NetworkModel: ...

    def invert(self, plan: Plan) -> Plan:
        """Maps a plan for the changed model back to the original. The default suits a change that keeps all indices."""
        return plan


class WithoutBatches(Transform):
    """Relaxes every `batch`, so that a load may be any amount."""

    def applies(self, model: NetworkModel) -> bool:
        return bool(model.network.loads.batch.given.any())

    def apply(self, model: NetworkModel) -> NetworkModel:
        return with_network(model, loads=model.network.loads.with_values(batch=0.0))


@dataclass(frozen=True)
class Reordered(Transform):
    """Replaces the orders' quantities and penalties, keeping the objective comparable with the original's.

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
