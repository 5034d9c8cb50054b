"""Finds a few limits that cannot all hold, in a model that has no plan."""

from collections.abc import Iterator

import numpy as np

from ptpl.diagnose import kinds
from ptpl.diagnose.elastic import Knot, knots
from ptpl.diagnose.feasibility import has_plan, one_step
from ptpl.diagnose.limits import Clash, Limits, gathered, lifted, stated, without
from ptpl.diagnose.shortages import shortage
from ptpl.model.model import Model
from ptpl.run import Run

_MOST_CLASHES = 3


def linear_knots(model: Model, run: Run, most: int = _MOST_CLASHES) -> Iterator[Knot]:
    """What clashes even without whole numbers and the clock, largest first."""
    model = _linear(model)
    if not run.must_stop and (soft := stated(model, kinds.LINEAR)):
        yield from knots(model, soft, run, most)


def linear_clashes(model: Model, run: Run) -> Iterator[Clash]:
    for knot in linear_knots(model, run):
        yield shortage(model, knot) or _unravelled(_linear(model), knot, run)


def _unravelled(model: Model, knot: Knot, run: Run) -> Clash:
    """A degenerate LP may price limits that play no part. Without them, the knot may be a plain shortage after all."""
    every = stated(model, kinds.LINEAR)
    clash = filtered(model, every, knot.limits, one_step(run))
    kept = {kind: cells for kind, cells in knot.limits.items() if kind in clash.limits}
    if kinds.DEMAND in kept and len(kept) < len(knot.limits):
        for plain in knots(lifted(model, without(every, kept)), kept, one_step(run), most=0):
            return shortage(model, plain) or clash
    return clash


def _linear(model: Model) -> Model:
    """A deadline among periods only narrows the graph, so it can stay."""
    return lifted(model, stated(model, [kind for kind in kinds.DISCRETE if kind is not kinds.LAST_PERIOD]))


def decisive_rules(model: Model, run: Run) -> dict[str, Limits]:
    """By name, the planner's constraints that are in every clash: without any one of them, the model has a plan."""
    families: dict[str, list[int]] = {}
    for row, rule in enumerate(model.algebra.rules):
        families.setdefault(rule.name, []).append(row)
    # A rule of few rows is the likelier to be news, and time may run out.
    names = sorted(families, key=lambda name: len(families[name]))
    tried = ((name, gathered([(kinds.RULE, np.array(families[name]))])) for name in names)
    return {name: limits for name, limits in tried if has_plan(lifted(model, limits), run)}


def first_clash(model: Model, run: Run) -> Clash | None:
    """In a model that has no plan, whatever the cause. None if time ran out before any limit was cleared."""
    every = stated(model)
    clash = filtered(model, every, every, run)
    return clash if clash.is_minimal or without(every, clash.limits) else None


def further_clashes(model: Model, known: Clash, run: Run) -> Iterator[Clash]:
    """Those that remain without the limits of one that is known."""
    for _ in range(_MOST_CLASHES - 1):
        model = lifted(model, known.limits)
        clash = first_clash(model, run) if known.limits and has_plan(model, run) is False else None
        if clash is None or not clash.is_minimal:
            return
        yield (known := clash)


def filtered(model: Model, every: Limits, suspects: Limits, run: Run) -> Clash:
    """A deletion filter: each suspect goes if those that remain still clash. They do at every step, so it can stop.

    It tries a whole kind at a time and then halves, so that the number of solves grows with the size of the clash, and
    only as the logarithm of the number of suspects.
    """
    untried, is_minimal = list(suspects.items())[::-1], True
    while untried and not run.must_stop:
        kind, cells = untried.pop()
        rest = without(suspects, {kind: cells})
        verdict = has_plan(lifted(model, without(every, rest)), run)
        if verdict is False:
            suspects = rest
        elif len(cells) > 1:
            untried[:0] = [(kind, half) for half in np.array_split(cells, 2)]
        else:
            is_minimal &= verdict is True
    return Clash(suspects, is_minimal=is_minimal and not untried)
