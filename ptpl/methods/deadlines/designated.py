"""Each PC has one supplier and room for everything, so each order takes its cheapest path that is on time.

Wang's section 3.2 builds a spanning tree instead, which overlooks the inbound volume and the penalties.
"""

import numpy as np

from ptpl.base.arrays import totals
from ptpl.base.wording import amount
from ptpl.methods.deadlines.algorithm import Algorithm, at_capacity, at_lane, time_per_unit
from ptpl.methods.deadlines.schedule import Schedule, outcome_of
from ptpl.methods.deadlines.shape import DeadlineProblem, covers, least_rows
from ptpl.methods.method import Obstacle
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run


def _unmet(shape: DeadlineProblem) -> Obstacle | None:
    return _second_lane(shape) or time_per_unit(shape, "it needs constant processing times") or _shortage(shape)


def _second_lane(shape: DeadlineProblem) -> Obstacle | None:
    inbound = shape.inbound
    for lane in np.delete(inbound.lane, np.unique(inbound.pc, return_index=True)[1])[:1]:
        return at_lane(shape, lane, f"it needs one lane into each PC, and {shape.lane_name(lane)} is a second")
    return None


def _shortage(shape: DeadlineProblem) -> Obstacle | None:
    demand = float(shape.orders.quantity.sum())
    is_used = shape.most_load > 0
    site = np.r_[shape.suppliers.site, shape.pcs.site[is_used]]
    capacity = np.r_[shape.suppliers.capacity, shape.pcs.capacity[is_used]]
    for short in np.flatnonzero(~covers(capacity, demand))[:1]:
        has = f"{shape.network.asset_name(site[short])} has {amount(capacity[short])}"
        return at_capacity(
            shape, site[short], f"it needs capacities that cover all {amount(demand)} ordered, and {has}"
        )
    return None


def _solve(shape: DeadlineProblem, run: Run) -> Outcome:
    options = shape.options
    orders = shape.orders
    inbound = shape.inbound
    path_cost = options.cost + totals(inbound.pc, inbound.rate, shape.pc_count)[options.pc] * shape.sizes
    cheapest = least_rows(options.order, path_cost)
    order = options.order[cheapest]
    if orders.required[order].sum() < orders.required.sum():
        return Outcome("infeasible", ALGORITHM.name)
    chosen = cheapest[orders.required[order] | (path_cost[cheapest] <= orders.forfeit[order])]
    schedule = Schedule(chosen, shape.loads(chosen)[inbound.pc])
    return outcome_of(shape, run, schedule, schedule.cost(shape), ALGORITHM.name)


ALGORITHM = Algorithm("designated", "exact, where each PC has one supplier and capacity to spare", _solve, _unmet)
METHOD = ALGORITHM.method
