"""The rules on goods and orders, split into those that hold in every period and those that hold on average."""

from dataclasses import replace

import numpy as np

from ptpl.arrays import Bools, Floats
from ptpl.model.network import Network
from ptpl.model.plan import Plan, SiteAmounts
from ptpl.verify.balances import check_balances
from ptpl.verify.cycles.averages import is_averaged
from ptpl.verify.movements import Movements, movements
from ptpl.verify.orders import check_orders
from ptpl.verify.routes import check_products, check_recipes, check_sources
from ptpl.verify.sparse import columns, take
from ptpl.verify.stock import check_disposal, check_stock
from ptpl.verify.violations import Violations


def check_period(network: Network, plan: Plan, found: Violations) -> None:
    orders = network.orders
    check_products(network, plan, found)
    check_recipes(network, plan.made, found)
    _check_balances(network, plan, found, averaged=False)
    check_stock(network, plan.stock, found)
    check_disposal(network, plan.disposed, found)
    _check_orders(network, plan, ~is_averaged(network, orders.customer, orders.product) | orders.whole.values, found)


def check_average(network: Network, average: Plan, found: Violations) -> None:
    """A `whole` order is whole on average only if every period serves it in the same way."""
    orders = network.orders
    check_sources(network, average.flows, found)
    _check_balances(network, average, found, averaged=True)
    _check_orders(network, average, is_averaged(network, orders.customer, orders.product) | orders.whole.values, found)


def missed_in(network: Network, plan: Plan) -> Floats:
    """By order; negative where one period makes up for another."""
    orders, deliveries = network.orders, plan.deliveries
    return orders.quantity - np.bincount(deliveries.order, deliveries.quantity, len(orders))


def _check_balances(network: Network, plan: Plan, found: Violations, *, averaged: bool) -> None:
    def part(amounts: SiteAmounts) -> SiteAmounts:
        return take(amounts, is_averaged(network, amounts.site, amounts.product) == averaged)

    moves = Movements(**{name: part(amounts) for name, amounts in columns(movements(network, plan)).items()})
    check_balances(network, replace(plan, stock=part(plan.stock), disposed=part(plan.disposed)), moves, found)


def _check_orders(network: Network, plan: Plan, wanted: Bools, found: Violations) -> None:
    orders = replace(network.orders, quantity=np.where(wanted, network.orders.quantity, 0.0))
    deliveries = take(plan.deliveries, wanted[plan.deliveries.order])
    check_orders(replace(network, orders=orders), replace(plan, deliveries=deliveries), found)
