"""The goods that reach and leave some sites, laid out as one account for each site and product."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, positions, totals
from ptpl.model.network import Network
from ptpl.model.plan import Deliveries, Plan, SiteAmounts
from ptpl.plans.derive.account import Account, Delivery, Settlement, Want
from ptpl.plans.derive.grid import StockGrid
from ptpl.plans.derive.whole_orders import Shipment, settle_with_whole_orders
from ptpl.verify.movements import lag, movements
from ptpl.verify.rules.capacity import measure_loads, work_done
from ptpl.verify.rules.clock import keeps_time, lane_arrivals, site_times
from ptpl.verify.sparse import group, stacked, take
from ptpl.verify.tolerance import exceeds, slack
from ptpl.verify.violations import Violations


@dataclass(frozen=True)
class _Shipments:
    """Sorted by the grid's row, the period of arrival, and falling quantity."""

    row: Ints
    lane: Ints
    departure: Ints
    arrival: Ints
    time: Floats  # on a clock, else 0
    quantity: Floats


class Books:
    """Needs a plan's flows and production. `gain` is all that these add to each row's stock, by period."""

    def __init__(self, network: Network, plan: Plan, chosen: Bools) -> None:
        self.network = network
        self.moves = moves = movements(network, plan)
        inward, outward = (moves.given, moves.arrived, moves.finished), (moves.shipped, moves.passed, moves.consumed)
        moved = stacked([SiteAmounts(), *inward, *outward, moves.delivered])
        moved = take(moved, chosen[moved.site])
        self.grid = StockGrid(network, moved.site, moved.product)
        self.inflow = self.grid.spread(*inward)
        self.gain = self.inflow - self.grid.spread(*outward)
        self._given = self.grid.spread(moves.given)[:, 0] if network.horizon.on_clock else None
        self._shipments = self._arriving(plan)

    def _arriving(self, plan: Plan) -> _Shipments:
        network, flows = self.network, plan.flows
        time = np.zeros(len(flows.lane))
        if keeps_time(network):
            used = measure_loads(network, work_done(network, plan))
            time = lane_arrivals(network, site_times(network, plan, used, Violations(network))[1], flows.lane)
        row = self.grid.rows(network.lanes.destination[flows.lane], flows.product)
        arrival = flows.period + lag(network, network.lanes.time, flows.lane)
        shipments = _Shipments(row, flows.lane, flows.period, arrival, time, flows.quantity)
        shipments = take(shipments, (row >= 0) & (arrival < len(network.horizon)))
        return take(shipments, np.lexsort((-shipments.quantity, shipments.arrival, shipments.row)))

    def order_rows(self, order: Ints) -> Ints:
        return self.grid.rows(self.network.orders.customer[order], self.network.orders.product[order])

    def on_largest_shipments(self, order: Ints, period: Ints, quantity: Floats) -> tuple[Deliveries, Bools]:
        """Puts whole orders on the largest shipment that arrives in their period.

        Also gives the rows for which that will not do, or where goods come after a deadline, so that it matters who
        gets which.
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

    def settle(self, row: int, account: Account) -> Settlement:
        """Settles a row's account, which is given by period, and gives the outcome by period."""
        arriving = take(self._shipments, np.arange(*np.searchsorted(self._shipments.row, [row, row + 1])))
        slot = arriving.arrival
        if self._given is not None:
            times, slot = np.unique(np.append(arriving.time, 0.0), return_inverse=True)
            gain = totals(slot, np.append(arriving.quantity, self._given[row]), len(times))
            account, slot = self._by_time(account, times.tolist(), gain), slot[:-1]
        columns = (arriving.lane, arriving.departure, slot, arriving.quantity)
        shipments = [Shipment(*values) for values in zip(*(column.tolist() for column in columns), strict=True)]
        is_whole = self.network.orders.whole
        whole = [want for want in account.wants if is_whole[want.order]]
        rest = replace(account, wants=[want for want in account.wants if not is_whole[want.order]])
        settled = settle_with_whole_orders(rest, whole, shipments)
        if self._given is None:
            return settled
        deliveries = [delivery._replace(slot=0) for delivery in settled.deliveries]
        return Settlement(settled.price, settled.stock[-1:], settled.disposed[-1:], deliveries)

    def _by_time(self, account: Account, times: list[float], gain: Floats) -> Account:
        """A clock's one period as a slot for each time at which goods arrive. All else happens in the last slot."""
        earlier = len(times) - 1
        gain[-1] += account.gain[0] - gain.sum()
        deadline = self.network.orders.deadline[[want.order for want in account.wants]]
        last = [max(bisect_right(times, due) - 1, 0) for due in (deadline + slack(deadline)).tolist()]
        return Account(
            gain=gain.tolist(),
            floor=[0.0] * earlier + [*account.floor],
            room=[np.inf] * earlier + [*account.room],
            holding=[0.0] * earlier + [*account.holding],
            disposal=[np.nan] * earlier + [*account.disposal],
            wants=[want._replace(last=slot, backlog=0.0) for want, slot in zip(account.wants, last, strict=True)],
            on_clock=True,
        )


def wants_by_row(rows: Ints, wants: Sequence[Want]) -> dict[int, list[Want]]:
    by_row: dict[int, list[Want]] = {}
    for row, want in zip(rows.tolist(), wants, strict=True):
        by_row.setdefault(row, []).append(want)
    return by_row


def as_table(deliveries: Sequence[Delivery]) -> Deliveries:
    order, period, quantity, lane, departure = np.array(deliveries, dtype=np.float64).reshape(-1, 5).T
    whole_numbers = np.array([order, period, lane, departure], dtype=np.int64)
    return Deliveries(whole_numbers[0], whole_numbers[1], quantity, whole_numbers[2], whole_numbers[3])
