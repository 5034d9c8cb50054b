"""Demand against deliveries, for each customer and product."""

from collections.abc import Iterator

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.model.network import Network
from ptpl.model.plan import Plan
from ptpl.report.grids.grid import GridLine, PeriodGrid, Pivot, cleaned, total_of
from ptpl.report.planned import planned
from ptpl.report.result import Result


def demand_grid(result: Result, pivot: Pivot) -> PeriodGrid:
    lines = [line for future, model, plan in planned(result) for line in _lines(future, model.network, plan)]
    keys = ("future", "customer", "product", "line")
    return PeriodGrid("Demand and deliveries", keys, pivot.periods, lines).without_blank_keys()


def _lines(future: int | None, network: Network, plan: Plan) -> Iterator[GridLine]:
    """An order counts in its own period, or else in the last in which it could be delivered."""
    orders, deliveries, periods = network.orders, plan.deliveries, len(network.horizon)
    pools, row = np.unique(
        orders.customer.astype(np.int64) * len(network.products) + orders.product, return_inverse=True
    )
    due = np.clip(np.where(orders.period >= 0, orders.period, orders.last), 0, periods - 1)

    def table(rows: Ints, period: Ints, quantity: Floats) -> Floats:
        totals = np.zeros((len(pools), periods))
        np.add.at(totals, (rows, period), quantity)
        return totals

    short = orders.quantity - np.bincount(deliveries.order, deliveries.quantity, len(orders))
    short = np.where(short > 1e-9 * orders.quantity, short, 0)
    tables = {
        "demand": table(row, due, orders.quantity),
        "delivered": table(row[deliveries.order], deliveries.period, deliveries.quantity),
    }
    tables |= {"missed": table(row, due, short)} if short.any() else {}
    for at, pool in enumerate(pools.tolist()):
        customer, product = divmod(pool, len(network.products))
        for name, amounts in tables.items():
            key = future, network.sites.names[customer], network.products.names[product], name
            values = cleaned(amounts[at].tolist())
            yield GridLine(key, values, total_of(values), is_result=name == "delivered")
