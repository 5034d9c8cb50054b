"""The firms of a `policy` model, and the mistakes in them that no method could live with."""

from __future__ import annotations

import numpy as np

from ptpl.base.arrays import Bools
from ptpl.base.diagnostics import Span
from ptpl.elaborate.assemble.checks import complain, first_by_place
from ptpl.elaborate.assemble.columns import column_of, marked
from ptpl.elaborate.evaluate.blocks import BlockOptions
from ptpl.elaborate.world.registers import Register, as_array
from ptpl.elaborate.world.world import World
from ptpl.model.columns import Numbers
from ptpl.model.firms import Firms, Links, Parties
from ptpl.model.network import SiteKind
from ptpl.model.schema import FIRM_ATTRIBUTES


def firms_of(world: World, options: BlockOptions, span: Span) -> Firms:
    sites, lanes = world.sites, world.lanes
    parties = Parties(
        list(sites.names.numbers), as_array(sites.kind), sites.declared(world.places), **_columns(world, sites)
    )
    links = Links(
        as_array(lanes.origin), as_array(lanes.destination), lanes.declared(world.places), **_columns(world, lanes)
    )
    rule, smoothing = options.values.get("rule", "free"), options.values.get("smoothing", 0.0)
    firms = Firms(world.calendar.horizon(), rule, smoothing, parties, links, span)
    _check(world, firms)
    return firms


def _columns(world: World, register: Register) -> dict[str, Numbers]:
    names = [attribute.name for attribute in FIRM_ATTRIBUTES if not set(attribute.kinds).isdisjoint(register.kinds)]
    return {name: column_of(world, register, name) for name in names}


def _check(world: World, firms: Firms) -> None:
    kind, links = firms.parties.kind, firms.links
    is_firm = kind == SiteKind.PC
    if not is_firm.any() and not world.problems.missing:
        world.problems.error("no-firm", "a `policy` model needs at least one firm", firms.span, "declare a `pc`")
    seller, buyer = kind[links.seller], kind[links.buyer]
    _refuse(world, world.lanes, seller == SiteKind.CUSTOMER, "bad-lane", "starts at a customer", "customers only buy")
    direct = (seller == SiteKind.SUPPLIER) & (buyer == SiteKind.CUSTOMER)
    _refuse(world, world.lanes, direct, "bad-lane", "passes no firm", "customers buy from a `pc`")
    _, first = np.unique(links.seller * np.int64(len(kind)) + links.buyer, return_index=True)
    _refuse(
        world, world.lanes, ~marked(len(links), first), "bad-lane", "doubles another", "keep one lane for each pair"
    )
    if firms.rule == "up_to_capacity" and "capacity" not in world.sites.failed:
        unlimited = is_firm & marked(len(kind), links.buyer) & np.isinf(firms.parties.capacity.values).any(axis=1)
        help = "under `up_to_capacity` a firm orders its `capacity`, so give it one"
        _refuse(world, world.sites, unlimited, "missing-attribute", "buys, but has no `capacity`", help)


def _refuse(world: World, register: Register, wrong: Bools, code: str, problem: str, help: str) -> None:
    for at, count in first_by_place(as_array(register.place), wrong):
        message = f"{register.describe(at)} {problem}"
        complain(world, code, message, register.place[at], register.row[at], help, count, problem)
