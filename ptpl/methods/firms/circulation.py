"""Where things end up when everyone passes on fixed shares of what they get."""

import numpy as np

from ptpl.arrays import Bools, Floats, Ints
from ptpl.diagnostics import Span
from ptpl.limits import LOOPED_FIRMS


def reached(start: Bools, origin: Ints, destination: Ints) -> Bools:
    """The nodes at the end of a path from any of the starting ones, these included."""
    onward, seen = _successors(origin, destination, len(start)), start.copy()
    queue = np.flatnonzero(start).tolist()
    for node in queue:
        fresh = [other for other in onward[node] if not seen[other]]
        seen[fresh] = True
        queue += fresh
    return seen


def circulated(injected: Floats, origin: Ints, destination: Ints, share: Floats, span: Span) -> Floats:
    """Solves `x[j] = injected[j] + Σ share × x[i]` over the arcs from i to j. No loop may keep all that enters it.

    Nodes before and after the loops are taken in order, so only the loops themselves cost more than linear time.
    """
    size, amount = len(injected), injected.copy()
    arcs_out = _successors(origin, np.arange(len(origin)), size)

    def pass_on(nodes: list[int]) -> None:
        for node in nodes:
            amount[destination[arcs_out[node]]] += share[arcs_out[node]] * amount[node]

    before = _before_any_loop(origin, destination, size)
    is_looped = np.ones(size, dtype=np.bool_)
    is_looped[before] = False
    after = [node for node in reversed(_before_any_loop(destination, origin, size)) if is_looped[node]]
    is_looped[after] = False
    looped = np.flatnonzero(is_looped)
    LOOPED_FIRMS.check(len(looped), span)

    pass_on(before)
    inner, place = is_looped[origin] & is_looped[destination], np.cumsum(is_looped) - 1
    system = np.eye(len(looped))
    system[place[destination[inner]], place[origin[inner]]] -= share[inner]
    amount[looped] = np.linalg.solve(system, amount[looped])
    leaving = is_looped[origin] & ~inner
    np.add.at(amount, destination[leaving], share[leaving] * amount[origin[leaving]])
    pass_on(after)
    return amount


def _before_any_loop(origin: Ints, destination: Ints, size: int) -> list[int]:
    """The nodes that no loop leads to, each after all that lead to it."""
    onward, waiting = _successors(origin, destination, size), np.bincount(destination, minlength=size).tolist()
    order = [node for node in range(size) if not waiting[node]]
    for node in order:
        for other in onward[node]:
            waiting[other] -= 1
            if not waiting[other]:
                order.append(other)
    return order


def _successors(origin: Ints, destination: Ints, size: int) -> list[list[int]]:
    onward: list[list[int]] = [[] for _ in range(size)]
    for node, other in zip(origin.tolist(), destination.tolist(), strict=True):
        onward[node].append(other)
    return onward
