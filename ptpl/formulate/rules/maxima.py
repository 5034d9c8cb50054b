"""`max`, `min` and `abs` of amounts, each of which the model states as a maximum y of linear parts p.

    y ≥ p                       for each part; where the use is convex, that is all
    y ≤ p + M (1 - chosen)      for each part, of which one is chosen; M is the most of y less the least of p

A part's range has three terms. Its goods have the bounds of their columns, an inner maximum has those of its own parts,
and its *free amount*, the vars and the money in it, has two entries in `Bounds.charged`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.formulate.design import Design
from ptpl.formulate.layout import Layout
from ptpl.formulate.quantities import ProgramQuantities
from ptpl.model.algebra import Algebra, Linear, Maximum, PlanQuantity, Rule
from ptpl.network.curvature import pulled_up
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Labels
from ptpl.program.program import Program

_FREE = ("var", "cost", "spend")


@dataclass(frozen=True)
class MaximumColumns:
    """A column for each maximum. `slack` is by part: the most by which its maximum can exceed it."""

    maxima: Sequence[Maximum]
    value: Expressions
    slack: Floats

    @classmethod
    def added(cls, program: Program, quantities: ProgramQuantities, free_bounds: Floats | float) -> MaximumColumns:
        """Adds the columns. `free_bounds` are upper bounds on the `free_amounts`."""
        algebra = quantities.layout.model.algebra
        if not (maxima := algebra.maxima):
            return cls(maxima, Expressions.zeros(0), np.zeros(0))
        goods = quantities.of([_goods(part) for part in _parts(maxima)])
        bounds, free = program.column_bounds(), free_amounts(algebra)
        as_declared = np.where([amount.has_money for amount in free], np.inf, quantities.of(free).largest(*bounds))
        above, below = np.minimum(free_bounds, as_declared).reshape(2, -1)
        least, most = -(-goods).largest(*bounds) - below, goods.largest(*bounds) + above
        lower, upper = _ranges(maxima, least, most)
        value = program.add_columns("max", len(maxima), lower=lower, upper=upper, keys=_labels(range(len(maxima))))
        return cls(maxima, value, upper[_owners(maxima)] - least)

    def hold_down(self, program: Program, quantities: ProgramQuantities, which: Bools) -> None:
        """Adds the choice that keeps each of these maxima from exceeding its greatest part."""
        owner, parts = _owners(self.maxima), _parts(self.maxima)
        part = np.flatnonzero(which[owner])
        if not len(part):
            return
        labels = _labels(part.tolist())
        chosen = program.add_binaries("max_part", len(part), keys=labels)
        program.equal("max_part", chosen.summed(owner[part], len(which))[which], 1.0)
        excess = self.value[owner[part]] - quantities.of_many(program, [parts[at] for at in part.tolist()])
        is_bounded = np.isfinite(slack := self.slack[part])  # the others get no row, which makes a relaxation
        room = (1.0 - chosen[is_bounded]) * slack[is_bounded]
        program.at_most("max_at_most", excess[is_bounded], room, keys=labels[is_bounded], role=Role.RULE)


def floors(algebra: Algebra) -> list[Rule]:
    """The rules that keep each maximum at or above its parts. The column's lower bound sees to a constant."""
    return [rule for rule in _against_parts(algebra) if len(rule.difference.terms) > 1]


def ceilings(algebra: Algebra) -> list[Rule]:
    """The rules that hold the maxima down which need it. A plan keeps only one for each maximum."""
    is_held = pulled_up(algebra)[_owners(algebra.maxima)]
    return [replace(rule, sense="<=") for rule, held in zip(_against_parts(algebra), is_held, strict=True) if held]


def _against_parts(algebra: Algebra) -> list[Rule]:
    return [
        Rule("max_at_least", (quantity.subject + 1, number), _less(quantity, part), ">=", maximum.span)
        for quantity, maximum in zip(algebra.maximum_quantities, algebra.maxima, strict=True)
        for number, part in enumerate(maximum.parts, 1)
    ]


def free_amounts(algebra: Algebra) -> list[Linear]:
    """The vars and the money in each part, and then the same with the opposite sign."""
    return [
        Linear({quantity: sign * weight for quantity, weight in part.terms.items() if quantity.kind in _FREE})
        for sign in (1.0, -1.0)
        for part in _parts(algebra.maxima)
    ]


def parts_under_a_choice(algebra: Algebra) -> Bools:
    """By part: whether a choice rests on its range, because its own maximum or one around that is held down."""
    needed = pulled_up(algebra)
    for number in reversed(range(len(needed))):
        if needed[number]:
            parts = algebra.maxima[number].parts
            needed[[one.subject for part in parts for one in part.terms if one.kind == "max"]] = True
    return needed[_owners(algebra.maxima)]


def moves_compared(layout: Layout) -> Ints:
    """The moves that are in a part under a choice."""
    algebra, graph = layout.model.algebra, layout.graph
    parts = zip(_parts(algebra.maxima), parts_under_a_choice(algebra), strict=True)
    kinds = ("flow", "made", "stock", "expired")
    amounts = [Linear({one: 1.0 for one in part.terms if one.kind in kinds}) for part, needed in parts if needed]
    flow, none = Expressions.of(np.arange(len(graph))), Expressions.zeros(0)
    design = Design.in_program(Program(), layout)
    return ProgramQuantities(layout, flow, none, none, design, none, none, none).of(amounts).column


def maximum_of_free_amount(algebra: Algebra, position: int) -> Maximum:
    return algebra.maxima[int(np.tile(_owners(algebra.maxima), 2)[position])]


def _ranges(maxima: Sequence[Maximum], least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """The least and the most of each maximum. Adds the inner maxima to the parts' `least` and `most`, in place."""
    lower, upper, at = np.zeros(len(maxima)), np.zeros(len(maxima)), 0
    for number, maximum in enumerate(maxima):
        first = at
        for part in maximum.parts:
            for quantity, weight in part.terms.items():
                if quantity.kind == "max":
                    ends = weight * lower[quantity.subject], weight * upper[quantity.subject]
                    least[at], most[at] = least[at] + min(ends), most[at] + max(ends)
            at += 1
        lower[number], upper[number] = least[first:at].max(), most[first:at].max()
    return lower, upper


def _parts(maxima: Sequence[Maximum]) -> list[Linear]:
    return [part for maximum in maxima for part in maximum.parts]


def _owners(maxima: Sequence[Maximum]) -> Ints:
    return np.repeat(np.arange(len(maxima)), [len(maximum.parts) for maximum in maxima] or 0)


def _goods(part: Linear) -> Linear:
    return Linear({one: w for one, w in part.terms.items() if one.kind not in (*_FREE, "max")}, part.constant)


def _less(quantity: PlanQuantity, part: Linear) -> Linear:
    return Linear({quantity: 1.0} | {one: -weight for one, weight in part.terms.items()}, -part.constant)


def _labels(positions: Sequence[int]) -> Labels:
    return Labels(lambda at: (positions[at] + 1,), len(positions))
