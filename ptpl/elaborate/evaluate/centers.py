"""`centers(sites, count)`: where new sites should go."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ptpl.base import limits
from ptpl.base.diagnostics import Span, fail
from ptpl.base.wording import counted
from ptpl.elaborate.evaluate.calls import CallSite
from ptpl.elaborate.world.coercion import as_list, as_number, as_whole
from ptpl.elaborate.world.sheets import TableValue
from ptpl.elaborate.world.values import Items, Value, number_text
from ptpl.network.location.search import best_centres
from ptpl.network.location.surfaces import Plane, Sphere, degrees, unit_vectors
from ptpl.tables.memory import table_from_memory

Place = tuple[float, float]

_DIGITS = 10
_STEPS_PER_DISTANCE = 4


def centers(call: CallSite, sites: Value, count: Value, weights: Value = None, beside: Value = None) -> Items:
    wanted = as_whole(count, call.spans[1])
    if wanted < 0:
        raise fail("out-of-range", f"the count of centers is 0 or more, not {wanted}", call.spans[1])
    limits.CENTERS.check(wanted, call.spans[1])
    served = _sites(call, sites, call.spans[0])
    existing = [] if beside is None else _sites(call, beside, call.named_spans["beside"])
    amounts = _demands(call, served) if weights is None else _weights(weights, len(served), call.named_spans["weights"])
    if not any(amounts):
        help = "declare the sites and their demand above this, or give `weights:`"
        raise fail("no-such-item", "there is nothing for the centers to serve: no site has any weight", call.span, help)
    is_on_globe, places = _places(call, [*served, *existing])
    call.world.meter.spend(_STEPS_PER_DISTANCE * wanted * (len(places) + 20_000), call.span)
    found = _located(places, tuple(amounts), wanted, is_on_globe) if wanted else ()
    header = ("lat", "lon") if is_on_globe else ("x", "y")
    return TableValue(table_from_memory([header, *found], "`centers`", call.span)).rows


def _sites(call: CallSite, value: Value, span: Span) -> list[int]:
    return [call.world.find(call.world.sites, item, span) for item in as_list(value, span)]


def _demands(call: CallSite, sites: Sequence[int]) -> list[float]:
    register = call.world.sites
    for site in sites:
        if register.kind_of(site) != "customer":
            message = f"{register.describe(site)} has no demand to weigh it by"
            raise fail("wrong-type", message, call.spans[0], "give `weights:`, with a number for each site")
    call.world.reads += 1
    return [call.world.survey.demand(site, -1, -1, call.span) for site in sites]


def _weights(value: Value, count: int, span: Span) -> list[float]:
    weights = [float(as_number(item, span, "a weight")) for item in as_list(value, span)]
    if len(weights) != count:
        message = f"`weights` has {counted(len(weights), 'number')} for {counted(count, 'site')}"
        raise fail("list-length", message, span, "give one for each site, in the same order")
    for weight in weights:
        if not 0 <= weight < math.inf:
            raise fail("out-of-range", f"a weight is a finite number, 0 or more, not {number_text(weight)}", span)
    return weights


def _places(call: CallSite, sites: Sequence[int]) -> tuple[bool, tuple[Place, ...]]:
    """Whether the sites are on the globe, and their places. As for `distance`, `x` and `y` win where there are both."""
    locations = [call.world.survey.locations(site, site)[0] for site in sites]
    for is_on_globe, places in enumerate(zip(*locations, strict=True)):
        if all(places):
            return bool(is_on_globe), places
    describe = call.world.sites.describe
    lacking = [[site for site, at in zip(sites, locations, strict=True) if not at[kind]] for kind in (0, 1)]
    if nowhere := set(lacking[0]) & set(lacking[1]):
        message = f"{describe(min(nowhere))} has no place, so there is no distance to it"
    else:
        message = f"{describe(lacking[1][0])} has `x` and `y`, but {describe(lacking[0][0])} has `lat` and `lon`"
    raise fail("no-place", message, call.span, "give all the sites `x` and `y`, or `lat` and `lon`, above this")


@lru_cache(maxsize=16)  # a sweep and an editor read the same model again and again
def _located(places: tuple[Place, ...], weights: tuple[float, ...], count: int, is_on_globe: bool) -> tuple[Place, ...]:
    """The centres. The places beyond those that have a weight are the sites that are there already."""
    at, served = np.array(places), len(weights)
    if is_on_globe:
        points = unit_vectors(at)
        found = degrees(best_centres(Sphere(), points[:served], np.array(weights), count, points[served:]))
        digits = _DIGITS - 2
    else:
        origin, extent = at.min(axis=0), float(np.ptp(at, axis=0).max()) or 1.0
        points = (at - origin) / extent
        found = origin + extent * best_centres(Plane(), points[:served], np.array(weights), count, points[served:])
        digits = _DIGITS - math.ceil(math.log10(extent))
    return tuple((round(first, digits) + 0.0, round(second, digits) + 0.0) for first, second in found.tolist())
