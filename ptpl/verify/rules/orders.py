"""The rules on deliveries, and what late and missed orders cost."""

import numpy as np

from ptpl.base.arrays import Bools, Floats, ranges, totals
from ptpl.base.wording import amount
from ptpl.model.network import Network
from ptpl.model.plan import Deliveries, Plan, SiteAmounts
from ptpl.verify.movements import transit
from ptpl.verify.sparse import SiteSums, amounts_at, by_period, cell_key, group, sums_at, take
from ptpl.verify.tolerance import exceeds
from ptpl.verify.violations import Violations


def check_orders(network: Network, plan: Plan, found: Violations) -> Floats:
    """Checks the deliveries against the orders, and returns the quantity by which each order is missed."""
    orders, deliveries = network.orders, plan.deliveries
    delivered = totals(deliveries.order, deliveries.quantity, len(orders))
    missed = np.where(exceeds(orders.quantity, delivered), orders.quantity - delivered, 0.0)

    def statement(order: int) -> str:
        return f"{found.order(order)} gets {amount(delivered[order])} of its {amount(orders.quantity[order])}"

    for order, broken in found.among("over-delivery", exceeds(delivered, orders.quantity)):
        broken(f"{statement(order)}, which is too much", found.cite_order(order))
    for order, broken in found.among("unmet", orders.required & (missed > 0)):
        broken(
            f"{statement(order)}, and is {amount(missed[order])} short",
            found.cite_order(order),
            "an order without a `penalty` must be met",
        )
    for order, broken in found.among("whole", orders.whole.values & ~orders.required & (missed > 0) & (delivered > 0)):
        broken(f"{statement(order)}, but it is `whole`", found.cite_order(order, orders.whole.origins))
    _check_windows(network, deliveries, found)
    _check_whole_orders(network, plan, found)
    return missed


def _check_windows(network: Network, deliveries: Deliveries, found: Violations) -> None:
    orders, label = network.orders, network.horizon.label
    first, last = orders.first[deliveries.order], orders.last[deliveries.order]
    for i, broken in found.among("window", (deliveries.period < first) | (deliveries.period > last)):
        if last[i] < first[i]:
            allowed = "its deadline leaves no period for delivery"
        elif deliveries.period[i] < first[i]:
            allowed = f"it is not due before period {label(first[i])}"
        else:
            allowed = f"it is due by period {label(last[i])}"
        broken(
            f"{found.order(deliveries.order[i])} gets {amount(deliveries.quantity[i])}"
            f"{found.when(deliveries.period[i])}, but {allowed}",
            found.cite_order(deliveries.order[i]),
        )


def names_shipment(network: Network, deliveries: Deliveries) -> Bools:
    """By delivery: whether it is of a whole order, and names a lane into its customer and a departure."""
    named = network.orders.whole[deliveries.order] & (deliveries.lane >= 0) & (deliveries.departure >= 0)
    named[named] = network.lanes.destination[deliveries.lane[named]] == network.orders.customer[deliveries.order[named]]
    return np.asarray(named)


def _check_whole_orders(network: Network, plan: Plan, found: Violations) -> None:
    orders = network.orders
    rows = take(plan.deliveries, orders.whole[plan.deliveries.order])
    parts = np.bincount(rows.order[group(rows.order, rows.period, rows.lane, rows.departure)[0]], minlength=len(orders))
    for order, broken in found.among("whole", parts > 1):
        broken(
            f"{found.order(order)} comes in {parts[order]} parts, but it is `whole`",
            found.cite_order(order, orders.whole.origins),
        )
    named = names_shipment(network, rows)
    for i, broken in found.among("whole", ~named):
        broken(
            f"{found.order(rows.order[i])} is `whole`, but no single shipment to its customer brings it",
            found.cite_order(rows.order[i], orders.whole.origins),
            "a customer's `initial` and `receipts` never serve a whole order",
        )
    _check_shipments(network, plan, take(rows, named), found)
    _check_waiting(network, plan.stock, take(rows, named), found)


def _check_shipments(network: Network, plan: Plan, rows: Deliveries, found: Violations) -> None:
    flows, product = plan.flows, network.orders.product[rows.order]
    shipments, first, member = np.unique(
        cell_key(network, rows.lane, product, rows.departure), return_index=True, return_inverse=True
    )
    needed = totals(member, rows.quantity, len(first))
    carried = sums_at(cell_key(network, flows.lane, flows.product, flows.period), flows.quantity, shipments)
    for shipment, broken in found.among("whole", exceeds(needed, carried)):
        i = first[shipment]
        broken(
            f"{found.lane(rows.lane[i])} carries {found.goods(carried[shipment], product[i])}"
            f"{found.when(rows.departure[i])}, but the whole orders on it, such as {found.order(rows.order[i])}, "
            f"come to {amount(needed[shipment])}",
            found.cite_order(rows.order[i], network.orders.whole.origins),
        )


def _check_waiting(network: Network, stock: SiteAmounts, rows: Deliveries, found: Violations) -> None:
    orders = network.orders
    arrival = rows.departure + transit(network, rows.lane, orders.product[rows.order])
    for i, broken in found.among("whole", arrival > rows.period):
        broken(
            f"{found.order(rows.order[i])} is delivered{found.when(rows.period[i])}, "
            f"before its shipment on {found.lane(rows.lane[i])} arrives",
            found.cite_order(rows.order[i], orders.whole.origins),
        )
    row, period = ranges(arrival, np.maximum(rows.period - arrival, 0))
    order = rows.order[row]
    waits = SiteAmounts(orders.customer[order], orders.product[order], period, rows.quantity[row])
    site, product, period, (waiting,) = SiteSums.of(waits)
    held = amounts_at(network, stock, site, product, period)
    for i, broken in found.among("whole", exceeds(waiting, held)):
        broken(
            f"{found.asset(site[i])} is left with {found.goods(held[i], product[i])}{found.when(period[i])}, "
            f"but {amount(waiting[i])} came for whole orders that are delivered later",
            found.cite_asset(site[i]),
        )


def backlog_cost(network: Network, deliveries: Deliveries) -> Floats:
    late = network.orders.late_by(deliveries.order, deliveries.period)
    return by_period(network, deliveries.period, network.orders.backlog[deliveries.order] * late * deliveries.quantity)


def penalty_cost(network: Network, missed: Floats) -> Floats:
    return by_period(network, network.orders.penalty_period, network.orders.penalty.values * missed)


def revenue_of(network: Network, deliveries: Deliveries) -> float:
    earned = network.orders.price[deliveries.order] * deliveries.quantity
    return float(np.sum(earned * network.horizon.present[deliveries.period]))
