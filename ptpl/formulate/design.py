"""What is open when, in a program's variables: its columns and costs, and the way to and from a plan's timeline."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, positions, totals
from ptpl.formulate.layout import Layout
from ptpl.model.network import NEVER
from ptpl.model.plan import BEFORE, Plan, ProductOpenings, Timeline
from ptpl.network.openers import Openers
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


@dataclass(frozen=True)
class Design:
    """The openers in a program. All expressions are by opener."""

    layout: Layout
    is_open: Expressions
    has_started: Expressions

    @classmethod
    def in_program(cls, program: Program, layout: Layout) -> Design:
        """Adds the columns. Whether something has started needs one only where it can both start and end."""
        openers, labels = layout.openers, layout.opener_labels
        may_have_ended, is_existing = openers.may_have_ended, openers.is_existing
        is_open = program.add_columns(
            "opened", len(openers), lower=is_existing & ~may_have_ended, upper=1.0, integer=True, keys=labels,
            role=Role.OPENING,
        )  # fmt: skip
        unsure = np.flatnonzero(may_have_ended & ~is_existing & (openers.period > 0))
        started = program.add_columns("started", len(unsure), upper=1.0, keys=labels[unsure])
        plain = np.flatnonzero(~is_existing & ~np.isin(np.arange(len(openers)), unsure))
        has_started = Expressions.stacked([started, is_open[plain]]).summed(np.r_[unsure, plain], len(openers))
        return cls(layout, is_open, has_started + is_existing)

    @property
    def _openers(self) -> Openers:
        return self.layout.openers

    def _before(self, state: Expressions) -> Expressions:
        """A state as it was in the period before. Before the first, only what is `existing` is open and has started."""
        openers = self._openers
        later = np.flatnonzero(openers.period > 0)
        return state[later - 1].summed(later, len(openers)) + (openers.is_existing & (openers.period <= 0))

    @cached_property
    def starts(self) -> Expressions:
        return (self.has_started - self._before(self.has_started)).merged()

    @cached_property
    def ends(self) -> Expressions:
        return (self.starts - self.is_open + self._before(self.is_open)).merged()

    @property
    def is_ever_open(self) -> Expressions:
        """For the opener of a thing's first period, or of the whole horizon: whether it is open in any period."""
        openers = self._openers
        last = np.arange(len(openers)) + np.where(openers.period >= 0, openers.timed.shape[1] - 1 - openers.period, 0)
        return self.is_open * openers.is_existing + self.has_started[last] * ~openers.is_existing

    @property
    def opening_costs(self) -> Expressions:
        return self.starts * self._openers.price("opening")

    @property
    def other_costs(self) -> Expressions:
        """`running` and `closing`."""
        openers = self._openers
        closing = np.nan_to_num(openers.closing) * (openers.expansion < 0)
        return self.is_open * openers.price("running") + self.ends * closing

    @property
    def cost(self) -> Expressions:
        paid = self.opening_costs + self.other_costs
        return self.layout.discounted(paid, np.maximum(self._openers.period, 0)).total().merged()

    def stock_allowed(self, site: Ints, period: Ints) -> Expressions:
        """1 where a site may hold stock at a period's end, and its `safety` and `final` apply."""
        depends = self.layout.network.keeps_stock_only_if_open[site]
        at = np.flatnonzero(depends)
        return self.is_open[self._openers.at(site[at], period[at])].summed(at, len(site)) + ~depends

    def added(self, limit: str, keys: Ints) -> Expressions:
        """What expansions add to a `limit`, for some sorted `asset × periods + period`."""
        at, opener, amount = self._openers.added(limit, keys)
        return (self.is_open[opener] * amount).summed(at, len(keys))

    def opened_for_rules(self, values: Floats) -> Ints:
        """The assets that a solution opens for the whole horizon, of those that the algebra asks about."""
        openers = self._openers
        asked = openers.asked[openers.asked < openers.network.asset_count]
        return np.intersect1d(openers.row[(self.is_open.at(values) > 0.5) & (openers.period < 0)], asked)

    def products_opened(self, values: Floats) -> ProductOpenings:
        """The products' own blocks that a solution opens, of those that a plan is asked to state."""
        openers = self._openers
        is_asked = np.isin(openers.row, openers.asked[openers.asked >= openers.network.asset_count])
        opener = np.flatnonzero(is_asked & (self.is_open.at(values) > 0.5))
        row, first = np.unique(openers.row[opener], return_index=True)
        return ProductOpenings(row, np.maximum(openers.period[opener[first]], 0))

    def timeline(self, values: Floats) -> Timeline:
        openers = self._openers
        first, is_open = openers.timed[:, 0], self.is_open.at(values)[openers.timed] > 0.5
        opens = np.where(openers.is_existing[first], BEFORE, is_open.argmax(axis=1))
        has_ended = ~is_open & (np.arange(is_open.shape[1]) > opens[:, None])
        closes = np.where(has_ended.any(axis=1), has_ended.argmax(axis=1), NEVER)
        kept = (is_open.any(axis=1) | (opens == BEFORE)) & (openers.row[first] < openers.network.asset_count)
        return Timeline(openers.row[first][kept], openers.expansion[first][kept], opens[kept], closes[kept])

    def stated(self, plan: Plan, moved: Floats) -> Bools:
        """By opener: whether it is open in a plan. What its timeline leaves out is open from its first use on."""
        openers, touches, rows = self._openers, self.layout.touches, plan.timeline
        is_open = (totals(touches.opener, moved[touches.move], len(openers)) > 0) | openers.is_existing
        is_last = np.isin(openers.period, (-1, self.layout.graph.periods - 1))
        is_open |= np.isin(openers.row, plan.opened) & (openers.expansion < 0) & is_last
        is_open[openers.timed] = np.maximum.accumulate(is_open[openers.timed], axis=1)

        width = np.int64(len(openers.network.expansions) + 1)
        keys, first = np.unique(rows.asset * width + rows.expansion + 1, return_index=True)
        own, of_thing = (
            np.append(first, -1)[positions(keys, openers.row * width + expansion + 1)]
            for expansion in (openers.expansion, -1)
        )
        opens, closes = np.append(rows.opens, 0)[own], np.append(rows.closes, NEVER)[of_thing]
        is_within = (openers.period < 0) | (opens <= openers.period) & (openers.period < closes)
        return np.where(own >= 0, is_within, is_open)
