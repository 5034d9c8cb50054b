"""Rules on each row by itself: it names things that exist, and its quantity is a number, and whole where it must be."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.model.network import NEVER, Network
from ptpl.model.plan import BEFORE, Aged, Ages, Plan, SiteAmounts, Timeline
from ptpl.verify.sparse import Rows, columns, take
from ptpl.verify.tolerance import ABSOLUTE, off_multiple
from ptpl.verify.violations import Cited, Violations, cite

LARGEST_QUANTITY = 1e18


@dataclass(frozen=True)
class Screened:
    """A plan without its empty and meaningless rows, and which of the given flows and deliveries remain in it."""

    plan: Plan
    kept_flows: Bools
    kept_deliveries: Bools


def screen(network: Network, plan: Plan, found: Violations) -> Screened:
    def known(table: Rows, title: str) -> tuple[Rows, Bools]:
        exists = _in_model(network, columns(table), title, found)
        return take(table, exists), exists

    def positive(table: Any, product: Ints, subject: Callable[[int], str]) -> Bools:
        return _check_quantities(network, table, product, subject, found)

    def at_sites(table: Any, title: str, verb: str) -> Any:
        rows: SiteAmounts = known(table, title)[0]
        return take(rows, positive(rows, rows.product, lambda i: f"{found.asset(rows.site[i])} {verb}"))

    flows, kept_flows = known(plan.flows, "flows")
    carried = positive(flows, flows.product, lambda i: f"{found.lane(flows.lane[i])} carries")
    kept_flows[kept_flows] = carried
    deliveries, kept_deliveries = known(plan.deliveries, "deliveries")
    ordered = network.orders.product[deliveries.order]
    delivered = positive(deliveries, ordered, lambda i: f"{found.order(deliveries.order[i])} gets")
    kept_deliveries[kept_deliveries] = delivered
    legs = known(plan.paths, "paths")[0]
    legs = take(
        legs, positive(legs, network.orders.product[legs.order], lambda i: f"{found.order(legs.order[i])} moves")
    )
    screened = Plan(
        take(flows, carried),
        at_sites(plan.made, "production", "makes"),
        at_sites(plan.stock, "stock", "holds"),
        at_sites(plan.disposed, "disposal", "discards"),
        take(deliveries, delivered),
        plan.opened[_in_model(network, {"asset": plan.opened}, "openings", found)],
        plan.variables,
        at_sites(plan.expired, "expiries", "lets expire"),
        take(plan.ages, _possible_ages(network, plan.ages, found)),
        known(plan.changeovers, "changeovers")[0],
        _possible_timeline(network, known(plan.timeline, "timeline")[0], found),
        legs,
        products_opened=plan.products_opened,
    )
    return Screened(screened, kept_flows, kept_deliveries)


def _possible_timeline(network: Network, rows: Timeline, found: Violations) -> Timeline:
    is_own = (rows.expansion < 0) | (np.append(network.expansions.asset, -1)[rows.expansion] == rows.asset)
    for row, broken in found.among("not-in-model", ~is_own):
        broken(f"the expansion in row {row + 1} of the plan's timeline is not that thing's", Cited(None))
    return take(replace(rows, closes=np.where(rows.closes < len(network.horizon), rows.closes, NEVER)), is_own)


def _possible_ages(network: Network, ages: Ages, found: Violations) -> Bools:
    subjects = np.where(ages.of == Aged.FLOW, len(network.lanes), len(network.sites))
    is_possible = (
        (ages.subject >= 0) & (ages.subject < subjects) & (ages.quantity >= 0) & (ages.quantity < LARGEST_QUANTITY)
    )
    return np.asarray(is_possible & _in_model(network, {"product": ages.product, "period": ages.period}, "ages", found))


def _in_model(network: Network, table: dict[str, Any], title: str, found: Violations) -> Bools:
    periods = len(network.horizon)
    allowed = {
        "site": (0, len(network.sites)),
        "asset": (0, network.asset_count),
        "lane": (-1 if "departure" in table else 0, len(network.lanes)),
        "order": (0, len(network.orders)),
        "product": (0, len(network.products)),
        "recipe": (-1, len(network.recipes)),
        "period": (0, periods),
        "departure": (-1, periods),
        "expansion": (-1, len(network.expansions)),
        "opens": (BEFORE, periods),
        "closes": (0, NEVER + 1),
        **dict.fromkeys(("origin", "destination"), (0, len(network.changeovers.families))),
    }
    exists = np.ones(len(next(iter(table.values()))), dtype=bool)
    for name, (first, end) in allowed.items():
        if name in table:
            outside = (table[name] < first) | (table[name] >= end)
            for row, broken in found.among("not-in-model", outside):
                broken(f"the {name} in row {row + 1} of the plan's {title} is not in the model", Cited(None))
            exists &= ~outside
    return exists


def _check_quantities(
    network: Network, table: Any, product: Ints, subject: Callable[[int], str], found: Violations
) -> Bools:
    """Reports impossible quantities and split `integer` products. Returns which rows have a positive quantity."""

    def statement(i: int) -> str:
        return f"{subject(i)} {found.goods(table.quantity[i], product[i])}{found.when(table.period[i])}"

    usable = (table.quantity >= -ABSOLUTE) & (table.quantity < LARGEST_QUANTITY)
    for i, broken in found.among("quantity", ~usable):
        broken(f"{statement(i)}, which is not a possible quantity", Cited(None))
    integer = network.products.integer
    for i, broken in found.among("integer", integer[product] & off_multiple(np.where(usable, table.quantity, 0.0))):
        broken(f"{statement(i)}, but the product comes in whole units", cite(integer.origins, product[i]))
    return np.asarray(usable & (table.quantity > 0))
