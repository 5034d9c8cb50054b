"""The decisions of a deadline model, and the way from them to a checked plan."""

from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.methods.conclusion import conclude
from ptpl.methods.deadlines.shape import DeadlineProblem
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Deliveries, Flows, Plan, Production
from ptpl.model.run import Run

_DUST = 1e-12


class Schedule(NamedTuple):
    chosen: Ints  # the options that are taken
    inflow: Floats  # by inbound lane

    def cost(self, shape: DeadlineProblem) -> float:
        """The cost of supply, deliveries and missed orders, without any fine for missing a service target."""
        is_missed = np.bincount(shape.options.order[self.chosen], minlength=shape.order_count) == 0
        served = shape.options.cost[self.chosen].sum() + shape.inbound.rate @ self.inflow
        return float(served + shape.orders.forfeit[is_missed].sum())


def outcome_of(
    shape: DeadlineProblem,
    run: Run,
    schedule: Schedule,
    bound: float | None,
    method: str,
    formulation: str | None = None,
) -> Outcome:
    outcome = conclude(shape.model, run, _plan(shape, schedule), bound, method, formulation)
    run.report(method, outcome.objective, outcome.bound)
    return outcome


def _plan(shape: DeadlineProblem, schedule: Schedule) -> Plan:
    inbound = shape.inbound
    suppliers = shape.suppliers
    chosen = schedule.chosen
    loads = shape.loads(chosen)
    sizes = shape.sizes[chosen]
    lane = shape.options.lane[chosen]
    part = suppliers.product[inbound.supplier]
    is_real = (loads[inbound.pc] > 0) & (schedule.inflow > _DUST * loads[inbound.pc])
    bought = np.where(is_real, schedule.inflow * suppliers.per_unit[inbound.supplier], 0.0)
    bought = np.where(shape.network.products.integer[part], np.round(bought), bought)
    used, shipment = np.unique(lane, return_inverse=True)

    carried = np.r_[bought, totals(shipment, sizes, len(used))]
    flows = _positive(carried, np.r_[inbound.lane, used], np.r_[part, np.full(len(used), shape.product)])
    started = np.r_[totals(inbound.supplier, bought, len(suppliers.site)), loads]
    site = np.r_[suppliers.site, shape.pcs.site]
    made = _positive(started, site, np.r_[suppliers.product, np.full(shape.pc_count, shape.product)])
    recipe = np.where(np.isin(made[0], shape.pcs.site), shape.recipe, -1)
    at_once = np.zeros(len(chosen), dtype=np.int64)
    deliveries = Deliveries(shape.orders.row[shape.options.order[chosen]], at_once, sizes, lane, at_once)
    return Plan(Flows(*flows), Production(*made, recipe), deliveries=deliveries)


def _positive(quantity: Floats, place: Ints, product: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    """Place, product, period and quantity of the rows that are not zero, by place."""
    rows = np.flatnonzero(quantity > 0)
    rows = rows[np.argsort(place[rows], kind="stable")]
    return place[rows], product[rows], np.zeros(len(rows), dtype=np.int64), quantity[rows]
