"""Orders that no plan can deliver, or that none would want to."""

from collections.abc import Iterator

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.wording import amount
from ptpl.explain.warnings.findings import Finding, by_statement
from ptpl.model.columns import distinct_periods
from ptpl.network.cells import takes_greatest
from ptpl.network.freshness import most_life_left, why_stale
from ptpl.network.requirements import circles, inputs_of
from ptpl.tools.lint.subject import Subject

_ROUNDING = 1e-6


def unreachable_customers(subject: Subject) -> Iterator[Finding]:
    network, orders = subject.network, subject.network.orders
    stranded = np.flatnonzero((orders.quantity > 0) & ~subject.reached_orders)
    _, firsts = np.unique(subject.paths.order_node[stranded], return_index=True)
    has_lane = np.bincount(network.lanes.destination, minlength=len(network.sites)) > 0

    def describe(order: int) -> str:
        customer, product = orders.customer[order], network.products.names[orders.product[order]]
        name = network.sites.names[customer]
        if not has_lane[customer]:
            return f"nothing can reach {name}: no lane ends there"
        return f"no {product} can reach {name}" if product else f"nothing can reach {name} from any supplier or stock"

    help = "join it to a source by lanes, and check that each step on the way handles the product and has its inputs"
    return by_statement(orders.declared, np.sort(stranded[firsts]), describe, help)


def deadlines_before_periods(subject: Subject) -> Iterator[Finding]:
    orders, horizon = subject.network.orders, subject.network.horizon

    def describe(order: int) -> str:
        period = horizon.label(orders.first[order])
        return f"{subject.order_words(order)} can never be delivered: its deadline is before its period, {period}"

    help = "a `deadline` is the last period for delivery, not a count of periods after the order"
    closed = np.flatnonzero((orders.last < orders.first) & (orders.quantity > 0))
    return by_statement(orders.deadline.origins, closed, describe, help)


def deadlines_before_arrival(subject: Subject) -> Iterator[Finding]:
    orders, horizon = subject.network.orders, subject.network.horizon
    earliest = subject.paths.earliest[subject.paths.order_node]
    due = orders.deadline.values if horizon.on_clock else orders.last
    is_late = subject.reached_orders & (orders.first <= orders.last) & (earliest > due * (1 + _ROUNDING) + _ROUNDING)

    def describe(order: int) -> str:
        if horizon.on_clock:
            limit, arrival = amount(due[order]), f"before {amount(earliest[order])}"
        else:
            first = int(earliest[order])
            limit = f"period {horizon.label(int(due[order]))}"
            arrival = f"before period {horizon.label(first)}" if first < len(horizon) else "within the horizon"
        return f"{subject.order_words(order)} is due by {limit}, but nothing can arrive {arrival}"

    help = "allow more time, add a faster route, or start with `initial` stock nearer to the customer"
    yield from by_statement(orders.deadline.origins, np.flatnonzero(is_late & orders.deadline.given), describe, help)
    yield from by_statement(orders.declared, np.flatnonzero(is_late & ~orders.deadline.given), describe, help)


def impossible_freshness(subject: Subject) -> Iterator[Finding]:
    network, orders = subject.network, subject.network.orders
    left = most_life_left(network)
    due = orders.deadline.values if network.horizon.on_clock else orders.last
    is_in_time = (subject.paths.earliest[subject.paths.order_node] <= due) & (orders.first <= orders.last)
    stale = np.flatnonzero((left < orders.freshness.values) & is_in_time & (orders.quantity > 0))

    def describe(order: int) -> str:
        return f"{subject.order_words(order)} can never be served: {why_stale(network, order, left[order])}"

    return by_statement(orders.declared, stale, describe, "shorten the way there, or ask for less `freshness`")


def wasted_lots(subject: Subject) -> Iterator[Finding]:
    network, lots, orders = subject.network, subject.network.lots, subject.network.orders
    soonest = np.full(len(network.products), np.inf)
    wanted = orders.quantity > 0
    np.minimum.at(soonest, orders.product[wanted], (orders.first + orders.freshness.values)[wanted])
    soonest[[part for recipe in network.recipes for part in inputs_of(recipe)]] = 0
    wasted = np.flatnonzero(
        (network.lot_expiry < np.minimum(soonest[lots.product], len(network.horizon))) & (lots.quantity > 0)
    )

    def describe(lot: int) -> str:
        goods = f"the {amount(lots.quantity[lot])} of this lot at {network.sites.names[lots.site[lot]]}"
        return f"{goods} will be thrown away: it is too old for every order"

    return by_statement(lots.declared, wasted, describe, "check its `expires`, and the orders' `freshness`")


def low_penalties(subject: Subject) -> Iterator[Finding]:
    orders = subject.network.orders
    if orders.required.all() or subject.has_own_aims or subject.network.service:
        return iter(())
    if subject.network.is_perishable.any() or circles(subject.network.recipes):  # a unit has no least cost of its own
        return iter(())
    cheapest, worth = _least_unit_cost(subject)[subject.paths.order_node], orders.penalty.values + orders.price.values

    def describe(order: int) -> str:
        penalty, price = float(orders.penalty[order]), float(orders.price[order])
        with_price = f" and `price` of {amount(price)} together are" if price else " is"
        return (
            f"{subject.order_words(order)} is never worth serving: its `penalty` of {amount(penalty)}"
            f"{with_price} below the {amount(cheapest[order])} that a unit costs at least"
        )

    help = "raise the `penalty`, or leave it out if the order must be met"
    # Under a `discount`, goods that come after the penalty's period cost less than their rates say.
    is_comparable = (orders.last <= orders.penalty_period) | (not subject.network.horizon.discount)
    not_worth_it = np.flatnonzero(subject.reached_orders & is_comparable & (worth * (1 + _ROUNDING) < cheapest))
    return by_statement(orders.penalty.origins, not_worth_it, describe, help)


def _least_unit_cost(subject: Subject) -> Floats:
    """By node: a lower bound on the cost of one unit there.

    It is minus infinity where goods may be left over anyway, since delivering those could even save money.
    """
    paths, loads = subject.paths, subject.network.loads
    slope = np.array([shape.least_slope for shape in subject.shapes])
    rate = (distinct_periods(loads.cost.values) * slope[distinct_periods(loads.tariff)]).min(axis=1)
    rate = np.where(takes_greatest(subject.network, loads.load.values), np.minimum(rate, 0.0), rate)
    forces_surplus = (distinct_periods(loads.min.values) + distinct_periods(loads.batch.values)).any(axis=1)
    price = paths.per_move(np.where(forces_surplus, -np.inf, rate))
    price[paths.graph.by_products.move] = -np.inf
    return paths.cheapest(price, np.where(paths.graph.stocked > 0, -np.inf, np.inf), by_product=-np.inf)
