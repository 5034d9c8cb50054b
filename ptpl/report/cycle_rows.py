"""What a result says of a checked cycle: its periods, its head starts, and the stock that it leaves unpriced."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ptpl.base.diagnostics import Diagnostic
from ptpl.base.noise import VARIABLE_NOISE
from ptpl.base.wording import listed
from ptpl.model.algebra import Variables
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network
from ptpl.model.plan import Plan, SiteAmounts
from ptpl.verify.cycles import CycleAudit
from ptpl.verify.cycles.averages import has_endless_room

Row = dict[str, Any]


def cycle_fields(model: NetworkModel, plans: Sequence[Plan], checked: CycleAudit) -> Row:
    return {
        "length": len(plans),
        "plan": [_tables(model, plan, number) for number, plan in enumerate(plans, 1)],
        "carried": [{"rule": rule, "amount": amount} for rule, amount in checked.head_starts],
    }


def holding_warnings(network: Network, length: int) -> list[Diagnostic]:
    stocks = network.stocks
    rows = np.flatnonzero(has_endless_room(network, np.arange(len(stocks))) & (stocks.holding[:, 0] > 0)).tolist()
    if length == 1 or not rows:
        return []
    sites = [network.sites.names[site] for site in np.unique(stocks.site[rows]).tolist()]
    message = f"stock that is carried from period to period of the cycle pays no `holding` at {listed(sites)}"
    advice = "weigh the gain against the cost of that stock, or write the model with `periods` to have it priced"
    return [Diagnostic("warning", "unpriced-stock", message, stocks.holding.origins.span(rows[0]), advice)]


def _tables(model: NetworkModel, plan: Plan, number: int) -> dict[str, list[Row]]:
    network = model.network
    flows = plan.flows
    deliveries = plan.deliveries
    sites = network.sites.names
    lanes = network.lanes
    orders = network.orders

    def goods(product: int, quantity: float) -> Row:
        return {"product": network.products.names[product], "period": number, "quantity": quantity}

    def source(lane: int) -> Row:
        origin, mode = (sites[lanes.origin[lane]], lanes.mode[lane]) if lane >= 0 else (None, -1)
        return {"origin": origin, "mode": network.mode_name(mode)}

    def at_sites(table: SiteAmounts) -> list[Row]:
        rows = zip(table.site, table.product, table.quantity, strict=True)
        return [{"site": sites[site]} | goods(product, quantity) for site, product, quantity in rows]

    modes = [network.mode_name(network.recipes[recipe].mode if recipe >= 0 else -1) for recipe in plan.made.recipe]
    return {
        "flows": [
            {"origin": None, "destination": sites[lanes.destination[lane]]} | source(lane) | goods(product, quantity)
            for lane, product, quantity in zip(flows.lane, flows.product, flows.quantity, strict=True)
        ],
        "made": [
            {"site": row["site"], "mode": mode} | row for row, mode in zip(at_sites(plan.made), modes, strict=True)
        ],
        "stock": at_sites(plan.stock),
        "disposed": at_sites(plan.disposed),
        "deliveries": [
            {"order": network.order_names[order]} | goods(orders.product[order], quantity) | source(lane)
            for order, quantity, lane in zip(deliveries.order, deliveries.quantity, deliveries.lane, strict=True)
        ],
        "vars": _variables(model.algebra.variables, plan),
    }


def _variables(variables: Variables, plan: Plan) -> list[Row]:
    given = zip(variables.names, variables.indices, plan.variables.tolist(), strict=True)
    return [
        {"name": name, "index": index, "value": value} for name, index, value in given if abs(value) > VARIABLE_NOISE
    ]
