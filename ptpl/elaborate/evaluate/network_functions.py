"""The built-in functions of the network: what is known of it, and the quantities of its plan."""

from __future__ import annotations

import math
from typing import Literal

from ptpl.base.diagnostics import fail
from ptpl.elaborate.evaluate.calls import CallSite
from ptpl.elaborate.evaluate.mentions import bare
from ptpl.elaborate.world.coercion import as_name
from ptpl.elaborate.world.display import wrong_type
from ptpl.elaborate.world.linear import Amount, lane_asset
from ptpl.elaborate.world.problems import already_reported
from ptpl.elaborate.world.registers import Thing
from ptpl.elaborate.world.values import Value
from ptpl.model.algebra import PlanQuantity
from ptpl.model.schema import SITES
from ptpl.tables.names import quoted

_EARTH_RADIUS_KM = 6371.0088


def _site(call: CallSite, value: Value, position: int = 0) -> int:
    world = call.world
    if type(value) is Thing and value.register is world.sites:
        return value.index
    return world.find(world.sites, value, call.spans[position])


def _product(call: CallSite, value: Value) -> int:
    return -1 if value is None else call.world.find(call.world.products, value, call.named_spans["product"])


def _period(call: CallSite, value: Value) -> int:
    return -1 if value is None else call.world.calendar.asked_about(value, call.named_spans["period"])


def _mode(call: CallSite, value: Value) -> int:
    if value is None:
        return -1
    world, span = call.world, call.named_spans["mode"]
    name = as_name(value, span)
    mode = world.modes.find(name)
    if mode is None:
        if world.may_lack(name, ["lane", "recipe"]):
            raise already_reported()
        message = f"no lane or recipe has the mode {quoted(name)}"
        raise fail("unknown-mode", message, span, world.problems.suggest(name, world.modes.numbers, span))
    return mode


def _asset(call: CallSite, value: Value) -> int:
    if isinstance(value, Thing) and value.kind == "lane":
        return lane_asset(value.index)
    if not isinstance(value, Thing | str | float):
        raise wrong_type("a site or a lane", value, call.spans[0])
    return _site(call, value)


def distance(call: CallSite, first: Value, second: Value) -> float:
    one, other = _site(call, first), _site(call, second, 1)
    (plane, globe), (other_plane, other_globe) = call.world.survey.locations(one, other)
    if plane and other_plane:
        return math.dist(plane, other_plane)
    if globe and other_globe:
        (lat, lon), (other_lat, other_lon) = globe, other_globe
        across = math.cos(lat) * math.cos(other_lat) * math.sin((other_lon - lon) / 2) ** 2
        haversine = math.sin((other_lat - lat) / 2) ** 2 + across
        return 2 * _EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))
    describe = call.world.sites.describe
    if (plane or globe) and (other_plane or other_globe):
        message = f"of {describe(one)} and {describe(other)}, one has `x` and `y` and the other `lat` and `lon`"
    else:
        message = f"{describe(other if plane or globe else one)} has no place, so there is no distance to it"
    raise fail("no-place", message, call.span, "give both sites `x` and `y`, or `lat` and `lon`, above this")


def demand(call: CallSite, customer: Value, product: Value = None, period: Value = None) -> float:
    site = call.world.site_of_kind("customer", customer, call.spans[0])
    return call.world.survey.demand(site, _product(call, product), _period(call, period), call.span)


def flow(call: CallSite, *ends: Value, product: Value = None, period: Value = None, mode: Value = None) -> Value:
    lanes, wanted = call.world.lanes, _mode(call, mode)
    call.world.reads += 1
    if len(ends) == 2:
        origin, destination = _site(call, ends[0]), _site(call, ends[1], 1)
        found = lanes.between(origin, destination)
    elif isinstance(ends[0], Thing) and ends[0].kind == "lane":
        found = [ends[0].index]
    else:
        raise wrong_type("a lane (or write `flow(A, B)`)", ends[0], call.spans[0])
    if wanted >= 0:
        found = [lane for lane in found if lanes.mode[lane] == wanted]
    narrowed = _product(call, product), _period(call, period)
    if not found and len(ends) == 2:
        _refuse_missing_lane(call, origin, destination, wanted)
    return Amount({PlanQuantity("flow", lane, *narrowed): 1.0 for lane in found}) if found else 0.0


def _refuse_missing_lane(call: CallSite, origin: int, destination: int, mode: int) -> None:
    """Raises an error if `flow(A, B)` spells out two sites that no lane joins. A loop may ask about such pairs."""
    world = call.world
    names = [world.sites.name(origin), world.sites.name(destination)]
    written = {bare(argument.value).span.text.strip('"') for argument in call.node.arguments}
    if written.issuperset(names) and (mode < 0 or world.modes.texts[mode] in written):
        if "lane" in world.problems.missing:
            raise already_reported()
        by = f" by {world.modes.texts[mode]}" if mode >= 0 else ""
        help = f"there is one from `{names[1]}` to `{names[0]}`" if world.lanes.between(destination, origin) else None
        raise fail("unknown-lane", f"there is no lane from `{names[0]}` to `{names[1]}`{by}", call.span, help)


def _measured(
    call: CallSite, kind: Literal["made", "stock", "expired", "delivered"], site: int, *narrowed: Value
) -> Amount:
    product, period, mode = narrowed
    return Amount({PlanQuantity(kind, site, _product(call, product), _period(call, period), _mode(call, mode)): 1.0})


def made(call: CallSite, site: Value, product: Value = None, period: Value = None, mode: Value = None) -> Amount:
    index = _site(call, site)
    if call.world.sites.kind_of(index) == "customer":
        message = f"{call.world.sites.describe(index)} makes nothing"
        raise fail("wrong-type", message, call.spans[0], "`delivered(…)` is what a customer takes")
    return _measured(call, "made", index, product, period, mode)


def stock(call: CallSite, site: Value, product: Value = None, period: Value = None) -> Amount:
    return _measured(call, "stock", _site(call, site), product, period, None)


def expired(call: CallSite, site: Value, product: Value = None, period: Value = None) -> Amount:
    return _measured(call, "expired", _site(call, site), product, period, None)


def delivered(call: CallSite, customer: Value, product: Value = None, period: Value = None) -> Amount:
    site = call.world.site_of_kind("customer", customer, call.spans[0])
    return _measured(call, "delivered", site, product, period, None)


def opened(call: CallSite, asset: Value, period: Value = None, expansion: Value = None) -> Amount:
    narrowed = {"period": _period(call, period), "mode": _expansion(call, expansion)}
    return Amount({PlanQuantity("opened", _asset(call, asset), **narrowed): 1.0})


def _expansion(call: CallSite, value: Value) -> int:
    if value is None:
        return -1
    world, span = call.world, call.named_spans["expansion"]
    name, names = as_name(value, span), world.expansions.words
    if (found := names.find(name)) is None:
        if world.may_lack(name, [*SITES, "lane", "thing"]):
            raise already_reported()
        help = world.problems.suggest(name, names.numbers, span) or "it must be declared before it is used"
        raise fail("unknown-expansion", f"no site or lane has the expansion {quoted(name)}", span, help)
    return found


def present(call: CallSite, period: Value) -> float:
    world = call.world
    if world.discount is None:
        world.undiscounted = call.span
    rate = world.discount[0] if world.discount else 0.0
    return float((1.0 + rate) ** -world.calendar.asked_about(period, call.spans[0]))


def spend(call: CallSite, asset: Value, period: Value = None) -> Amount:
    return Amount({PlanQuantity("spend", _asset(call, asset), period=_period(call, period)): 1.0})
