"""The reasons that the network gives for moving goods which no order needs."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints, positions
from ptpl.formulate.layout import Layout
from ptpl.network.cover import shelf_of
from ptpl.network.graph import MoveKind
from ptpl.network.requirements import inputs_first, inputs_of


class Reasons(NamedTuple):
    """Causes of surplus, with a row for each move that can meet one: `units` on `move` satisfy reason `which`."""

    which: Ints
    move: Ints
    units: Floats

    @classmethod
    def each_alone(cls, move: Ints, units: Floats) -> "Reasons":
        return cls(np.arange(len(move)), move, units)

    @classmethod
    def together(cls, *groups: "Reasons") -> "Reasons":
        firsts = np.cumsum([0, *(group.which.max(initial=-1) + 1 for group in groups)])
        which = np.concatenate([group.which + first for group, first in zip(groups, firsts, strict=False)])
        move = np.concatenate([group.move for group in groups])
        units = np.concatenate([group.units for group in groups])
        return cls(which[units > 0], move[units > 0], units[units > 0])


def thresholds(layout: Layout) -> Reasons:
    """The surplus needed to reach a load's `min`, or a break beyond which the load is cheaper."""
    cells = layout.cells
    settles_at = layout.of_shape(lambda shape: shape.settles_at)
    wanted = np.maximum(cells.of(layout.network.loads.min), np.where(np.isfinite(settles_at), settles_at, 0.0))
    cell, move, weight = cells.terms_of(wanted > 0)
    return Reasons(cell, move, wanted[cell] / weight)


def reserves(layout: Layout) -> Reasons:
    """The surplus needed for `safety` and `final` stock. Stock that is kept can stay, so only a rise counts."""
    network = layout.network
    moves = layout.graph.moves
    holding = layout.graph.of_kind(MoveKind.HOLD)
    stocks, period = network.stocks, moves.period[holding]
    row = network.stock_row(moves.asset[holding], moves.product[holding])
    least = stocks.wanted(row, period)
    # A PC's reserve may pass from its inputs to its outputs, and then it has to be found again.
    has_one_pool = np.bincount(row * len(network.horizon) + period)[row * len(network.horizon) + period] == 1
    stays = has_one_pool & ~network.is_perishable[moves.product[holding]] & np.isnan(stocks.shortfall[row, period - 1])
    stays &= ~network.keeps_stock_only_if_open[moves.asset[holding]]
    kept = np.where((period > 0) & stays, stocks.safety[row, period - 1], 0.0)
    return Reasons.each_alone(holding, np.maximum(least - kept, 0.0))


def cover(layout: Layout, feasible: Floats) -> Reasons:
    """The surplus that `cover` can call for. The goods that leave may be others than those which covered for them."""
    graph, holding = layout.graph, layout.graph.of_kind(MoveKind.HOLD)
    shelf = positions(layout.cover.shelves, shelf_of(layout.network, graph, graph.moves.tail[holding]))
    return Reasons.each_alone(holding[shelf >= 0], layout.cover.most(feasible)[shelf[shelf >= 0]])


def roundings(layout: Layout) -> Reasons:
    """The surplus needed to fill a batch or a truck, or to use up whole units of an input.

    Surplus can only be given up in an amount that is whole for every batch on its way: their least common multiple.
    """
    moves, terms = layout.graph.moves, layout.cells.terms
    term, size = _stepped_terms(layout)
    multiple = _common_multiples(layout, moves.product[terms.move[term]], size / terms.coefficient[term])
    cooking = np.flatnonzero(moves.recipe >= 0)
    return Reasons.together(
        Reasons(terms.cell[term], terms.move[term], multiple[moves.product[terms.move[term]]]),
        Reasons.each_alone(cooking, multiple[moves.product[cooking]]),
    )


def steps(layout: Layout) -> Reasons:
    """The units of each move that fill one batch or one truck."""
    terms, (term, size) = layout.cells.terms, _stepped_terms(layout)
    return Reasons.each_alone(terms.move[term], size / terms.coefficient[term])


def _stepped_terms(layout: Layout) -> tuple[Ints, Floats]:
    terms = layout.cells.terms
    by_cell = [layout.cells.of(layout.network.loads.batch)]
    for position in range(max(len(shape.steps) for shape in layout.shapes)):
        sizes = [sorted(shape.steps)[position] if position < len(shape.steps) else 0.0 for shape in layout.shapes]
        by_cell.append(np.array(sizes)[layout.tariff])
    size = np.array(by_cell)[:, terms.cell] * (terms.coefficient > 0)
    layer, term = np.nonzero(size)
    return term, size[layer, term]


def _common_multiples(layout: Layout, product: Ints, step: Floats) -> Floats:
    """For each product, an amount that makes whole batches and units of it, its inputs, and what it goes into."""
    network = layout.network
    multiples = dict.fromkeys(np.flatnonzero(network.products.integer.values).tolist(), Fraction(1))
    for which, size in set(zip(product.tolist(), step.tolist(), strict=True)):
        multiples[which] = _lcm(multiples.get(which), _fraction(size))
    recipes = inputs_first(network)
    for recipe in recipes:
        for ingredient, quantity in recipe.inputs.items():
            if ingredient in multiples:
                whole_for_it = multiples[ingredient] / _fraction(abs(quantity))
                multiples[recipe.product] = _lcm(multiples.get(recipe.product), whole_for_it)
    amounts = np.array([float(min(multiples.get(which, 0), 10**30)) for which in range(len(network.products))])
    for recipe in reversed(recipes):
        for ingredient, quantity in inputs_of(recipe).items():
            amounts[ingredient] = max(amounts[ingredient], quantity * amounts[recipe.product])
    return amounts


def _fraction(value: float) -> Fraction:
    return Fraction(value).limit_denominator(int(1e6 / min(value, 1.0)))


def _lcm(first: Fraction | None, second: Fraction) -> Fraction:
    if first is None:
        return second
    return Fraction(math.lcm(first.numerator, second.numerator), math.gcd(first.denominator, second.denominator))
