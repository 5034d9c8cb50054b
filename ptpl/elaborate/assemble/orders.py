"""Every order and every `demand` as one table, with the terms that each inherits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ptpl.base import limits
from ptpl.base.arrays import Bools, Floats, Ints, ranges
from ptpl.elaborate.assemble.checks import complain, first_by_place
from ptpl.elaborate.assemble.columns import column_of, layers_of, matching, typed
from ptpl.elaborate.world.ledger import Facts
from ptpl.elaborate.world.registers import Register, as_array
from ptpl.elaborate.world.world import World
from ptpl.model.columns import Column, Numbers, Origins
from ptpl.model.network import Orders
from ptpl.model.schema import Attribute, columns_of


def check_orders(world: World) -> None:
    require_given(world, world.orders, ("customer", "quantity"))
    register = world.orders
    origin, ready, customer = (column_of(world, register, name) for name in ("origin", "ready", "customer"))
    faults = (
        (ready, ~origin.given, "has a `ready`, but no `origin`", "add its `origin`, or delay it with a `period`"),
        (origin, origin.values == customer.values, "has its own customer for an `origin`", None),
    )
    for column, is_wrong, fault, help in faults if "origin" not in register.failed else ():
        place, row = column.origins.place, column.origins.row
        for at, count in first_by_place(place, column.given & is_wrong):
            message = f"{register.describe(at)} {fault}"
            complain(world, "consignment", message, int(place[at]), int(row[at]), help, count, "origin")


def require_given(world: World, register: Register, names: Sequence[str]) -> None:
    """Reports each order or lot that lacks one of these attributes, or a `product` where there are several."""
    place, row = as_array(register.place), as_array(register.row)
    for name in (*names, *["product"] * (len(world.products) > 1)):
        if name not in register.failed:
            for at, count in first_by_place(place, ~column_of(world, register, name).given):
                help = "the model has several products" if name == "product" else None
                message = f"{register.describe(at)} has no `{name}`"
                complain(world, "missing-attribute", message, int(place[at]), int(row[at]), help, count, name)


def orders_of(world: World) -> Orders:
    """The table of orders, those from `demand` included, in the order of their statements and rows."""
    explicit = _explicit(world)
    wanted = Facts.joined([_demands(world), explicit])
    wanted = wanted.take(np.argsort(wanted.place, kind="stable"))
    terms = {term.name: typed(term, _term(world, term, wanted)) for term in columns_of("orders")}
    deadline, backlog = terms["deadline"], terms["backlog"]
    has_period = wanted.period >= 0
    terms["backlog"] = backlog.refilled(np.where(has_period, backlog.values, 0.0))
    last = np.where(has_period & ~backlog.given, wanted.period, len(world.calendar) - 1).astype(np.int32)
    if world.calendar.span is not None:
        last[deadline.given] = _last_periods(world, deadline[deadline.given])
        terms["deadline"] = deadline.refilled(np.inf)
    names = [*world.orders.names.texts, None]
    return Orders(
        names=[names[order] for order in wanted.reference.tolist()],
        customer=wanted.thing,
        product=wanted.product,
        quantity=wanted.number,
        period=wanted.period,
        first=np.maximum(np.maximum(wanted.period, 0), terms["ready"].values).astype(np.int32),
        last=last,
        declared=Origins(world.places, wanted.place, wanted.row),
        columns=terms,
    )


def _explicit(world: World) -> Facts:
    """The declared orders as facts about their customers, each with its order number as its `reference`."""
    orders = world.orders
    customer, product, period = (
        column_of(world, orders, name).values.astype(np.int32) for name in ("customer", "product", "period")
    )
    quantity, number = column_of(world, orders, "quantity").values, np.arange(len(orders), dtype=np.int32)
    return Facts(
        customer, np.maximum(product, 0), period, quantity, number, as_array(orders.place), as_array(orders.row)
    )


def _sizes(world: World) -> tuple[int, int]:
    return max(len(world.products), 1), len(world.calendar)


def _demands(world: World) -> Facts:
    """A fact for each customer, product and period with a positive `demand`."""
    layers = [_in_each_period(world, layer) for layer in layers_of(world, world.sites, "demand")]
    if len(layers) == 2:
        default, own = layers
        layers[0] = default.take(matching(own, default.thing, default.product, default.period, _sizes(world)) < 0)
    demands = Facts.joined(layers)
    return demands.take(demands.number > 0)


def _in_each_period(world: World, facts: Facts) -> Facts:
    if world.calendar.span is None:
        return facts
    counts = np.where(facts.period < 0, len(world.calendar), 1)
    limits.ORDERS.check(counts.sum(), world.places[facts.place[0]].span)
    which, period = ranges(np.maximum(facts.period, 0), counts)
    return facts.take(which)._replace(period=period.astype(np.int32))


def _term(world: World, term: Attribute, wanted: Facts) -> Numbers:
    """The column of one term of the orders, such as `penalty`.

    An order's own value wins, then `default order`, then its customer's product block, then the customer's own.
    """
    outer = np.broadcast_to(np.int32(-1), wanted.size)
    of_customers, of_orders = (register.layers(term, world.places) for register in (world.sites, world.orders))
    sources = [(layer, wanted.thing, product) for product in (outer, wanted.product) for layer in of_customers]
    sources += [(layer, wanted.reference, outer) for layer in of_orders]
    if not sources:
        return Column(np.broadcast_to(np.float64(term.default), wanted.size), Origins.nowhere(wanted.size))
    values = np.full(wanted.size, term.default, np.float64)
    place, row = np.full(wanted.size, -1, np.int32), np.zeros(wanted.size, np.int32)
    for layer, thing, product in sources:
        at = matching(layer, thing, product, np.maximum(wanted.period, 0), _sizes(world))
        found: Bools = at >= 0
        values[found] = layer.number[at[found]]
        place[found] = layer.place[at[found]]
        row[found] = layer.row[at[found]]
    return Column(np.broadcast_to(values, wanted.size), Origins(world.places, place, row))


def _last_periods(world: World, deadlines: Floats) -> Ints:
    distinct, which = np.unique(deadlines, return_inverse=True)
    return np.array([world.calendar.last_by(deadline) for deadline in distinct.tolist()], np.int32)[which]
