"""Recognises the models in which some best plan sends each order along one path.

That is so when every cost is concave and never falls, and nothing limits or forces a flow.
"""

import numpy as np

from ptpl.base.arrays import Bools, totals
from ptpl.formulate.bounds.demand import serving_bounds
from ptpl.formulate.layout import Bounds, Layout, cell_limits
from ptpl.formulate.order_graphs import OrderGraphs
from ptpl.formulate.rules.capacity import CellLoads
from ptpl.model.columns import Numbers
from ptpl.model.settings import Settings
from ptpl.network.features import ROUTES, Use, asset_words, first_beyond, of_loads, of_sites
from ptpl.network.graph import MoveKind
from ptpl.program.expressions import Expressions

_ALLOWED = (
    {"periods", "products", "warehouses", "modes", "handling", "product.weight", "product.integer", "lane.time"}
    | {"stock", "stock.holding", "stock.storage", "stock.disposal"}
    | {"order.backlog", "order.penalty", "order.price", "order.whole", "order.window", "order.origin", "order.ready"}
    | of_loads("cost", "tariff", "fixed", "capacity", "usage", "setup", "unit_time")
    | of_sites("time", "storage")
    | ROUTES
)
# Beyond this many pairs of an order and a move, the LP takes longer than its better bound saves.
_MOST_ARCS = 600_000


def first_obstacle(layout: Layout) -> Use | None:
    return first_beyond(layout.model, _ALLOWED) or _odd_term(layout) or _odd_cost(layout) or _binding_limit(layout)


def _odd_term(layout: Layout) -> Use | None:
    network = layout.network
    orders = layout.network.orders
    stocks = layout.network.stocks
    if layout.keeps_time:
        return Use(
            "lanes that take time form a loop", network.lanes.time.origins.span(int(network.lanes.time.given.argmax()))
        )
    for order in np.flatnonzero(network.products.integer[orders.product] & (orders.quantity % 1 != 0))[:1].tolist():
        return Use.at(f"the order {network.order_names[order]} is not a whole number", orders.declared, order)
    for name, rate in (("holding", stocks.holding), ("disposal", stocks.disposal)):
        for row in np.flatnonzero((rate.values < 0).any(axis=1))[:1].tolist():
            return Use.at(f"{network.sites.names[stocks.site[row]]} has a negative `{name}`", rate.origins, row)
    return None


def _odd_cost(layout: Layout) -> Use | None:
    loads, of = layout.network.loads, layout.cells.of
    is_concave = layout.of_shape(lambda shape: shape.is_concave and shape.never_falls)
    falls = (of(loads.cost) < 0) | (of(loads.fixed) < 0)
    return _at_cell(layout, ~is_concave | falls, loads.cost, "has a cost that is not concave, or that falls")


def _binding_limit(layout: Layout) -> Use | None:
    network = layout.network
    graph = layout.graph
    limits = cell_limits(layout)
    holding = graph.of_kind(MoveKind.HOLD)
    site = graph.moves.asset[holding]
    product = graph.moves.product[holding]
    period = graph.moves.period[holding]
    row = network.stock_row(site, product)
    units, weight = network.stocks.storage[row, period], network.sites.storage[site, period]
    if np.isinf(limits).all() and np.isinf(units).all() and np.isinf(weight).all():
        return None
    moves, nodes = serving_bounds(layout, np.full(len(graph), np.inf))
    parts = CellLoads(layout, Expressions.zeros(len(graph)), Bounds(moves, nodes, np.zeros(0))).by_product
    most = totals(parts.cell, parts.bound, len(limits)) + totals(layout.whole_load, layout.setup, len(limits))
    if found := _at_cell(layout, most > limits, network.loads.capacity, "has a limit on its load that can bind"):
        return found
    when = site * np.int64(graph.periods) + period
    weighed = totals(when, moves[holding] * network.products.weight[product], len(network.sites) * graph.periods)[when]
    _, shelf = np.unique(when * len(network.products) + product, return_inverse=True)  # a PC's two pools share one
    for binds, storage, owner in (
        (totals(shelf, moves[holding], len(shelf))[shelf] > units, network.stocks, row),
        (weighed > weight, network.sites, site),
    ):
        for move in np.flatnonzero(binds)[:1].tolist():
            description = f"{network.sites.names[site[move]]} has a `storage` that can bind"
            return Use.at(description, storage.storage.origins, owner[move])
    return None


def _at_cell(layout: Layout, found: Bools, attribute: Numbers, what: str) -> Use | None:
    if not found.any():
        return None
    network, row = layout.network, int(layout.cells.row[found.argmax()])
    origins = attribute.origins if attribute.given[row] else network.loads.cost.origins
    return Use.at(f"{asset_words(network, int(network.loads.asset[row]))} {what}", origins, row)


def path_graphs(layout: Layout, settings: Settings) -> OrderGraphs | None:
    """The orders' graphs, if the model is concave and the settings ask for them or leave the choice open."""
    if settings.cuts or layout.graph.has_queues or settings.formulation not in (None, "disaggregated"):
        return None
    has_choices = layout.switched.any() or not layout.of_shape(lambda shape: shape.is_convex).all()
    if not has_choices or first_obstacle(layout) is not None:
        return None
    return OrderGraphs.of(layout) if settings.formulation else OrderGraphs.within(layout, _MOST_ARCS)
