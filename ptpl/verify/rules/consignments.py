"""Each consignment goes from its origin to its customer by its own legs, and no other order has its goods."""

from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, ranges, totals
from ptpl.base.wording import amount, counted
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Legs, Plan, SiteAmounts
from ptpl.verify.movements import flows_of, handling_period, less, transit
from ptpl.verify.sparse import amounts_at, cell_key, group, running, stacked, sums_at, take
from ptpl.verify.tolerance import exceeds, slack
from ptpl.verify.violations import Violations


@dataclass(frozen=True)
class Whereabouts:
    """Quantities of consignments at sites other than their origins."""

    order: Ints
    site: Ints
    period: Ints
    quantity: Floats


def check_consignments(network: Network, plan: Plan, found: Violations) -> None:
    if not len(plan.paths.order) and not network.orders.is_consignment.any():
        return
    _check_legs(network, plan.paths, found)
    _check_levels(network, plan, found)
    legs, held = flows_of(network, plan.paths), consigned_stock(network, plan)
    flows = plan.flows
    keys = cell_key(network, legs.lane, legs.product, legs.period)
    carried = sums_at(cell_key(network, flows.lane, flows.product, flows.period), flows.quantity, keys)
    for i, broken in found.among("consignment", exceeds(needed := sums_at(keys, legs.quantity, keys), carried)):
        broken(
            f"{found.lane(legs.lane[i])} carries {found.goods(carried[i], legs.product[i])}"
            f"{found.when(legs.period[i])}, but its consignments, such as {found.order(plan.paths.order[i])}, "
            f"come to {amount(needed[i])}",
            found.cite_order(plan.paths.order[i]),
        )
    needed, there = (amounts_at(network, one, held.site, held.product, held.period) for one in (held, plan.stock))
    for i, broken in found.among("consignment", exceeds(needed, there)):
        broken(
            f"{found.asset(held.site[i])} is left with {found.goods(there[i], held.product[i])}"
            f"{found.when(held.period[i])}, but consignments of {amount(needed[i])} wait there",
            found.cite_asset(held.site[i]),
        )
    orders, rows = network.orders, take(plan.deliveries, network.orders.is_consignment[plan.deliveries.order])
    left = network.consignment_expiry(rows.order) - rows.period
    for i, broken in found.among("freshness", left < orders.freshness[rows.order]):
        life = "after it has expired" if left[i] < 0 else f"with only {counted(int(left[i]), 'period')} of life left"
        broken(
            f"{found.order(rows.order[i])} is delivered{found.when(rows.period[i])}, {life}",
            found.cite_order(rows.order[i]),
        )


def _check_legs(network: Network, legs: Legs, found: Violations) -> None:
    orders, lanes, handles = network.orders, network.lanes, network.handling.handles
    origin, customer, product = orders.origin_site[legs.order], orders.customer[legs.order], orders.product[legs.order]
    tail, head = lanes.origin[legs.lane], lanes.destination[legs.lane]
    passes = (network.sites.kind[head] == SiteKind.WAREHOUSE) & (head != origin)
    is_early = np.where(
        tail == origin, legs.period < orders.ready[legs.order], handling_period(network, flows_of(network, legs)) < 0
    )
    faults: tuple[tuple[Bools, str], ...] = (
        (origin < 0, "but it has no `origin`"),
        (
            (origin >= 0) & ~passes & (head != customer),
            "but a consignment passes only warehouses, and never turns back",
        ),
        (
            ~handles(network.lane_asset(legs.lane), product) | ~handles(head, product),
            "where its product is not handled",
        ),
        (is_early, "before it is ready there"),
        (
            legs.period + transit(network, legs.lane, product) >= len(network.horizon),
            "and would arrive after the last period",
        ),
        (orders.whole[legs.order] & exceeds(orders.quantity[legs.order], legs.quantity), "but it is `whole`"),
        (exceeds(legs.quantity, orders.quantity[legs.order]), "which is more than there is of it"),
    )
    for breaches, fault in faults:
        for i, broken in found.among("consignment", breaches):
            broken(
                f"{amount(legs.quantity[i])} of {found.order(legs.order[i])} takes {found.lane(legs.lane[i])}"
                f"{found.when(legs.period[i])}, {fault}",
                found.cite_order(legs.order[i]),
            )


def _levels(network: Network, plan: Plan) -> tuple[Whereabouts, Bools]:
    """How much of each consignment a site has after each period in which that changes, and if it is the last such."""
    orders, lanes, legs, parts = network.orders, network.lanes, plan.paths, network.under_way
    flows, delivered = flows_of(network, legs), take(plan.deliveries, orders.is_consignment[plan.deliveries.order])
    arrival = np.minimum(legs.period + transit(network, legs.lane, flows.product), len(network.horizon) - 1)
    changes = stacked(
        [
            Whereabouts(parts.order, parts.site, parts.period, parts.quantity),
            Whereabouts(legs.order, lanes.destination[legs.lane], arrival, legs.quantity),
            Whereabouts(
                legs.order, lanes.origin[legs.lane], np.maximum(handling_period(network, flows), 0), -legs.quantity
            ),
            Whereabouts(delivered.order, orders.customer[delivered.order], delivered.period, -delivered.quantity),
        ]
    )
    changes = take(changes, changes.site != orders.origin_site[changes.order])
    first, member = group(changes.order, changes.site, changes.period)
    rows = take(changes, first)
    series = group(rows.order, rows.site)[1]
    level = running(np.add, totals(member, changes.quantity, len(first)), series)
    level[np.abs(level) <= slack(orders.quantity[rows.order])] = 0.0
    return replace(rows, quantity=level), series != np.append(series[1:], -1)


def _check_levels(network: Network, plan: Plan, found: Violations) -> None:
    levels, is_last = _levels(network, plan)
    for i, broken in found.among("consignment", (levels.quantity < 0) | is_last & (levels.quantity > 0)):
        goods = f"{amount(abs(levels.quantity[i]))} of {found.order(levels.order[i])}"
        fault = f"lacks {goods}" if levels.quantity[i] < 0 else f"is left with {goods} for good"
        broken(
            f"{found.asset(levels.site[i])} {fault}{found.when(levels.period[i])}",
            found.cite_order(levels.order[i]),
            "an order with an `origin` is served by its own goods alone, and if it is missed they stay there",
        )


def consigned_stock(network: Network, plan: Plan) -> SiteAmounts:
    waits = consigned_waits(network, plan)
    return SiteAmounts(waits.site, network.orders.product[waits.order], waits.period, waits.quantity)


def consigned_waits(network: Network, plan: Plan) -> Whereabouts:
    levels, is_last = _levels(network, plan)
    until = np.where(is_last, len(network.horizon), np.append(levels.period[1:], 0))
    row, period = ranges(levels.period, (until - levels.period) * (levels.quantity > 0))
    return replace(take(levels, row), period=period)


def without_consignments(network: Network, plan: Plan) -> Plan:
    """The part of a plan that is about all other goods."""
    if not network.orders.is_consignment.any():
        return plan
    return replace(
        plan,
        flows=less(plan.flows, flows_of(network, plan.paths)),
        stock=less(plan.stock, consigned_stock(network, plan)),
        deliveries=take(plan.deliveries, ~network.orders.is_consignment[plan.deliveries.order]),
        paths=Legs(),
    )
