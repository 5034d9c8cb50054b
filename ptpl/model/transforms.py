"""Transformations of a model for solving or analysis, each able to map a plan back to the original."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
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


@dataclass(frozen=True)
class OneGoal(Transform):
    """Keeps one of a model's ranked goals as its objective, and turns others into constraints such as `goal 1`."""

    rank: int  # counted from 0
    limits: Mapping[int, float] = field(default_factory=dict)  # by rank: the worst value that a goal may take
    room: float = 0.0  # the share by which each limit is loosened

    def apply(self, model: NetworkModel) -> NetworkModel:
        goals, rules = model.algebra.goals, list(model.algebra.rules)
        for rank, limit in self.limits.items():
            goal = goals[rank]
            assert goal.span is not None  # only a lone goal can be left unwritten
            room = (-1 if goal.maximize else 1) * self.room * max(abs(limit), 1.0)
            rules.append(goal.no_worse_than(limit + room, f"goal {rank + 1}", goal.span))
        return with_algebra(model, objective=goals[self.rank], later_goals=(), rules=rules)


def with_network(model: NetworkModel, **parts: Any) -> NetworkModel:
    return replace(model, network=replace(model.network, **parts))


def with_algebra(model: NetworkModel, **parts: Any) -> NetworkModel:
    return replace(model, algebra=replace(model.algebra, **parts))
