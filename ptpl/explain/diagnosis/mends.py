"""Finds small changes that give an infeasible model a plan. None is offered before the changed model was solved."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.base.diagnostics import InternalError, ModelError
from ptpl.explain.diagnosis import kinds
from ptpl.explain.diagnosis.elastic import least_change
from ptpl.explain.diagnosis.feasibility import has_plan, one_step
from ptpl.explain.diagnosis.kinds.kind import Easing, LimitKind
from ptpl.explain.diagnosis.limits import (
    Change,
    ChangedLimits,
    Conflict,
    Limits,
    by_owner,
    gathered,
    lifted,
    lifting,
    owner_count,
    stated,
    values_of,
    without,
)
from ptpl.model.model import NetworkModel
from ptpl.model.run import Run

Mend = Sequence[Change]

_MOST_MENDS = 3
_MOST_TRIED_ALONE = 8
_COUNTS = (kinds.MAX_SOURCES, kinds.LAST_PERIOD, kinds.SHELF_LIFE, kinds.FRESHNESS, kinds.EXPIRY)


class _Size(NamedTuple):
    things: int
    gives_up_demand: bool
    shares: float  # of their values, in all; to remove a limit counts as 1


def find_mends(model: NetworkModel, conflicts: Sequence[Conflict], run: Run) -> list[Mend]:
    """A few alternative mends, each enough by itself. Those that change the fewest things, the least, come first."""
    found: list[Mend] = []
    for mend in _candidates(model, conflicts, run):
        is_news = mend and not any(_makes_needless(model, known, mend) for known in found)
        if is_news and has_plan(ChangedLimits(mend).apply(model), run):
            found = [*(known for known in found if not _makes_needless(model, mend, known)), mend]
        if run.must_stop:
            break
    found.sort(key=lambda mend: _size(model, mend))
    return [mend for mend in found if _size(model, mend).things <= 2 * _size(model, found[0]).things][:_MOST_MENDS]


def _makes_needless(model: NetworkModel, first: Mend, second: Mend) -> bool:
    """Whether the second mend adds nothing: it changes all that the first does, or is a larger one of its sort."""
    ours, theirs = _touched(first), _touched(second)
    is_alike = ours.keys() == theirs.keys() and sum(map(len, theirs.values())) > 1
    return not without(ours, theirs) or (is_alike and _size(model, first) <= _size(model, second))


def _touched(mend: Mend) -> Limits:
    return gathered((kind, cells) for kind, cells, _ in mend)


def _candidates(model: NetworkModel, conflicts: Sequence[Conflict], run: Run) -> Iterator[Mend]:
    """Mends that are worth testing, the likeliest first, since time may run out."""
    suspects = gathered(part for conflict in conflicts for part in conflict.limits.items())
    linear = stated(model, kinds.LINEAR)
    if proposals := _merged([conflict.proposal for conflict in conflicts if conflict.proposal]):
        yield proposals
        proposed = ChangedLimits(proposals).apply(model)
        yield [*proposals, *_stretched(proposed, stated(proposed, kinds.LINEAR), run)]
    yield (overall := _stretched(model, linear, run))
    discrete = {kind: cells for kind, cells in suspects.items() if kind in kinds.DISCRETE}
    if discrete and not overall:
        yield [*lifting(discrete), *_stretched(lifted(model, discrete), linear, run)]
    for kind in (kind for kind in linear if kind in suspects and len(linear) > 1):
        yield _stretched(model, {kind: linear[kind]}, run)
    for kind, cells in discrete.items():
        yield _eased(model, kind, cells, run)
    if len(conflicts) == 1 and owner_count(model, suspects) <= _MOST_TRIED_ALONE:
        for kind, cells in suspects.items():
            for _, own in by_owner(model, kind, cells):
                if kind in linear:
                    yield _stretched(model, {kind: cells[own]}, run)
                elif len(own) < len(cells):
                    yield _eased(model, kind, cells[own], run)


def _merged(changes: Sequence[Change]) -> list[Change]:
    """Joins changes of one kind, whose cells are in rising order, into one change."""
    if not changes:
        return []
    _, cells, values = zip(*changes, strict=True)
    return [Change(changes[0].kind, np.concatenate(cells), np.concatenate(values))]


def _stretched(model: NetworkModel, soft: Limits, run: Run) -> Mend:
    """The least change to these linear limits that the elastic program finds, rounded; empty if it finds none."""
    if run.must_stop or not soft:
        return []
    try:
        changes = least_change(model, soft, one_step(run)) or []
    except (ModelError, InternalError):  # a loosened model may pass a limit on size
        return []
    return [Change(kind, cells, _rounded(values_of(model, kind, cells), values)) for kind, cells, values in changes]


def _rounded(old: Floats, new: Floats) -> Floats:
    """Rounds new values away from the old, to the digits that a message shows, so what is printed is what was tried."""
    change = np.abs(new - old)
    scale = 10.0 ** np.where(change >= 1e-3, 4, 3 - np.floor(np.log10(change)))
    outward = np.sign(new - old)
    return np.asarray(outward * np.ceil(outward * new * scale - 1e-3) / scale + 0.0)


def _eased(model: NetworkModel, kind: LimitKind, cells: Ints, run: Run) -> Mend:
    """Moves a limit that no slack can measure just far enough, to three digits, by bisection."""
    if kind.easing is Easing.GOES:
        return lifting({kind: cells})
    if not has_plan(lifted(model, {kind: cells}), run):
        return []
    old = values_of(model, kind, cells)
    largest = float(np.abs(old).max()) or 1.0
    step = 1.0 if kind in _COUNTS else 10.0 ** (math.floor(math.log10(largest)) - 2)

    def moved(steps: int) -> Mend:
        return [Change(kind, cells, np.maximum(np.round(old + kind.easing.value * steps * step, 12), 0.0))]

    too_few, enough = 0, 1 if kind in _COUNTS else math.ceil(largest / step)
    while not (verdict := has_plan(ChangedLimits(moved(enough)).apply(model), run)):
        if verdict is None:
            return lifting({kind: cells})
        too_few, enough = enough, 2 * enough
    while enough - too_few > 1 and not run.must_stop:
        middle = (too_few + enough) // 2
        too_few, enough = (
            (too_few, middle) if has_plan(ChangedLimits(moved(middle)).apply(model), run) else (middle, enough)
        )
    return moved(enough)


def _size(model: NetworkModel, mend: Mend) -> _Size:
    shares = 0.0
    for kind, cells, values in mend:
        old = values_of(model, kind, cells)
        shares += float(np.minimum(np.abs(values - old) / np.maximum(np.abs(old), 1e-9), 1.0).sum())
    touched = _touched(mend)
    return _Size(owner_count(model, touched), kinds.DEMAND in touched, round(shares, 9))
