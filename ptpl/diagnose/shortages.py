"""Words for a minimum cut: who needs how much, and what keeps it from them."""

import math

import numpy as np

from ptpl.analysis.features import asset_words
from ptpl.arrays import Ints
from ptpl.diagnose import kinds
from ptpl.diagnose.elastic import Knot
from ptpl.diagnose.limits import Clash, Limits, values_of
from ptpl.diagnose.phrases import during, named
from ptpl.model.model import Model
from ptpl.model.network import Network, SiteKind
from ptpl.wording import amount, counted, listed

_OF_A_CUT = {kinds.DEMAND, kinds.CAPACITY, kinds.TARIFF_END, kinds.STORAGE, kinds.SITE_STORAGE}
_MOST_NAMES = 5


def shortage(model: Model, knot: Knot) -> Clash | None:
    """None unless the knot is demand against the room for it."""
    if set(knot.missed) != {kinds.DEMAND} or not set(knot.limits) <= _OF_A_CUT:
        return None
    order, short = knot.limits[kinds.DEMAND], knot.missed[kinds.DEMAND]
    wanted = float(model.network.orders.quantity[order].sum())
    room = {kind: cells for kind, cells in knot.limits.items() if kind is not kinds.DEMAND}
    customers = np.unique(model.network.orders.customer[order])
    need = _need(model.network, customers, order, wanted)
    supply = _supply(model, room, round(wanted - short, 9), "its" if len(customers) == 1 else "their")
    return Clash({kinds.DEMAND: order, **room}, "shortage", f"{need}, but {supply}: {amount(short)} short")


def _need(network: Network, customers: Ints, order: Ints, wanted: float) -> str:
    orders = network.orders
    names = [network.sites.names[customer] for customer in customers.tolist()]
    who = listed(names) if len(names) <= _MOST_NAMES else f"{counted(len(names), 'customer')} ({listed(names, most=4)})"
    products = [name for product in np.unique(orders.product[order]) if (name := network.products.names[product])]
    what = f" of {listed(products)}" if 0 < len(products) <= _MOST_NAMES else ""
    when = during(network, np.unique(orders.last[order]))
    return f"{who} {'needs' if len(names) == 1 else 'need'} {amount(wanted)}{what}{when}"


def _supply(model: Model, room: Limits, most: float, whose: str) -> str:
    network = model.network
    if not room:
        return f"only {amount(most)} can come from stock and receipts, and nothing else can get there in time"
    cells = room.get(kinds.CAPACITY)
    if cells is None or len(room) > 1 or not math.isclose(values_of(model, kinds.CAPACITY, cells).sum(), most):
        return f"at most {amount(most)} can be delivered, given {named(model, room)}"
    row, period = np.divmod(cells, len(network.horizon))
    asset, figure = np.unique(network.loads.asset[row]), amount(most) + during(network, np.unique(period))
    names = listed([asset_words(network, one) for one in asset.tolist()], most=_MOST_NAMES)
    if (asset >= len(network.sites)).all():
        return f"all of it must pass {names}, which can carry {figure}"
    if (asset < len(network.sites)).all() and (network.sites.kind[asset] == SiteKind.SUPPLIER).all():
        return f"{whose} only {'source' if len(asset) == 1 else 'sources'}, {names}, can supply {figure}"
    return f"all of it must pass {names}, which can handle {figure}"
