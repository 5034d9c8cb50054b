"""The cheapest design under given prices, and what it would cost to decide any one choice the other way.

A choice for the whole horizon stands alone, unless it shares a *budget* with others, such as a limit on their number.
A thing with a timeline takes one *span* of periods, and each of its expansions a span that ends with it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.formulate.core import Formulation
from ptpl.methods.location.structure import LocationProblem


class Fixings(NamedTuple):
    """By choice: whether it is decided to be a yes, or a no."""

    yes: Bools
    no: Bools

    @property
    def free(self) -> Bools:
        return ~(self.yes | self.no)

    def setting(self, choices: Ints | Bools, value: bool) -> Fixings:
        side = (self.yes if value else self.no).copy()
        side[choices] = True
        return Fixings(side, self.no) if value else Fixings(self.yes, side)


class Budget(NamedTuple):
    """A coupling row that is kept, not priced: `least ≤ Σ weight × choice ≤ most`, with weights from 0 to 1."""

    row: int
    weight: Floats
    least: float
    most: float


class Timelines(NamedTuple):
    """A line for each thing and then each expansion, and a column for each period. -1 is no position in the design."""

    is_open: Ints
    has_started: Ints
    thing: Ints  # by expansion: its thing's line
    is_span: Bools  # by line, first open period and first closed one. Opening after the last period is not opening


@dataclass(frozen=True)
class Designs:
    size: int
    lasting: Ints  # the choices for the whole horizon
    budget: Budget | None
    timelines: Timelines

    @classmethod
    def of(cls, location: LocationProblem, formulation: Formulation) -> Designs:
        timelines = _timelines(location, formulation)
        lasting = np.setdiff1d(np.arange(location.choice_count), timelines.is_open)
        return cls(len(location.design), lasting, _budget(location, lasting), timelines)


def _timelines(location: LocationProblem, formulation: Formulation) -> Timelines:
    openers, design = formulation.layout.openers, formulation.quantities.design
    position = np.full(location.program.column_count + 1, -1)
    position[location.design] = np.arange(len(location.design))
    started = np.full(len(openers), -1)
    started[design.has_started.row] = position[design.has_started.column]
    started[started < location.choice_count] = -1
    timed, periods = openers.timed, openers.timed.shape[1]
    first, things = timed[:, 0], len(timed) - len(openers.of_expansions)

    opens, closes = np.ogrid[: periods + 1, : periods + 1]
    is_span = np.where(openers.is_existing[first, None, None], opens == 0, (opens < closes) | (opens == periods))
    is_span[:things] &= np.pad(~np.isnan(openers.closing[timed[:things]]), ((0, 0), (0, 1)), constant_values=True)[
        :, None
    ]
    is_span[:things, periods, :periods] = False
    thing = np.searchsorted(openers.row[first[:things]], openers.row[first[things:]])
    return Timelines(position[design.is_open.column][timed], started[timed], thing, is_span)


def _budget(location: LocationProblem, lasting: Ints) -> Budget | None:
    """Of the rows that only add up lasting choices, the longest."""
    rows = location.coupling
    sign = np.where(totals(rows.row, rows.value, rows.row_count) < 0, -1.0, 1.0)
    fits = np.isin(rows.column, location.design[lasting]) & (sign[rows.row] * rows.value > 0)
    length = np.bincount(rows.row, minlength=rows.row_count) * (totals(rows.row, ~fits, rows.row_count) == 0)
    if not length.any():
        return None
    row = int(length.argmax())
    weight = totals(rows.column[rows.row == row], rows.value[rows.row == row], rows.column_count)
    unit = sign[row] * np.abs(weight).max()
    least, most = sorted([float(rows.row_lower[row] / unit), float(rows.row_upper[row] / unit)])
    return Budget(row, weight[location.design[lasting]] / unit, least, most)


class Chooser:
    """Chooses among the designs that keep some fixings. Prices are by position in the design."""

    def __init__(self, designs: Designs, fixings: Fixings) -> None:
        self.fixings = fixings
        self._designs, lasting, lines = designs, designs.lasting, designs.timelines
        self._yes, self._is_free = lasting[fixings.yes[lasting]], fixings.free[lasting]
        self._free = lasting[self._is_free]
        if budget := designs.budget:
            taken = float(budget.weight @ fixings.yes[lasting])
            self._weight, self._limits = budget.weight[self._is_free], (budget.least - taken, budget.most - taken)
        yes, no = (_over_spans(side[lines.is_open].astype(np.float64)) for side in fixings)
        keeps_them = (no == 0) & (yes == fixings.yes[lines.is_open].sum(axis=1)[:, None, None])
        self._barred = np.where(lines.is_span & keeps_them, 0.0, np.inf)
        self._periods = np.arange(lines.is_open.shape[1])

    def cheapest(self, price: Floats) -> tuple[float, Floats]:
        """The least total price, which is infinite if no design keeps the fixings, and a design that has it."""
        design = np.zeros(len(price) + 1)  # the last takes what has no position
        design[self._yes] = 1.0
        design[self._free], _, is_possible = self._within_budget(price[self._free])
        if len(self._barred):
            is_possible &= self._choose_spans(price, design)
        return float(price @ design[:-1]) if is_possible else math.inf, design[:-1]

    def regrets(self, price: Floats) -> tuple[Floats, Floats]:
        """By choice: at least how much more the cheapest design costs in which it is a no, and in which it is a yes."""
        if_no, if_yes = np.zeros((2, self._designs.size))
        _, net, _ = self._within_budget(price[self._free])
        if_no[self._free], if_yes[self._free] = np.maximum(-net, 0.0), np.maximum(net, 0.0)
        if len(self._barred):
            spans, at = self._with_all_that_follows(price), self._designs.timelines.is_open
            spans -= spans.min(axis=(1, 2), keepdims=True)
            by_then = np.minimum.accumulate(spans, axis=1)
            inside = np.minimum.accumulate(by_then[:, :, ::-1], axis=2)[:, :, ::-1]
            if_yes[at] = inside[:, self._periods, self._periods + 1]
            closed = np.minimum.accumulate(spans.min(axis=1), axis=1)[:, :-1]
            not_yet = np.minimum.accumulate(spans.min(axis=2)[:, ::-1], axis=1)[:, -2::-1]
            if_no[at] = np.minimum(closed, not_yet)
        return if_no, if_yes

    def _within_budget(self, price: Floats) -> tuple[Floats, Floats, bool]:
        """Solves a continuous knapsack. Gives the free choices, their prices net of the budget's, and if it is kept."""
        chosen = (price < 0).astype(np.float64)
        if self._designs.budget is None:
            return chosen, price, True
        weight, (least, most) = self._weight, self._limits
        if least - 1e-9 <= (load := float(weight @ chosen)) <= most + 1e-9:
            return chosen, price, True
        target, counted = most if load > most else least, np.flatnonzero(weight)
        if not -1e-9 <= target <= weight.sum() + 1e-9:
            return chosen, price, False
        ranked = counted[np.argsort(price[counted] / weight[counted])]
        filled = np.cumsum(weight[ranked])
        chosen[ranked] = np.clip((target - filled) / weight[ranked] + 1, 0.0, 1.0)
        last = ranked[min(int(np.searchsorted(filled, target - 1e-9)), len(ranked) - 1)]
        return chosen, price - weight * price[last] / weight[last], True

    def _span_prices(self, price: Floats) -> tuple[Floats, Floats, Floats]:
        """By line and span: a thing's price with its best expansions; an expansion's own; and its best within it."""
        lines, padded = self._designs.timelines, np.append(price, 0.0)
        spans = _over_spans(padded[lines.is_open]) + self._barred
        spans[:, :-1] += np.cumsum(padded[lines.has_started[:, ::-1]], axis=1)[:, ::-1, None]
        things, expansions = np.split(spans, [len(spans) - len(lines.thing)])
        best = np.minimum.accumulate(expansions[:, ::-1], axis=1)[:, ::-1]
        np.add.at(things, lines.thing, best)
        return things, expansions, best

    def _choose_spans(self, price: Floats, design: Floats) -> bool:
        lines, (things, expansions, _) = self._designs.timelines, self._span_prices(price)
        flat = things.reshape(len(things), -1)
        opens, closes = np.divmod(flat.argmin(axis=1), things.shape[2])
        ending_with_it = expansions[np.arange(len(expansions)), :, closes[lines.thing]]
        is_early = np.arange(things.shape[1]) < opens[lines.thing, None]
        opens = np.concatenate([opens, np.where(is_early, np.inf, ending_with_it).argmin(axis=1)])
        has_started = self._periods >= opens[:, None]
        design[lines.has_started] = has_started
        design[lines.is_open] = has_started & (self._periods < np.concatenate([closes, closes[lines.thing]])[:, None])
        return bool(flat.min(axis=1).max() < math.inf)

    def _with_all_that_follows(self, price: Floats) -> Floats:
        """By line and span: the least price of a thing and its expansions together, if that line takes that span."""
        things, expansions, best = self._span_prices(price)
        is_possible = np.isfinite(best)
        rest = np.where(is_possible, things[self._designs.timelines.thing] - np.where(is_possible, best, 0.0), np.inf)
        return np.concatenate([things, expansions + np.minimum.accumulate(rest, axis=1)])


def _over_spans(values: Floats) -> Floats:
    """By line, first period and end: the sum of the values between those. It is 0 for a start after the last period."""
    so_far = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, out=so_far[:, 1:])
    sums = so_far[:, None, :] - so_far[:, :, None]
    sums[:, -1] = 0.0
    return sums
