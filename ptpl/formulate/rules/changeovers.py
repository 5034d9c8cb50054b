"""Changeovers: in each period a line walks from the family that it is set up for, entering each at most once.

    ready[f, t] + Σ changes into f = ready[f, t + 1] + Σ changes out of f,   Σ changes into f ≤ 1
    made[p, t] ≤ bound × on[f, t],   on[f, t] ≤ ready[f, t] + Σ changes into f

A place in the walk for each family, as Miller, Tucker and Zemlin have it, rules out loops that the line never enters.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, looked_up, positions
from ptpl.formulate.design import Design
from ptpl.formulate.layout import Bounds, Layout
from ptpl.model.plan import Sequences
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Coordinates, Labels
from ptpl.program.program import Program


@dataclass(frozen=True)
class Sequencing:
    """A *state* is a site set up for a family. Expressions are by state, or by changeover, and then by period."""

    layout: Layout
    site: Ints  # by state
    family: Ints
    tail: Ints  # by changeover: the state that it leaves
    head: Ints
    ready: Expressions  # at the start of each period
    changes: Expressions
    entered: Expressions
    left: Expressions
    on: Expressions

    @property
    def cost(self) -> Expressions:
        network = self.layout.network
        return (self.changes * np.outer(network.changeovers.cost, network.horizon.present).ravel()).total()

    def stage_of(self, making: Ints) -> Ints:
        """The state and period that each of these moves needs, as a position among `on`."""
        network, moves = self.layout.network, self.layout.graph.moves
        width, family = np.int64(len(network.changeovers.families)), network.products.family[moves.product[making]]
        state = positions(self.site * width + self.family, moves.asset[making] * width + family.astype(np.int64))
        return state * self.layout.graph.periods + moves.period[making]

    def sequences(self, values: Floats) -> Sequences:
        """The changeovers of a solution, each period's in their order."""
        changeovers, periods = self.layout.network.changeovers, self.layout.graph.periods
        made, period = np.nonzero(self.changes.at(values).reshape(-1, periods) > 0.5)
        is_start = self.ready.at(values).reshape(-1, periods) > 0.5
        walks: dict[tuple[int, int], list[int]] = defaultdict(list)
        for change, when in zip(made.tolist(), period.tolist(), strict=True):
            walks[when, int(changeovers.site[change])].append(change)
        steps = [
            (when, change) for (when, _), own in sorted(walks.items()) for change in self._walk(own, is_start[:, when])
        ]
        period, made = np.array(steps, dtype=np.int64).reshape(-1, 2).T
        return Sequences(changeovers.site[made], period, changeovers.origin[made], changeovers.destination[made])

    def _walk(self, changes: list[int], is_start: Bools) -> list[int]:
        """Puts one period's changeovers in order. If two leave the first family, the one that comes back is first."""
        onward = {int(self.tail[change]): change for change in changes if not is_start[self.tail[change]]}
        legs = [[change] for change in changes if is_start[self.tail[change]]]
        for leg in legs:
            while (following := onward.pop(int(self.head[leg[-1]]), None)) is not None:
                leg.append(following)
        legs.sort(key=lambda leg: not is_start[self.head[leg[-1]]])
        return [*(change for leg in legs for change in leg), *onward.values()]

    def stated(self, sequences: Sequences) -> Floats:
        """By changeover and period: how often a plan makes it."""
        changeovers, periods = self.layout.network.changeovers, self.layout.graph.periods
        change, period = np.divmod(np.arange(len(self.changes)), periods)
        wanted = changeovers.site[change], changeovers.origin[change], changeovers.destination[change], period
        keys = sequences.site, sequences.origin, sequences.destination, sequences.period
        return looked_up(wanted, keys, np.ones(len(sequences.site)))


