"""Bounds on the goods that serve no order.

Take, among the best plans, one that moves the fewest goods. If each cost rises with its load, any surplus that
could be left out would have been, so each remaining path of surplus passes through something that needs it: a
`min`, a break, a batch, a reserve, a rule; or it starts from stock that was there already. A move thus carries at
most what the reasons behind it push, and what those ahead of it pull.
"""

import numpy as np

from ptpl.base.arrays import Floats, totals
from ptpl.formulate.bounds.propagation import Direction
from ptpl.formulate.bounds.reasons import Reasons
from ptpl.formulate.layout import Layout
from ptpl.network.requirements import inputs_first, inputs_of


def surplus_bounds(layout: Layout, reasons: Reasons, feasible: Floats) -> tuple[Floats, Floats]:
    """Upper bounds on the surplus that each move carries, and that passes through each node."""
    graph, nothing = layout.graph, np.zeros(layout.graph.node_count)
    if not len(reasons.move) and not graph.stocked.any():
        return np.zeros(len(graph)), nothing
    downstream, upstream = Direction.downstream(graph, layout.must_stop), Direction.upstream(graph, layout.must_stop)
    has_by_products = len(graph.by_products.move) > 0
    # Surplus goes only where it can end: in stock, in disposal, or round a loop.
    most = feasible if has_by_products else upstream.narrowed(feasible, nothing)
    is_whole = layout.network.products.integer[graph.moves.product[reasons.move]]
    reasons = reasons._replace(units=np.minimum(reasons.units + is_whole, most[reasons.move]))
    own = totals(reasons.move, reasons.units, len(graph))
    cap = nothing + np.inf if has_by_products else _in_all(layout, reasons)[graph.pool_product].repeat(graph.periods)
    pushed = downstream.accumulated(own, graph.stocked, most, cap)
    # Making something in order to be rid of one input calls for the other inputs as well.
    is_cooking = graph.moves.recipe >= 0
    pulled = upstream.accumulated(np.where(is_cooking, pushed, own), nothing, most, cap)
    counted_twice = np.where(is_cooking | np.isinf(pushed), 0.0, np.minimum(own, pushed))
    moves = np.minimum(pushed + pulled - counted_twice, most)
    ends = np.where(graph.moves.head >= 0, graph.moves.head, graph.moves.tail)
    return np.minimum(moves, cap[ends]), cap


def _in_all(layout: Layout, reasons: Reasons) -> Floats:
    """An upper bound on each product's total surplus, counting each reason once."""
    graph, products = layout.graph, len(layout.network.products)
    keys, entry = np.unique(reasons.which * products + graph.moves.product[reasons.move], return_inverse=True)
    units = np.zeros(len(keys))
    np.maximum.at(units, entry, reasons.units)
    amounts = totals(keys % products, units, products)
    amounts += totals(graph.pool_product.repeat(graph.periods), graph.stocked, products)
    recipes = inputs_first(layout.network)
    for recipe in recipes:
        amounts[recipe.product] += sum(amounts[part] / quantity for part, quantity in inputs_of(recipe).items())
    for recipe in reversed(recipes):
        for part, quantity in inputs_of(recipe).items():
            amounts[part] += quantity * amounts[recipe.product]
    return amounts
