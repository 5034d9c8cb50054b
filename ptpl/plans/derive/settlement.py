"""Stock, disposal and deliveries, once flows and production are known."""

from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.model.algebra import PlanQuantity
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Deliveries, Plan
from ptpl.plans.derive.account import UNMET, Account, Delivery, Want
from ptpl.plans.derive.books import Books, as_table, wants_by_row
from ptpl.plans.derive.cheapest_flow import Price
from ptpl.plans.derive.grid import kept_for_later, without_noise
from ptpl.plans.derive.workshop import sides
from ptpl.verify.movements import deliveries_at_customers
from ptpl.verify.sparse import stacked, take
from ptpl.verify.tolerance import exceeds

_WORTH_TO_A_FIRM_TARGET = 1e9  # of a unit delivered, where a service target must be met
_WORTH_OF_ANY_DELIVERY = 1e-6  # so that goods are delivered where that costs the same as keeping them


def settle(model: NetworkModel, plan: Plan, chosen: Bools) -> Plan:
    """The plan's flows and production, with stock, disposal and deliveries for the chosen sites alone.

    Most accounts leave no choice: every order is delivered at once, and the rest is stock. Those are done together.
    """
    network, orders = model.network, model.network.orders
    books = Books(network, Plan(plan.flows, plan.made), chosen)
    grid = books.grid
    order = np.flatnonzero((books.order_rows(np.arange(len(orders))) >= 0) & (orders.first <= orders.last))
    at_once, unclear = books.on_largest_shipments(order, orders.first[order], orders.quantity[order])
    level = np.cumsum(books.gain - grid.spread(deliveries_at_customers(network, at_once)), axis=1)
    level = without_noise(level, books.inflow + np.abs(level))
    floor = np.maximum(grid.floor, _kept_on_each_side(books))
    needed = kept_for_later(level, floor)
    has_choice = ~np.isnan(grid.disposal).all(axis=1, keepdims=True) & exceeds(level, needed)
    unclear |= (has_choice | exceeds(floor, level) | exceeds(level, grid.room)).any(axis=1)

    stock, disposed = np.where(unclear[:, None], needed, level), np.zeros(grid.shape)
    searched = order[unclear[books.order_rows(order)]]
    wants = wants_by_row(books.order_rows(searched), _wants(model, searched))
    deliveries: list[Delivery] = []
    for row in np.flatnonzero(unclear).tolist():
        by_period = (books.gain[row], floor[row], _room(books, stock, row), grid.holding[row], grid.disposal[row])
        gain, least, room, holding, disposal = (values.tolist() for values in by_period)
        settled = books.settle(row, Account(gain, least, room, holding, disposal, wants.get(row, []), on_clock=False))
        stock[row], disposed[row] = settled.stock, settled.disposed
        deliveries += settled.deliveries
    return replace(
        plan,
        stock=grid.amounts(stock),
        disposed=grid.amounts(disposed),
        deliveries=stacked([take(at_once, ~unclear[books.order_rows(order)]), as_table(deliveries)]),
    )


def _kept_on_each_side(books: Books) -> Floats:
    """What a PC must keep of its outputs to ship and of its inputs to process, since neither can be the other."""
    grid = books.grid
    at_pc = books.network.sites.kind[grid.site, None] == SiteKind.PC
    kept = [kept_for_later(np.cumsum(side, axis=1)) for side in sides(grid, books.moves)]
    return np.where(at_pc, kept[0] + kept[1], 0.0)


def _room(books: Books, stock: Floats, row: int) -> Floats:
    """A product's own `storage`, and what the site's other products leave of the outer one."""
    grid, weight = books.grid, books.network.products.weight.values
    storage, own = books.network.sites.storage[grid.site[row]], weight[grid.product[row]]
    if not own or np.isinf(storage).all():
        return np.asarray(grid.room[row])
    here = slice(*np.searchsorted(grid.site, [grid.site[row], grid.site[row] + 1]))
    return np.asarray(
        np.minimum(grid.room[row], (storage - weight[grid.product[here]] @ stock[here]) / own + stock[row])
    )


def _wants(model: NetworkModel, order: Ints) -> list[Want]:
    orders, service = model.network.orders, model.network.service
    worth = np.nan_to_num(orders.penalty[order]) + _WORTH_OF_ANY_DELIVERY
    if PlanQuantity("revenue") in model.algebra.objective.value.terms:
        worth += orders.price[order]
    if service is not None:
        worth += _WORTH_TO_A_FIRM_TARGET if service.penalty is None else service.penalty
    missed = [
        UNMET if required else Price(money=value)
        for required, value in zip(orders.required[order].tolist(), worth.tolist(), strict=True)
    ]
    columns = (order, orders.quantity[order], orders.first[order], orders.last[order], orders.backlog[order])
    return [Want(*values) for values in zip(*(column.tolist() for column in columns), missed, strict=True)]


def name_shipments(network: Network, plan: Plan) -> Deliveries:
    """A balanced plan's deliveries, with a shipment for each whole order that has none yet, where one can be found."""
    given, whole = plan.deliveries, network.orders.whole[plan.deliveries.order]
    chosen = np.zeros(len(network.sites), dtype=bool)
    chosen[network.orders.customer[given.order[whole & (given.lane < 0)]]] = True
    if not chosen.any():
        return given
    books = Books(network, plan, chosen)
    rows = take(given, books.order_rows(given.order) >= 0)
    named, unclear = books.on_largest_shipments(rows.order, rows.period, rows.quantity)
    searched = np.flatnonzero(unclear[books.order_rows(rows.order)])
    columns = (rows.order, rows.quantity, rows.period)
    listed = zip(*(column[searched].tolist() for column in columns), strict=True)
    wants = [Want(order, quantity, period, period, 0.0, UNMET) for order, quantity, period in listed]
    gain, stock = books.gain - books.grid.spread(plan.disposed), books.grid.spread(plan.stock)
    zeros, never = [0.0] * len(network.horizon), [np.nan] * len(network.horizon)
    shipment_of: dict[int, tuple[int, int]] = {}
    for row, own in wants_by_row(books.order_rows(rows.order[searched]), wants).items():
        account = Account(gain[row].tolist(), zeros, stock[row].tolist(), zeros, never, own, on_clock=False)
        shipment_of |= {found.order: (found.lane, found.departure) for found in books.settle(row, account).deliveries}
    for i in searched.tolist():
        named.lane[i], named.departure[i] = shipment_of.get(int(rows.order[i]), (-1, -1))
    return stacked([take(given, books.order_rows(given.order) < 0), named])