def add_sequences(program: Program, layout: Layout, flow: Expressions, bounds: Bounds) -> Sequencing:
    changeovers, periods = layout.network.changeovers, layout.graph.periods
    ends = np.array([np.tile(changeovers.site, 2), np.r_[changeovers.origin, changeovers.destination]])
    (site, family), state = np.unique(ends, axis=1, return_inverse=True)
    tail, head = np.split(state, 2)
    size, labels = len(site) * periods, _with_products(layout, _labels(layout, site, family), family.repeat(periods))
    change_labels = _labels(layout, changeovers.site, changeovers.origin, changeovers.destination)
    leaves, enters = (_in_each_period(end, periods) for end in (tail, head))

    changes = program.add_binaries("changeover", len(leaves), keys=change_labels, role=Role.CHANGEOVER)
    entered = program.add_columns("entered", size, upper=1.0, keys=labels, role=Role.CHANGEOVER)
    program.equal("entered_once", entered, changes.summed(enters, size), keys=labels)
    ready = _add_states(program, layout, site, family, labels)
    left = changes.summed(leaves, size)
    afterwards, is_last = ready + entered - left, np.arange(size) % periods == periods - 1
    following = ready[np.minimum(np.arange(size) + 1, size - 1)] * ~is_last
    program.add_rows("set_up", afterwards - following, lower=0.0, upper=is_last, keys=labels)

    count = np.bincount(site)[site].repeat(periods)
    place = program.add_columns("place", size, upper=count - 1, keys=_labels(layout, site, family))
    is_free = 1 - changes + ready[enters]
    looped = count[enters] > 2  # of two families, one is the first
    gained = place[enters] - place[leaves] + is_free * count[enters]
    program.at_least("one_walk", gained[looped], 1.0, keys=change_labels[looped])

    on = program.add_binaries("on", size, keys=labels, role=Role.FAMILY)
    program.at_most("on_if_set_up", on, ready + entered, keys=labels)
    sequencing = Sequencing(layout, site, family, tail, head, ready, changes, entered, left, on)
    _allow_making(program, sequencing, flow, bounds, labels)
    return sequencing


def _add_states(program: Program, layout: Layout, site: Ints, family: Ints, labels: Labels) -> Expressions:
    periods, given = layout.graph.periods, layout.network.sites.ready[site]
    upper = np.ones((len(site), periods))
    upper[:, 0] = (given < 0) | (given == family)
    ready = program.add_columns(
        "ready", upper.size, upper=upper.ravel(), integer=True, keys=labels, role=Role.CHANGEOVER
    )
    lines, line = np.unique(site, return_inverse=True)
    at_first = ready[np.arange(len(site)) * periods].summed(line, len(lines))
    program.equal("one_family", at_first, 1.0, keys=layout.site_labels[lines])
    return ready


def _allow_making(program: Program, sequencing: Sequencing, flow: Expressions, bounds: Bounds, labels: Labels) -> None:
    layout, making = sequencing.layout, sequencing.layout.sequenced
    stage = sequencing.stage_of(making)
    program.at_most("never_set_up", flow[making[stage < 0]], 0.0, role=Role.SEQUENCE)  # only in a plan that is wrong
    making, stage = making[stage >= 0], stage[stage >= 0]
    most = bounds.moves[making]
    known = np.flatnonzero(np.isfinite(most))
    allowed = sequencing.on[stage[known]] * most[known]
    program.at_most(
        "made_if_on", flow[making[known]], allowed, keys=layout.move_labels[making[known]], role=Role.SEQUENCE
    )


def changeover_times(program: Program, sequencing: Sequencing, design: Design) -> Expressions:
    """By cell: the capacity that changeovers take. Where a line has no load in some period, this limits them itself."""
    layout, changeovers, periods = (
        sequencing.layout,
        sequencing.layout.network.changeovers,
        sequencing.layout.graph.periods,
    )
    cells, capacity = layout.cells, layout.network.loads.capacity
    shift, taken = _in_each_period(changeovers.site, periods), sequencing.changes * changeovers.setup.repeat(periods)
    cell = positions(cells.row * np.int64(periods) + cells.period, shift)
    idle = np.unique(shift[(cell < 0) & np.isfinite(capacity[np.divmod(shift, periods)])])
    site, period = np.divmod(idle, periods)
    keys = layout.site_labels[site].joined(layout.period_labels[period])
    alone = taken.summed(positions(idle, shift), len(idle)) - design.added("capacity", idle)
    program.at_most("idle_capacity", alone, capacity[site, period], keys=keys, role=Role.CAPACITY)
    return taken.summed(cell, len(cells))


def _in_each_period(index: Ints, periods: int) -> Ints:
    return (index[:, None] * np.int64(periods) + np.arange(periods)).ravel()


def _labels(layout: Layout, site: Ints, *families: Ints) -> Labels:
    names, (which, period) = (
        layout.network.changeovers.families,
        np.divmod(np.arange(len(site) * layout.graph.periods), layout.graph.periods),
    )
    of_families = Labels(lambda i: tuple(names[family[i]] for family in families), len(site))
    return layout.site_labels[site[which]].joined(of_families[which]).joined(layout.period_labels[period])


def _with_products(layout: Layout, labels: Labels, family: Ints) -> Labels:
    """The labels with a product of each family among their coordinates, so that methods free them together."""
    first = np.unique(layout.network.products.family.values, return_index=True)[1]
    return labels.joined(Labels(lambda _: (), len(family), lambda i: Coordinates.of(len(i), product=first[family[i]])))
