"""Cuts that keep a line's fractional changeovers in one piece, after Dantzig, Fulkerson and Johnson.

To make or enter a family, a line must start within, or change into, every set S of families that holds it:

    on[f] ≤ Σ_{g ∈ S} ready[g] + Σ changes into S,   and the same for entered[f]

Lines have few families, so the sets are simply tried.
"""

import math
from functools import cache
from itertools import combinations

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.formulate.rules.changeovers import Sequencing
from ptpl.program.expressions import Expressions

_MOST_SETS = 2_000  # of a line with more families, only the smallest sets are tried
_LEAST_VIOLATION = 0.02


def violated_walks(sequencing: Sequencing, values: Floats) -> Expressions:
    """For each family, line and period, its most violated cut, as an expression that must be ≤ 0."""
    periods = sequencing.layout.graph.periods
    on, entered, ready, changes = (
        one.at(values).reshape(-1, periods)
        for one in (sequencing.on, sequencing.entered, sequencing.ready, sequencing.changes)
    )
    visits, cuts = Expressions.stacked([sequencing.on, sequencing.entered]), []
    for site in np.unique(sequencing.site).tolist():
        states, arcs = np.flatnonzero(sequencing.site == site), np.flatnonzero(sequencing.site[sequencing.tail] == site)
        if not len(sets := _sets(len(states))):
            continue
        enters = sets[:, sequencing.head[arcs] - states[0]] & ~sets[:, sequencing.tail[arcs] - states[0]]
        reached = sets @ ready[states] + enters @ changes[arcs]
        for member, state in enumerate(states.tolist()):
            own = np.flatnonzero(sets[:, member])
            period = np.flatnonzero(np.maximum(on[state], entered[state]) > reached[own].min(axis=0) + _LEAST_VIOLATION)
            worst = own[reached[own].argmin(axis=0)[period]]
            visit = visits[state * periods + period + len(sequencing.on) * (entered[state] > on[state])[period]]
            for members, index, amounts in ((sets, states, sequencing.ready), (enters, arcs, sequencing.changes)):
                cut, position = np.nonzero(members[worst])
                visit -= amounts[index[position] * periods + period[cut]].summed(cut, len(period))
            cuts.append(visit)
    return Expressions.stacked(cuts)


@cache
def _sets(count: int) -> Bools:
    """The sets of two or more of so many families, short of all of them, as rows."""
    members: list[tuple[int, ...]] = []
    for size in range(2, count):
        if len(members) + math.comb(count, size) > _MOST_SETS:
            break
        members += combinations(range(count), size)
    return np.array([np.isin(np.arange(count), one) for one in members], dtype=np.bool_).reshape(-1, count)
