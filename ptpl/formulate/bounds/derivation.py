"""Derives the big-M bounds: a move carries at most what serves orders, plus the surplus that has a reason."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.formulate.bounds import reasons
from ptpl.formulate.bounds.demand import ordered_in_all, serving_bounds
from ptpl.formulate.bounds.pressure import Pressure, find_pressure
from ptpl.formulate.bounds.propagation import consistent, feasible_bounds
from ptpl.formulate.bounds.reasons import Reasons
from ptpl.formulate.bounds.surplus import surplus_bounds
from ptpl.formulate.layout import Bounds, Layout
from ptpl.formulate.rules.baseline import worth_keeping
from ptpl.formulate.rules.maxima import moves_compared, parts_under_a_choice
from ptpl.formulate.rules.pricing import needs_bound
from ptpl.network.requirements import Requirements, circles, inputs_of
from ptpl.network.tariffs.shape import shape_of

# A bound this many times anything in the data holds, but is too loose to give to a solver unexamined.
SUSPECT = 1e3
_USELESS = 1e6
_NOTHING_FORCED = Reasons.each_alone(np.zeros(0, dtype=np.int64), np.zeros(0))


@dataclass(frozen=True)
class Derivation:
    """The derived bounds: some optimal plan keeps within `valid`, which is infinite where no usable bound follows.

    `guess` is an unproved bound wherever a binary needs one and `valid` has none, and is infinite everywhere else.
    """

    valid: Bounds
    guess: Bounds
    remote: Floats  # by move: as `valid`, but with the bounds that are too large to use unless nothing else is found
    forced: Reasons = _NOTHING_FORCED

    @property
    def is_settled(self) -> bool:
        return not (self.open_moves.any() or np.isfinite(self.guess.charged).any())

    @property
    def open_moves(self) -> Bools:
        return np.isfinite(self.guess.moves)

    @property
    def trial(self) -> Bounds:
        """The valid bounds, filled in with the guesses."""
        return self.widened(1.0)

    def guessing_at_least(self, moved: Floats, charged: float) -> Derivation:
        guess = Bounds(np.maximum(self.guess.moves, moved), self.guess.nodes, np.maximum(self.guess.charged, charged))
        return replace(self, guess=guess)

    def widened(self, widening: float) -> Bounds:
        moves = np.where(self.open_moves, np.minimum(widening * self.guess.moves, self.remote), np.inf)
        charged = np.minimum(self.valid.charged, widening * self.guess.charged)
        return Bounds(np.minimum(self.valid.moves, moves), self.valid.nodes, charged)


def derive_bounds(layout: Layout, forced: Reasons = _NOTHING_FORCED) -> Derivation:
    """`forced` are quantities that something outside the model may impose on moves, as another future does."""
    tariffs = [tariff for charge in layout.model.algebra.charges for tariff, _ in charge.tariffs]
    compared = np.tile(parts_under_a_choice(layout.model.algebra), 2)
    needed, needed_charges = _moves_under_a_choice(layout), np.array([*map(needs_bound, tariffs), *compared], np.bool_)
    if not (needed.any() or needed_charges.any()):
        return Derivation(Bounds.none(layout), Bounds.none(layout), Bounds.none(layout).moves)

    feasible = feasible_bounds(layout)
    pressure = find_pressure(layout, feasible)
    reasoned, nodes = _reasoned(layout, Reasons.together(pressure.reasons, forced), feasible)
    is_proved = not len(pressure.wanted) and not _feeds_itself(layout)
    scales = _scales(layout, pressure.stated, forced)
    scale = scales[layout.graph.moves.product]
    node_scale = scales[layout.graph.pool_product].repeat(layout.graph.periods)
    remote = reasoned if is_proved else feasible
    guess = 4 * np.minimum(reasoned, 10 * scale) + scale
    moves = np.where(remote <= (SUSPECT * scale if is_proved else guess), remote, np.inf)

    settles_at = np.r_[[shape_of(tariff).settles_at for tariff in tariffs], np.zeros(len(compared))]
    charge_guess = 10 * (_money_scale(layout) + _finite(settles_at))
    charge_guess += np.abs(_finite(_charged(pressure, np.minimum(moves, guess))))
    charged = _charged(pressure, moves)
    charged[charged > SUSPECT * charge_guess] = np.inf

    valid = Bounds(moves, np.where(is_proved & (nodes <= SUSPECT * node_scale), nodes, np.inf), charged)
    guess[~needed | np.isfinite(moves)] = charge_guess[~needed_charges | np.isfinite(charged)] = np.inf
    remote = np.where(remote <= _USELESS * scale, remote, np.inf)
    return Derivation(valid, Bounds(guess, valid.nodes, charge_guess), remote, forced)


def derive_again(layout: Layout, largest: Callable[[Ints], Floats], forced: Reasons) -> Floats:
    """Tighter bounds on all moves, given the `largest` that a best plan can put on those that the algebra calls for.

    This bounds surplus that costs nothing: it is free to move, but has no reason to, beyond what those moves take.
    """
    feasible = feasible_bounds(layout)
    if _feeds_itself(layout):
        return feasible
    pressure = find_pressure(layout, feasible)
    called_for = np.union1d(pressure.wanted, pressure.ruled)
    feasible[called_for] = np.minimum(feasible[called_for], largest(called_for))
    feasible = consistent(layout, feasible)
    pressure = find_pressure(layout, feasible)
    in_full = Reasons.each_alone(pressure.wanted, feasible[pressure.wanted])
    return _reasoned(layout, Reasons.together(pressure.reasons, in_full, forced), feasible)[0]


def _moves_under_a_choice(layout: Layout) -> Bools:
    graph = layout.graph
    is_chosen = np.array([*map(needs_bound, layout.network.tariffs), False])[layout.tariff] | layout.switched
    is_chosen |= layout.must_not_overstate
    needed: Bools = np.full(len(graph), layout.keeps_time) & (graph.moves.head >= 0)
    needed[layout.cells.terms_of(is_chosen).move] = True
    needed[layout.source_limited] = needed[layout.sequenced] = True
    if layout.model.algebra.maxima:
        needed[moves_compared(layout)] = True
    if len(layout.openers):
        needed[layout.touches.move] = True
    return needed


def _reasoned(layout: Layout, from_algebra: Reasons, feasible: Floats) -> tuple[Floats, Floats]:
    why = Reasons.together(
        reasons.thresholds(layout),
        reasons.reserves(layout),
        reasons.cover(layout, feasible),
        from_algebra,
        Reasons.each_alone(*worth_keeping(layout)),
        reasons.roundings(layout),
    )
    serving, serving_nodes = serving_bounds(layout, feasible)
    surplus, surplus_nodes = surplus_bounds(layout, why, feasible)
    if len(yielding := np.unique(layout.graph.by_products.move)):
        # Whatever is made for the sake of one output leaves the others as surplus.
        forced = Reasons.each_alone(yielding, (serving + surplus)[yielding])
        surplus, surplus_nodes = surplus_bounds(layout, Reasons.together(why, forced), feasible)
    return consistent(layout, np.minimum(serving + surplus, feasible)), serving_nodes + surplus_nodes


def _feeds_itself(layout: Layout) -> bool:
    """Whether one surplus can cause another: recipes form a circle, or one with by-products yields an input."""
    recipes = layout.network.recipes
    yielding = [recipe for recipe in recipes if len(inputs_of(recipe)) < len(recipe.inputs)]
    outputs = {product for recipe in yielding for product in {recipe.product, *recipe.inputs} - set(inputs_of(recipe))}
    return bool(circles(recipes)) or any(not outputs.isdisjoint(inputs_of(recipe)) for recipe in recipes)


def typical_sizes(layout: Layout) -> Floats:
    """By product: the largest quantity that the model asks for."""
    return _scales(layout, find_pressure(layout, feasible_bounds(layout)).stated)


def _scales(layout: Layout, *stated: Reasons) -> Floats:
    """By product: the largest quantity that the data asks for, of it or of what recipes turn it into or from.

    A `capacity` or a `max` only allows, and may stand for no limit.
    """
    graph, needs = layout.graph, Requirements(layout.network)
    stocked = totals(graph.pool_product.repeat(graph.periods), graph.stocked, len(layout.network.products))
    scale = np.maximum(ordered_in_all(layout), stocked)
    kept = Reasons.each_alone(*worth_keeping(layout))
    for asked in (reasons.thresholds(layout), reasons.reserves(layout), reasons.steps(layout), *stated, kept):
        np.maximum.at(scale, graph.moves.product[asked.move], _finite(asked.units))
    np.maximum.at(scale, needs.whole, scale[needs.part] / needs.units)
    np.maximum.at(scale, needs.part, scale[needs.whole] * needs.units)
    for recipe in layout.network.recipes:
        for product, units in recipe.inputs.items():
            scale[product] = max(scale[product], -units * scale[recipe.product])  # as a by-product
    return np.where(scale > 0, scale, scale.max() or 1.0)


def _money_scale(layout: Layout) -> float:
    return max(1.0, *(abs(expression.constant) for expression in layout.model.algebra.expressions))


def _charged(pressure: Pressure, moves: Floats) -> Floats:
    """An upper bound, 0 or more, on each amount of `Bounds.charged`; infinite where that includes money."""
    upper = np.r_[moves, pressure.upper[len(moves) :]]
    return np.where(pressure.is_money, np.inf, np.maximum(pressure.charged.largest(pressure.lower, upper), 0.0))


def _finite(values: Floats | float) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)
