"""What the deadline methods have in common: they recognise the shape, test their own preconditions, and solve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.methods.deadlines.recognition import PLAIN, recognise
from ptpl.methods.deadlines.shape import DeadlineProblem, obstacle_at, obstacle_at_load
from ptpl.methods.method import DeclinedError, Method, Obstacle
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run


@dataclass(frozen=True)
class Algorithm:
    """A method for deadline problems. `unmet` gives the first precondition that fails; `solve` assumes none does."""

    name: str
    summary: str
    solve: Callable[[DeadlineProblem, Run], Outcome]
    unmet: Callable[[DeadlineProblem], Obstacle | None] = lambda _: None
    allowed: frozenset[str] = PLAIN

    @property
    def method(self) -> Method[NetworkModel]:
        return Method(self.name, self.summary, self.obstacle, self.run)

    def obstacle(self, model: NetworkModel) -> Obstacle | None:
        try:
            return self.unmet(recognise(model, self.allowed))
        except DeclinedError as declined:
            return declined.obstacle

    def run(self, model: NetworkModel, run: Run) -> Outcome:
        return self.run_on(recognise(model, self.allowed), run)

    def run_on(self, shape: DeadlineProblem, run: Run) -> Outcome:
        if obstacle := self.unmet(shape):
            raise DeclinedError(obstacle)
        run.report(self.name)
        return self.solve(shape, run)


def order_without_penalty(shape: DeadlineProblem) -> Obstacle | None:
    for order in np.flatnonzero(shape.orders.required)[:1]:
        return at_order(shape, order, f"it needs a `penalty` on every order, and {shape.order_name(order)} has none")
    return None


def time_per_unit(shape: DeadlineProblem, rule: str) -> Obstacle | None:
    for pc in np.flatnonzero(shape.pcs.unit_time)[:1]:
        reason = f"{rule}, and {shape.pc_name(pc)} has `unit_time`"
        return obstacle_at_load(reason, shape.network, shape.pcs.site[pc], shape.network.loads.unit_time)
    return None


def differs(values: Floats, usual: Floats | float) -> list[int]:
    """The first position, if any, at which a value is not the usual one but for rounding."""
    return [int(row) for row in np.flatnonzero(~np.isclose(values, usual, rtol=1e-12, atol=0))[:1]]


def at_order(shape: DeadlineProblem, order: int, reason: str) -> Obstacle:
    return obstacle_at(reason, shape.network.orders.declared, shape.orders.row[order])


def at_lane(shape: DeadlineProblem, lane: int, reason: str) -> Obstacle:
    return obstacle_at(reason, shape.network.lanes.declared, lane)


def at_capacity(shape: DeadlineProblem, site: int, reason: str) -> Obstacle:
    return obstacle_at_load(reason, shape.network, site, shape.network.loads.capacity)
