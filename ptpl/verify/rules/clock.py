"""The times of a plan without periods, and its deadlines."""

from collections import defaultdict

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.base.graphs import components_in_order
from ptpl.base.wording import amount, listed
from ptpl.model.audit import Times, UsedLoads
from ptpl.model.network import Network
from ptpl.model.plan import Deliveries, Flows, Plan
from ptpl.verify.movements import flows_of, given, less
from ptpl.verify.rules.opening import assets_in_use
from ptpl.verify.rules.orders import names_shipment
from ptpl.verify.sparse import first_reaching, pair_key, running, sums_at, take
from ptpl.verify.tolerance import exceeds, slack
from ptpl.verify.violations import Violations


def keeps_time(network: Network) -> bool:
    durations = (network.loads.time, network.loads.unit_time)
    return network.horizon.on_clock and bool(
        any(column.values.any() for column in durations) or np.isfinite(network.orders.deadline.values).any()
    )


def check_clock(network: Network, plan: Plan, used: UsedLoads, found: Violations) -> Times:
    start, leave = site_times(network, plan, used, found)
    arrival = _delivery_arrivals(network, plan, leave)
    orders, order = network.orders, plan.deliveries.order
    for i, broken in found.among("deadline", exceeds(arrival, orders.deadline[order])):
        broken(
            f"{found.order(order[i])} is complete at {amount(arrival[i])}, "
            f"but its `deadline` is {amount(orders.deadline.values[order[i]])}",
            found.cite_order(order[i], orders.deadline.origins),
        )
    return Times(start, leave, lane_arrivals(network, leave, plan.flows.lane, plan.flows.product), arrival)


def lane_arrivals(network: Network, leave: Floats, lane: Ints, product: Ints) -> Floats:
    """When goods arrive, given when each site's goods leave, unless a product has a `time` of its own there."""
    origin = network.lanes.origin[lane]
    own = network.time_of(origin, product) - network.sites.time[origin]
    return leave[origin] + own + network.time_of(network.lane_asset(lane), product)


def site_times(network: Network, plan: Plan, used: UsedLoads, found: Violations) -> tuple[Floats, Floats]:
    """When each site starts and when its goods leave; NaN for a site that is not used."""
    sites, lanes = network.sites, network.lanes
    asset, working = network.loads.asset[used.row], network.loads.unit_time[used.row] * used.load
    stay = sites.time.values + totals(asset, working, network.asset_count)[: len(sites)]
    lane = plan.flows.lane
    origin, destination = lanes.origin[lane], lanes.destination[lane]
    step = lane_arrivals(network, stay, lane, plan.flows.product)
    # Most lanes end at sites that ship nothing. Those delay no other site, and need no search.
    onward = np.isin(destination, origin)
    start = _starts(network, origin[onward], destination[onward], step[onward], found)
    np.maximum.at(start, destination[~onward], (start[origin] + step)[~onward])
    start[~np.isin(np.arange(len(sites)), assets_in_use(network, plan)[0])] = np.nan
    return start, start + stay


def _starts(network: Network, origin: Ints, destination: Ints, step: Floats, found: Violations) -> Floats:
    """When each site can start: the length of the longest path to it.

    The sites of a loop start together, and a loop that takes time is reported.
    """
    edges = list(zip(origin.tolist(), destination.tolist(), strict=True))
    inbound = defaultdict(list)
    for (tail, head), duration in zip(edges, step.tolist(), strict=True):
        inbound[head].append((tail, duration))
    start = np.zeros(len(network.sites))
    components, slow = components_in_order(edges), []
    for component in components:
        members = set(component)
        ways = [way for site in component for way in inbound[site]]
        start[component] = max((start[tail] + duration for tail, duration in ways if tail not in members), default=0.0)
        slow.append(any(duration > 0 for tail, duration in ways if tail in members))
    for i, broken in found.among("time-loop", np.array(slow, dtype=bool)):
        loop = sorted(components[i])
        broken(
            f"{listed([network.sites.names[site] for site in loop])} ship to each other in a loop that takes time, "
            "so none of them can start",
            found.cite_asset(loop[0]),
            "a site starts when the last of its used inbound lanes arrives",
        )
    return start


def _delivery_arrivals(network: Network, plan: Plan, leave: Floats) -> Floats:
    deliveries = plan.deliveries
    arrival = np.full(len(deliveries.order), np.nan)
    shipped = names_shipment(network, deliveries)
    arrival[shipped] = lane_arrivals(
        network, leave, deliveries.lane[shipped], network.orders.product[deliveries.order[shipped]]
    )
    orders, legs = network.orders, plan.paths
    is_consigned, last = orders.is_consignment[deliveries.order], np.zeros(len(orders))
    np.maximum.at(last, legs.order, lane_arrivals(network, leave, legs.lane, orders.product[legs.order]))
    arrival[is_consigned] = last[deliveries.order[is_consigned]]
    divisible = ~orders.whole[deliveries.order] & ~is_consigned
    others = less(plan.flows, flows_of(network, legs))
    supply = _free_supply(network, others, take(deliveries, shipped & ~is_consigned), leave)
    arrival[divisible] = _served_at(network, take(deliveries, divisible), *supply)
    return arrival


def _free_supply(network: Network, flows: Flows, whole: Deliveries, leave: Floats) -> tuple[Ints, Floats, Floats]:
    """The goods at each site that no whole order takes: the key of the site and product, the time and the quantity."""
    carried = pair_key(network, flows.lane, flows.product)
    shipments, first = np.unique(carried, return_index=True)
    taken = sums_at(pair_key(network, whole.lane, network.orders.product[whole.order]), whole.quantity, shipments)
    left = np.maximum(sums_at(carried, flows.quantity, shipments) - taken, 0.0)
    lane, stocked = flows.lane[first], given(network)
    site = np.concatenate([stocked.site, network.lanes.destination[lane]])
    return (
        pair_key(network, site, np.concatenate([stocked.product, flows.product[first]])),
        np.concatenate([np.zeros(len(stocked.site)), lane_arrivals(network, leave, lane, flows.product[first])]),
        np.concatenate([stocked.quantity, left]),
    )


def _served_at(network: Network, deliveries: Deliveries, place: Ints, time: Floats, quantity: Floats) -> Floats:
    """When each delivery is complete, if the earliest goods go to the earliest deadlines: no other way meets more."""
    orders = network.orders
    by_time = np.lexsort((time, place))
    supplied = running(np.add, quantity[by_time], place[by_time])
    wanted = pair_key(network, orders.customer[deliveries.order], orders.product[deliveries.order])
    by_deadline = np.lexsort((orders.deadline[deliveries.order], wanted))
    needed = running(np.add, deliveries.quantity[by_deadline], wanted[by_deadline])
    enough = first_reaching(place[by_time], supplied, wanted[by_deadline], needed - slack(needed))
    served = np.empty(len(needed))
    served[by_deadline] = np.append(time[by_time], np.nan)[enough]  # goods that never come break a balance instead
    return served
