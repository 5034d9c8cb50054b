"""Stock, disposal and deliveries, once flows and production are known."""

from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, positions, totals
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Deliveries, Plan, SiteAmounts
from ptpl.model.run import Run
from ptpl.plans.derive.grid import StockGrid, kept_for_later, without_noise
from ptpl.plans.derive.solving import Freedom, at_sites, for_orders, solved
from ptpl.plans.derive.workshop import sides
from ptpl.verify.movements import deliveries_at_customers, movements, transit
from ptpl.verify.rules.capacity import measure_loads, work_done
from ptpl.verify.rules.clock import keeps_time, lane_arrivals, site_times
from ptpl.verify.sparse import group, stacked, take
from ptpl.verify.tolerance import exceeds
from ptpl.verify.violations import Violations


@dataclass(frozen=True)
class _Arriving:
    """The shipments into the grid's sites, sorted by its row, the period of arrival, and falling quantity."""

    row: Ints
    lane: Ints
    departure: Ints
    arrival: Ints
    time: Floats  # on a clock, else 0
    quantity: Floats


class _Books:
    """The goods that reach and leave some sites. `gain` is all that flows and production add to each row, by period."""

    def __init__(self, network: Network, plan: Plan, chosen: Bools) -> None:
        self.network = network
        self.moves = moves = movements(network, plan)
        inward, outward = (moves.given, moves.arrived, moves.finished), (moves.shipped, moves.passed, moves.consumed)
        moved = stacked([SiteAmounts(), *inward, *outward, moves.delivered])
        moved = take(moved, chosen[moved.site])
        self.grid = StockGrid(network, moved.site, moved.product)
        self.inflow = self.grid.spread(*inward)
        self.gain = self.inflow - self.grid.spread(*outward)
        self._shipments = self._arriving(plan)

    def _arriving(self, plan: Plan) -> _Arriving:
        network, flows = self.network, plan.flows
        time = np.zeros(len(flows.lane))
        if keeps_time(network):
            used = measure_loads(network, work_done(network, plan))
            time = lane_arrivals(
                network, site_times(network, plan, used, Violations(network))[1], flows.lane, flows.product
            )
        row = self.grid.rows(network.lanes.destination[flows.lane], flows.product)
        arrival = flows.period + transit(network, flows.lane, flows.product)
        shipments = _Arriving(row, flows.lane, flows.period, arrival, time, flows.quantity)
        shipments = take(shipments, (row >= 0) & (arrival < len(network.horizon)))
        return take(shipments, np.lexsort((-shipments.quantity, shipments.arrival, shipments.row)))

    def order_rows(self, order: Ints) -> Ints:
        return self.grid.rows(self.network.orders.customer[order], self.network.orders.product[order])

    def on_largest_shipments(self, order: Ints, period: Ints, quantity: Floats) -> tuple[Deliveries, Bools]:
        """Deliveries in which each whole order comes on the largest shipment that arrives in its period.

        Also marks the grid's rows that need the solver: that shipment is too small, or goods come after a deadline.
        """
        shipments = self._shipments
        periods = self.grid.shape[1]
        orders = self.network.orders
        row, whole = self.order_rows(order), orders.whole[order]
        largest = group(shipments.row, shipments.arrival)[0]
        found = positions(shipments.row[largest] * periods + shipments.arrival[largest], row * periods + period)
        shipment = np.where(whole, np.append(largest, -1)[found], -1)
        needed = totals(shipment + 1, quantity, len(shipments.row) + 1)[shipment + 1]
        last_time = np.zeros(self.grid.shape[0])
        np.maximum.at(last_time, shipments.row, shipments.time)
        too_small = whole & exceeds(needed, np.append(shipments.quantity, 0.0)[shipment])
        unclear = np.zeros(self.grid.shape[0], dtype=bool)
        unclear[row[too_small | exceeds(last_time[row], orders.deadline[order])]] = True
        lane, departure = (np.append(column, -1)[shipment] for column in (shipments.lane, shipments.departure))
        return Deliveries(order, period, quantity, lane, departure), unclear


def settle(model: NetworkModel, plan: Plan, chosen: Bools, run: Run) -> Plan:
    """The plan with stock, disposal and deliveries worked out at the chosen sites, from its flows and production.

    Most sites leave no choice: every order is delivered at once, and the rest is stock. The others go to the solver.
    """
    network, orders = model.network, model.network.orders
    books = _Books(network, Plan(plan.flows, plan.made), chosen)
    grid = books.grid
    order = np.flatnonzero((books.order_rows(np.arange(len(orders))) >= 0) & (orders.first <= orders.last))
    at_once, unclear = books.on_largest_shipments(order, orders.first[order], orders.quantity[order])
    level = np.cumsum(books.gain - grid.spread(deliveries_at_customers(network, at_once)), axis=1)
    level = without_noise(level, books.inflow + np.abs(level))
    floor = np.maximum(grid.floor, _kept_on_each_side(books))
    has_choice = ~np.isnan(grid.disposal).all(axis=1, keepdims=True) & exceeds(level, kept_for_later(level, floor))
    unclear |= (has_choice | exceeds(floor, level) | exceeds(level, grid.room)).any(axis=1)
    plan = replace(
        plan,
        stock=at_sites(chosen, grid.amounts(level), plan.stock),
        disposed=at_sites(chosen, SiteAmounts(), plan.disposed),
        expired=at_sites(chosen, SiteAmounts(), plan.expired),
        deliveries=for_orders(chosen[orders.customer], at_once, plan.deliveries),
    )
    if not unclear.any():
        return plan
    return solved(model, plan, Freedom(np.isin(np.arange(len(chosen)), grid.site[unclear])), run)


def _kept_on_each_side(books: _Books) -> Floats:
    """What a PC must keep of its outputs to ship and of its inputs to process, since neither can be the other."""
    grid = books.grid
    at_pc = books.network.sites.kind[grid.site, None] == SiteKind.PC
    kept = [kept_for_later(np.cumsum(side, axis=1)) for side in sides(grid, books.moves)]
    return np.where(at_pc, kept[0] + kept[1], 0.0)


def name_shipments(network: Network, plan: Plan) -> Deliveries:
    """A plan's deliveries with shipments filled in.

    If a whole order names none, all of that customer's whole orders are put on the largest shipments that arrive.
    """
    given, whole = plan.deliveries, network.orders.whole[plan.deliveries.order]
    chosen = np.isin(np.arange(len(network.sites)), network.orders.customer[given.order[whole & (given.lane < 0)]])
    if not chosen.any():
        return given
    books = _Books(network, plan, chosen)
    rows = take(given, books.order_rows(given.order) >= 0)
    named, _ = books.on_largest_shipments(rows.order, rows.period, rows.quantity)
    return stacked([take(given, books.order_rows(given.order) < 0), named])
