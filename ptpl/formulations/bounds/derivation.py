"""Puts the arguments together: a move carries what serves orders, and surplus that has a reason."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ptpl.analysis.requirements import inputs_of
from ptpl.analysis.tariff_shape import shape_of
from ptpl.arrays import Bools, Floats
from ptpl.formulations.bounds import reasons
from ptpl.formulations.bounds.demand import ordered_in_all, serving_bounds
from ptpl.formulations.bounds.limits import consistent, feasible_bounds
from ptpl.formulations.bounds.pressure import Pressure, find_pressure
from ptpl.formulations.bounds.reasons import Reasons
from ptpl.formulations.bounds.surplus import surplus_bounds
from ptpl.formulations.layout import Layout
from ptpl.formulations.pricing import needs_bound

# A bound this many times anything in the data holds, but is too loose to give to a solver unexamined.
_SUSPECT = 1e3


@dataclass(frozen=True)
class Bounds:
    moves: Floats
    nodes: Floats  # all that passes through
    charged: Floats  # what each tariff of a charge applies to

    @classmethod
    def none(cls, layout: Layout) -> Bounds:
        tariffs = sum(len(charge.tariffs) for charge in layout.model.algebra.charges)
        return cls(*(np.broadcast_to(np.inf, size) for size in (len(layout.graph), layout.graph.node_count, tariffs)))


@dataclass(frozen=True)
class Derivation:
    """Some best plan keeps within `valid`. `trial` is the same where that is of a usable size, and a guess elsewhere.

    `open_moves` and `open_charges` mark the guesses that a yes-or-no choice depends on. With none, `trial` is valid.
    """

    valid: Bounds
    trial: Bounds
    open_moves: Bools
    open_charges: Bools

    @property
    def is_settled(self) -> bool:
        return not (self.open_moves.any() or self.open_charges.any())

    @property
    def without_guesses(self) -> Bounds:
        moves = np.where(self.open_moves, np.inf, self.valid.moves)
        return Bounds(moves, self.valid.nodes, np.where(self.open_charges, np.inf, self.valid.charged))


def derive_bounds(layout: Layout) -> Derivation:
    tariffs = [tariff for charge in layout.model.algebra.charges for tariff, _ in charge.tariffs]
    needed, needed_charges = _moves_under_a_choice(layout), np.array([needs_bound(t) for t in tariffs], dtype=np.bool_)
    if not (needed.any() or needed_charges.any()):
        return Derivation(Bounds.none(layout), Bounds.none(layout), needed, needed_charges)

    feasible = feasible_bounds(layout)
    pressure = find_pressure(layout, feasible)
    plain = Reasons.together(reasons.thresholds(layout), reasons.reserves(layout), pressure.reasons)
    moves, nodes = _reasoned(layout, Reasons.together(plain, reasons.roundings(layout)), feasible)
    scale = _scale(layout, plain)
    if pressure.is_complete and not _reuses_by_products(layout):
        guess = np.where(moves <= _SUSPECT * scale, moves, 10 * scale)
    else:
        guess = np.minimum(feasible, 4 * np.minimum(moves, 10 * scale) + scale)
        moves, nodes = feasible, np.full(len(nodes), np.inf)
    open_moves = needed & (guess < moves)
    guess = np.where(open_moves, guess, moves)

    charged = _charged(pressure, moves)
    charge_guess = np.array([10 * (_money_scale(layout) + _finite(shape_of(t).settles_at)) for t in tariffs])
    charge_guess += _finite(_charged(pressure, np.minimum(guess, 10 * scale)))
    open_charges = needed_charges & (charged > _SUSPECT * charge_guess)
    trial = Bounds(guess, nodes, np.where(open_charges, charge_guess, charged))
    return Derivation(Bounds(moves, nodes, charged), trial, open_moves, open_charges)


def _moves_under_a_choice(layout: Layout) -> Bools:
    graph, parts = layout.graph, layout.cells.parts
    is_chosen = np.array([*map(needs_bound, layout.network.tariffs), False])[layout.tariff] | layout.switched
    needed: Bools = np.full(len(graph), layout.keeps_time) & (graph.moves.head >= 0)
    needed[parts.of_cells(is_chosen).move] = True
    needed[layout.source_limited] = True
    if len(layout.openers):
        needed[layout.touches.move] = True
    return needed


def _reasoned(layout: Layout, why: Reasons, feasible: Floats) -> tuple[Floats, Floats]:
    serving, serving_nodes = serving_bounds(layout, feasible)
    surplus, surplus_nodes = surplus_bounds(layout, why, feasible)
    if len(yielding := np.unique(layout.graph.by_products.move)):
        # Whatever is made for the sake of one output leaves the others as surplus.
        forced = Reasons.each_alone(yielding, (serving + surplus)[yielding])
        surplus, surplus_nodes = surplus_bounds(layout, Reasons.together(why, forced), feasible)
    return consistent(layout, np.minimum(serving + surplus, feasible)), serving_nodes + surplus_nodes


def _reuses_by_products(layout: Layout) -> bool:
    """Then being rid of one surplus can bring about another, without a clear end."""
    recipes = layout.network.recipes
    yielding = [recipe for recipe in recipes if len(inputs_of(recipe)) < len(recipe.inputs)]
    outputs = {product for recipe in yielding for product in {recipe.product, *recipe.inputs} - set(inputs_of(recipe))}
    return any(not outputs.isdisjoint(inputs_of(recipe)) for recipe in recipes)


def _scale(layout: Layout, why: Reasons) -> float:
    """The size of the largest quantity that the data speaks of."""
    sizes = [
        *ordered_in_all(layout),
        layout.graph.stocked.sum(),
        why.units.max(initial=0),
        reasons.largest_step(layout),
    ]
    return float(max(sizes)) or 1.0


def _money_scale(layout: Layout) -> float:
    return max(1.0, *(abs(expression.constant) for expression in layout.expressions))


def _charged(pressure: Pressure, moves: Floats) -> Floats:
    """Infinite wherever money is charged on, because tariffs make that more than its least rate."""
    upper = np.r_[moves, pressure.upper[len(moves) :]]
    return np.where(pressure.is_money, np.inf, pressure.charged.largest(pressure.lower, upper))


def _finite(values: Floats | float) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)
