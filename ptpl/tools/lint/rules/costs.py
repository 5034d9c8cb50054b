"""Costs that seem to have been forgotten."""

from collections.abc import Iterator

import numpy as np

from ptpl.explain.warnings.findings import Finding, by_statement
from ptpl.model.columns import distinct_periods
from ptpl.model.network import SiteKind
from ptpl.tools.lint.subject import Subject


def no_costs(subject: Subject) -> Iterator[Finding]:
    network, algebra = subject.network, subject.model.algebra
    loads = network.loads
    stocks = network.stocks
    orders = network.orders
    if not (len(orders) and len(network.lanes)) or algebra.charges or not all(g.is_least_cost for g in algebra.goals):
        return
    rates = (loads.cost, loads.fixed, loads.opening, loads.running, loads.closing, stocks.holding, stocks.disposal)
    by_period = [
        distinct_periods(cost.values) for cost in (*rates, network.expansions.opening, network.expansions.running)
    ]
    costs = (*by_period, orders.backlog.values, orders.penalty.values)
    if not any(np.nan_to_num(cost).any() for cost in costs) and not (network.service and network.service.penalty):
        message = "nothing in this model costs anything, so any plan that meets the demand is called optimal"
        yield Finding(message, network.lanes.declared.span(0), "give the suppliers, PCs or lanes a `cost`")


def free_supply(subject: Subject) -> Iterator[Finding]:
    """A supplier whose goods cost nothing because no cost was written, beside one that has a price for them."""
    network, loads = subject.network, subject.network.loads
    suppliers = np.flatnonzero(network.sites.kind == SiteKind.SUPPLIER)
    which, product = np.nonzero(network.handling.sets[network.handling.set_of_asset[suppliers]])
    supplier = suppliers[which]
    nested = network.nested_load(supplier, product)
    is_priced = loads.cost.given[supplier] | (nested >= 0) & loads.cost.given[nested]
    is_free = ~is_priced & np.isin(product, product[is_priced]) & subject.useful[supplier]
    free, first = np.unique(supplier[is_free], return_index=True)
    product_of = dict(zip(free.tolist(), product[is_free][first].tolist(), strict=True))

    def describe(site: int) -> str:
        goods = network.products.names[product_of[site]] or "goods"
        return f"{network.sites.names[site]} supplies {goods} for nothing, while other suppliers have a price"

    yield from by_statement(network.sites.declared, free, describe, "give it a `cost`; `cost: 0` if it is free")
