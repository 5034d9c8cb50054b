"""The orders that a plan leaves open at a model's first period: its backlog, and what is partly served."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.model.columns import Column, Origins
from ptpl.model.network import Network, Orders
from ptpl.model.plan import Deliveries
from ptpl.model.schema import Attribute, columns_of
from ptpl.plans.names import Rows
from ptpl.plans.saved import SavedPlan, SavedTable
from ptpl.plans.stated import PlanReader
from ptpl.verify.sparse import stacked, take

_NOISE = 1e-9


@dataclass(frozen=True)
class Served:
    """A plan's deliveries and misses, of the model's orders and of others. Periods of the past are negative."""

    name: NDArray[np.object_]
    order: Ints  # -1 for one that the model lacks
    customer: Ints
    product: Ints
    period: Ints
    due: Ints
    has_left: Bools  # its shipment, if it is whole, left in the past
    is_missed: Bools
    quantity: Floats

    @classmethod
    def read(cls, reader: PlanReader, saved: SavedPlan) -> Served:
        return stacked(
            [cls._of(reader, saved.table(name), is_missed=name == "missed") for name in ("deliveries", "missed")]
        )

    @classmethod
    def _of(cls, reader: PlanReader, table: SavedTable, *, is_missed: bool) -> Served:
        table.require("order")
        rows, names = Rows(table, reader.problems), table.texts("order")
        quantity, order = rows.quantities(), np.array([reader.order_names.find(name) for name in names], dtype=np.int64)
        customer, product = rows.required("customer", reader.site_names), rows.required("product", reader.product_names)
        period, shipped = (rows.optional(name, reader.period_names) for name in ("period", "shipped"))
        rows.ignore(period < 0)
        if table.has("late") or is_missed:
            due = period - (0 if is_missed else table.numbers("late").astype(np.int64))
        else:  # an order from a `demand` has its period in its name
            named = np.array([reader.period_names.find(name.rpartition("/")[2]) for name in names], dtype=np.int64)
            due = np.where(named >= 0, named, period)
        when = period - reader.skipped, due - reader.skipped, (shipped >= 0) & (shipped < reader.skipped)
        found = cls(
            np.array(names, dtype=object),
            np.maximum(order, -1),
            customer,
            product,
            *when,
            np.full(len(names), is_missed),
            quantity,
        )
        return take(found, rows.good)

    @property
    def deliveries(self) -> Deliveries:
        """Those of the model's own orders."""
        rows = take(self, (self.order >= 0) & ~self.is_missed)
        return Deliveries(rows.order, rows.period, rows.quantity, *np.full((2, len(rows.order)), -1))


def with_orders_carried(network: Network, served: Served, earlier: Floats) -> tuple[Network, Floats, float]:
    """The network with its orders as they stand; what each of them has had; and the backlog's quantity.

    `earlier` is what they had had when the plan itself began.
    """
    orders, own, parts = network.orders, take(served, (served.order >= 0) & ~served.is_missed), network.under_way
    delivered = earlier + totals(own.order, own.quantity * (own.period < 0), len(orders))
    left = np.where(delivered < orders.quantity * (1 - _NOISE), orders.quantity - delivered, 0.0)
    # A whole order whose last shipment has left has no choice of one, and what has set out cannot be missed.
    aboard = np.r_[own.order[own.has_left], parts.order[parts.site == orders.customer[parts.order]]]
    is_aboard, has_set_out = (np.isin(np.arange(len(orders)), some) for some in (aboard, parts.order))
    penalty = np.where(has_set_out & orders.whole.values, np.nan, orders.penalty.values)
    orders = replace(orders, quantity=left).with_values(whole=orders.whole.values & ~is_aboard, penalty=penalty)
    longer = _with_backlog(orders, take(served, (served.order < 0) & (served.due < 0)), len(network.horizon))
    owed = float(longer.quantity[len(orders) :].sum())
    return replace(network, orders=longer), np.pad(delivered, (0, len(longer) - len(orders))), owed


def _with_backlog(orders: Orders, past: Served, periods: int) -> Orders:
    """Adds the orders of the past that are still open. Each takes the terms of its customer's earliest like order."""
    like = _models_for(orders, past)
    may_wait = np.append(orders.backlog.given & ~orders.deadline.given, False)[like]
    is_open = np.where(past.is_missed, may_wait, past.period >= 0)
    past, like = take(past, is_open), like[is_open]
    if not len(like):
        return orders
    names, first, entry = np.unique(past.name, return_index=True, return_inverse=True)
    last = np.append(np.where(orders.deadline.given, orders.last, periods - 1), periods - 1)[like[first]]
    np.maximum.at(last, entry, past.period)
    row = np.r_[np.arange(len(orders)), like[first]]

    def origins(of: Origins) -> Origins:
        return Origins(of.places, np.append(of.place, -1)[row], np.append(of.row, 0)[row])

    def column(term: Attribute) -> Column[Any]:
        own = orders.columns[term.name]
        return Column(np.append(own.values, term.default).astype(own.values.dtype)[row], origins(own.origins))

    now = np.zeros(len(names), dtype=np.int32)
    longer = Orders(
        [*orders.names, *names.tolist()],
        np.r_[orders.customer, past.customer[first]],
        np.r_[orders.product, past.product[first]],
        np.r_[orders.quantity, totals(entry, past.quantity, len(names))],
        np.r_[orders.period, now],
        np.r_[orders.first, now],
        np.r_[orders.last, last],
        origins(orders.declared),
        np.pad(-past.due[first], (len(orders), 0)),
        columns={term.name: column(term) for term in columns_of("orders")},
    )
    return longer.with_values(whole=longer.whole.values & ~np.pad(past.has_left[first], (len(orders), 0)))


def _models_for(orders: Orders, past: Served) -> Ints:
    """For each row, its customer's earliest order of the same product, or else of any; -1 if there is none."""
    dated = np.flatnonzero((orders.period >= 0) & ~orders.is_consignment)
    earliest: dict[tuple[int, ...], int] = {}
    for order in dated[np.argsort(-orders.period[dated], kind="stable")].tolist():
        customer = int(orders.customer[order])
        earliest[customer, int(orders.product[order])] = earliest[(customer,)] = order
    pairs = zip(past.customer.tolist(), past.product.tolist(), strict=True)
    return np.array([earliest.get(pair, earliest.get(pair[:1], -1)) for pair in pairs], dtype=np.int64)
