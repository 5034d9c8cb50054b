"""Orders of one size, and one inbound time for each PC: flow problems, whose basic solutions are integral.

Wang's Theorem 3.1 runs every PC full, though making less can rescue a deadline. So the full plan is accepted only
with a proof that no other is cheaper; with constant processing times, one minimum-cost flow needs no such proof.
"""

from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.diagnostics import Span
from ptpl.base.wording import amount, counted
from ptpl.methods.deadlines.algorithm import Algorithm, at_capacity, at_lane, at_order, differs, time_per_unit
from ptpl.methods.deadlines.flow import Flow, solve_lp, supplied
from ptpl.methods.deadlines.schedule import outcome_of
from ptpl.methods.deadlines.shape import ROUNDING, DeadlineProblem, covers, is_whole, least, whole_part
from ptpl.methods.method import DeclinedError, Obstacle
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.program.solution import Solution


def _unmet(shape: DeadlineProblem) -> Obstacle | None:
    quantity, inbound = shape.orders.quantity, shape.inbound
    for order in differs(quantity, quantity[0]):
        fault = f"{shape.order_name(order)} is for {amount(quantity[order])}, not {amount(quantity[0])}"
        return at_order(shape, order, f"it needs orders of one size, and {fault}")
    for slow in differs(inbound.time, _starts(shape)[inbound.pc]):
        fault = f"{shape.lane_name(inbound.lane[slow])} is slower than another"
        return at_lane(shape, inbound.lane[slow], f"it needs all supply to reach a PC at one time, and {fault}")
    return None if _orders_per_pc(shape).sum() == shape.order_count else _beyond_one_flow(shape)


def _beyond_one_flow(shape: DeadlineProblem) -> Obstacle | None:
    rule = "unless the orders fill the PCs exactly, it needs"
    suppliers, size = shape.suppliers, shape.orders.quantity[0]
    is_ample = covers(suppliers.capacity, shape.orders.quantity.sum())
    for odd in np.flatnonzero(~is_ample & ~is_whole(suppliers.capacity / size))[:1]:
        fault = f"{shape.network.asset_name(suppliers.site[odd])} has {amount(suppliers.capacity[odd])}"
        return at_capacity(shape, suppliers.site[odd], f"{rule} supply in multiples of {amount(size)}, and {fault}")
    return time_per_unit(shape, f"{rule} constant processing times")


def _starts(shape: DeadlineProblem) -> Floats:
    return least(shape.inbound.pc, shape.inbound.time, shape.pc_count)


def _orders_per_pc(shape: DeadlineProblem) -> Floats:
    return whole_part(shape.pcs.capacity / shape.orders.quantity[0])


def _solve(shape: DeadlineProblem, run: Run) -> Outcome:
    full_load = _orders_per_pc(shape) * shape.orders.quantity[0]
    shape = replace(shape, pcs=shape.pcs._replace(capacity=full_load))
    flow = Flow.of(shape)
    if obstacle := _beyond_one_flow(shape):
        return _running_full(shape, flow, run, obstacle.span)
    found = solve_lp(flow.program.matrix(), run, ALGORITHM.name)
    return _outcome(shape, flow, run, found, found.bound)


def _running_full(shape: DeadlineProblem, flow: Flow, run: Run, cause: Span | None) -> Outcome:
    """Solves with every PC full. Declines unless an LP proves that serving fewer orders is no cheaper."""
    options, full_load = shape.options, shape.pcs.capacity
    is_late = ~covers(shape.room(options.pc, _starts(shape)[options.pc], options.due), full_load[options.pc])
    matrix = flow.program.matrix().fixing(flow.serve.column[is_late], 0.0).fixing(flow.load.column, full_load)
    full = solve_lp(matrix, run, ALGORITHM.name)
    flow.program.at_most("one_fewer", flow.serve.total(), shape.order_count - 1)
    others = solve_lp(flow.program.matrix(), run, ALGORITHM.name)
    if "stopped" in (full.status, others.status):
        return _outcome(shape, flow, run, replace(full, status="stopped"), None)
    if others.bound is not None and not (full.bound is not None and _is_no_dearer(full.bound, others.bound)):
        reason = f"it would run every PC full, and serving fewer than all {counted(shape.order_count, 'order')}"
        raise DeclinedError(Obstacle(f"{reason} may be {'necessary' if full.bound is None else 'cheaper'}", cause))
    return _outcome(shape, flow, run, full, full.bound)


def _is_no_dearer(cost: float, other: float) -> bool:
    return cost <= other + ROUNDING * abs(other)


def _outcome(shape: DeadlineProblem, flow: Flow, run: Run, found: Solution, bound: float | None) -> Outcome:
    schedule = None if found.values is None else supplied(shape, flow.chosen(found.values), run)
    if schedule:
        return outcome_of(shape, run, schedule, bound, ALGORITHM.name)
    return Outcome("infeasible" if found.status in ("infeasible", "unbounded") else "no_plan", ALGORITHM.name)


ALGORITHM = Algorithm("identical", "exact, for orders of one size", _solve, _unmet)
METHOD = ALGORITHM.method
