"""What each site costs beyond its loads, which a result has only in total: for the panel of a site."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.model.network import Network
from ptpl.model.plan import Plan
from ptpl.report.planned import planned
from ptpl.report.result import Result
from ptpl.report.sheets import Sheet
from ptpl.verify.rules.opening import openings
from ptpl.verify.rules.reserves import shortfalls_of
from ptpl.verify.sparse import stacked


def site_costs(result: Result) -> Sheet:
    """As paid, and so not discounted."""
    totals: dict[tuple[object, ...], float] = defaultdict(float)
    for future, model, plan in planned(result):
        network = model.network
        for kind, asset, period, cost in _payments(network, plan):
            kept = ~network.is_lane(asset) & (np.nan_to_num(cost) != 0)
            for site, at, paid in zip(asset[kept].tolist(), period[kept].tolist(), cost[kept].tolist(), strict=True):
                totals[future, network.sites.names[site], network.horizon.label(at), kind] += paid
    rows = [(*key, round(cost, 4)) for key, cost in totals.items()]
    return Sheet("site_costs", ("future", "site", "period", "kind", "cost"), rows)


def _payments(network: Network, plan: Plan) -> Iterator[tuple[str, Ints, Ints, Floats]]:
    """Each kind of cost, with the asset, the period and the amount of each payment."""
    opened = openings(network, plan)
    for kind, paid in (("opening", opened.opening), ("running", opened.running), ("closing", opened.closing)):
        yield kind, network.loads.asset[paid.row], paid.period, paid.cost
    amounts = {
        "holding": plan.stock,
        "disposal": stacked([plan.disposed, plan.expired]),
        "shortfall": shortfalls_of(network, plan),
    }
    for kind, goods in amounts.items():
        rate = network.stocks.columns[kind][network.stock_row(goods.site, goods.product), goods.period]
        yield kind, goods.site, goods.period, rate * goods.quantity
    orders, deliveries = network.orders, plan.deliveries
    missed = orders.quantity - np.bincount(deliveries.order, deliveries.quantity, len(orders))
    yield "penalty", orders.customer, orders.penalty_period, orders.penalty.values * np.round(missed, 7)
    due = orders.period[deliveries.order]
    late = np.where(due >= 0, np.maximum(deliveries.period - due, 0), 0) * deliveries.quantity
    yield "backlog", orders.customer[deliveries.order], deliveries.period, orders.backlog[deliveries.order] * late
