"""Bounds on loads that hold across futures.

A committed quantity that one future needs is forced on all the others, where it is one more reason for surplus. So the
usual derivation holds in each future, given the most that each committed quantity can be in some best plan.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple
from uuid import uuid4

import numpy as np

from ptpl.base.arrays import Floats, positions
from ptpl.base.diagnostics import Diagnostic, fail
from ptpl.formulate.bounds.derivation import Derivation, derive_bounds
from ptpl.formulate.bounds.reasons import Reasons
from ptpl.formulate.core import Choices, Formulation, program_for
from ptpl.formulate.layout import Bounds, Layout
from ptpl.futures.beforehand import SAME_EVERYWHERE, Beforehand
from ptpl.futures.crew.desk import Desk
from ptpl.methods.mip.certification import WIDENINGS, largest_amounts, proved_bounds, request_for_a_limit, with_room_for
from ptpl.model.decisions import NotInModelError
from ptpl.model.run import Run
from ptpl.network.tariffs.pieces import Margin
from ptpl.program.solving import solve

_ROOM_IN_A_GUESS = 4


@dataclass(frozen=True)
class Allowance:
    """All that a future's bounds follow from. Where they cannot be derived, they are guessed, proved or left out."""

    beforehand: Beforehand
    most: Floats  # by committed quantity: some best plan keeps within it
    typical: Floats
    widening: float | None = WIDENINGS[0]  # of the guesses; None leaves them out, which makes a relaxation
    cutoffs: Floats | None = None  # by future: a loss that no best plan exceeds, from which bounds can be proved
    version: str = field(default_factory=lambda: uuid4().hex)

    def changed(self, **fields: object) -> Allowance:
        return replace(self, version=uuid4().hex, **fields)  # type: ignore[arg-type]

    def holding(self, design: Floats) -> Allowance:
        """An allowance with room for a design that came from elsewhere."""
        quantities = design[self.beforehand.of_quantities]
        if (quantities <= np.minimum(self.most, self.typical)).all() and self.cutoffs is None:
            return self
        return self.changed(most=quantities, widening=WIDENINGS[1], cutoffs=None)


@dataclass(frozen=True)
class FutureBounds:
    bounds: Bounds
    missing: Diagnostic | None  # asks for a limit, where `bounds` holds a guess


def layout_of(desk: Desk, future: int, run: Run, beforehand: Beforehand) -> Layout:
    try:
        model = beforehand.stating_openings(desk.in_future(future))
    except NotInModelError as error:
        span = error.name.span_in(desk.model.first, desk.model.in_future(len(desk.model.futures) - 1))
        message = f"{error.name} can be opened, but does not exist in {desk.model.futures.named([future])}"
        raise fail("futures-differ", message, span, SAME_EVERYWHERE) from None
    # Bounds are kept, so they must not depend on when a run is stopped.
    return replace(Layout.for_solving(model, run), must_stop=lambda: False)


def bounds_of(desk: Desk, future: int, run: Run, allowance: Allowance, layout: Layout | None = None) -> FutureBounds:
    def work_out() -> FutureBounds:
        own = layout or layout_of(desk, future, run, allowance.beforehand)
        return _bounds(own, future, allowance, run)

    return desk.kept("bounds", future, allowance.version, work_out)


def missing_limit(desk: Desk, future: int, run: Run, allowance: Allowance) -> Diagnostic | None:
    return bounds_of(desk, future, run, allowance).missing


def _bounds(layout: Layout, future: int, allowance: Allowance, run: Run) -> FutureBounds:
    derivation = _derived(layout, allowance.beforehand, allowance.most)
    if derivation.is_settled or allowance.widening is None:
        return FutureBounds(derivation.valid, None)
    valid, unproved = derivation.valid, np.isfinite(derivation.guess.amounts)
    most = valid.amounts
    if allowance.cutoffs is not None:
        most = proved_bounds(derivation, _loose(layout, derivation, allowance.cutoffs[future]), run)
        unproved &= np.isinf(most)
    if unproved.any():
        most[unproved] = _guessed(layout, allowance, allowance.widening, run).amounts[unproved]
    missing = request_for_a_limit(layout, unproved) if unproved.any() else None
    return FutureBounds(valid.with_amounts(most), missing)


def _guessed(layout: Layout, allowance: Allowance, widening: float, run: Run) -> Bounds:
    most = np.where(np.isinf(allowance.most), widening * _ROOM_IN_A_GUESS * allowance.typical, allowance.most)
    derivation = _derived(layout, allowance.beforehand, most)
    if not derivation.is_settled:
        loose = _loose(layout, derivation, np.inf)
        if (values := solve(loose.program, run, matrix=loose.program.matrix().relaxed()).values) is not None:
            derivation = with_room_for(values, loose, derivation)
    return derivation.widened(widening)


def _derived(layout: Layout, beforehand: Beforehand, most: Floats) -> Derivation:
    move, key = beforehand.committed_moves(layout)
    return derive_bounds(layout, Reasons.each_alone(move, np.append(most, 0.0)[positions(beforehand.quantities, key)]))


def _loose(layout: Layout, derivation: Derivation, cutoff: float) -> Formulation:
    """A relaxation of one future that holds no guess, with a limit on its loss."""
    loose = program_for(layout, derivation.valid, Choices(margin=Margin.NONE))
    if np.isfinite(cutoff):
        loose.program.at_most("cutoff", loose.objective * (-1.0 if loose.program.maximize else 1.0), cutoff)
    return loose


class Outlook(NamedTuple):
    least_loss: float  # of the future under any design
    most: Floats  # by committed quantity, in any plan with which this future's loss is within a cutoff


def outlook(desk: Desk, future: int, run: Run, allowance: Allowance, cutoff: float) -> Outlook:
    """What a future's LP proves. A goal is never below the least of its losses, so some future keeps any cutoff."""
    beforehand = allowance.beforehand
    layout = layout_of(desk, future, run, beforehand)
    loose = _loose(layout, _derived(layout, beforehand, allowance.most), cutoff)
    matrix = loose.program.matrix().relaxed().as_minimum()
    found = solve(loose.program, run, matrix=matrix)
    if found.status == "infeasible":
        return Outlook(cutoff, np.zeros(len(allowance.most)))
    move, key = beforehand.committed_moves(layout)
    quantities = loose.quantities.flow[move].summed(positions(beforehand.quantities, key), len(allowance.most))
    most = allowance.most.copy()
    most[np.isinf(most)] = largest_amounts(matrix, quantities[np.isinf(most)], run)
    return Outlook(found.bound if found.status == "optimal" and found.bound is not None else -np.inf, most)
