"""Builds the Network and its tables. Its orders come from `orders`, and its products by asset from `handling`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ptpl.base import limits
from ptpl.base.arrays import Ints, join
from ptpl.elaborate.assemble.changeovers import no_changeovers
from ptpl.elaborate.assemble.columns import NestedRows, column_of, layers_of, marked, origins_of, painted, spread, typed
from ptpl.elaborate.assemble.expansions import expansions_of
from ptpl.elaborate.assemble.handling import handling_of
from ptpl.elaborate.assemble.lots import as_receipts, lots_of
from ptpl.elaborate.assemble.measures import declared_measures, measures_of
from ptpl.elaborate.world.ledger import Facts
from ptpl.elaborate.world.registers import Register, as_array
from ptpl.elaborate.world.world import World
from ptpl.model.columns import Column, Numbers, Origins
from ptpl.model.network import (
    Horizon,
    Lanes,
    Loads,
    Network,
    Orders,
    Products,
    Recipe,
    Service,
    SiteKind,
    Sites,
    Stocks,
)
from ptpl.model.schema import TableName, columns_of
from ptpl.model.tariff import Tariff

_HOLD_NOTHING = ("disposal", "shortfall")  # any other attribute of stock lets a site hold it


def network_of(world: World, orders: Orders, recipes: Sequence[Recipe], service: Service | None) -> Network:
    products, lots = _products(world), lots_of(world)
    layers = {attribute.name: _asset_layers(world, attribute.name) for attribute in columns_of("loads")}
    rows = NestedRows(len(world.sites) + len(world.lanes), len(products), [x for xs in layers.values() for x in xs])
    loads, tariffs = _loads(world, rows, {name: list(map(rows.placed, facts)) for name, facts in layers.items()})
    return Network(
        horizon=_horizon(world),
        products=products,
        sites=_sites(world),
        lanes=_lanes(world),
        loads=loads,
        stocks=_stocks(world, len(products), as_receipts(lots)),
        handling=handling_of(world, recipes, rows, layers["cost"], _asset_layers(world, "products")),
        orders=orders,
        modes=[str(mode) for mode in world.modes.texts],
        tariffs=tariffs,
        recipes=recipes,
        service=service,
        lots=lots,
        measures=measures_of(world, products),
        changeovers=no_changeovers(),
        expansions=expansions_of(world),
    )


def _horizon(world: World) -> Horizon:
    rate, span = world.discount or (0.0, None)
    return replace(world.calendar.horizon(), discount=rate, discount_span=span)


def _asset_layers(world: World, name: str) -> list[Facts]:
    first_lane = np.int32(len(world.sites))
    of_lanes = [layer._replace(thing=layer.thing + first_lane) for layer in layers_of(world, world.lanes, name)]
    return layers_of(world, world.sites, name) + of_lanes


def _outer_columns(
    world: World, register: Register, table: TableName, size: int | None = None
) -> dict[str, Column[Any]]:
    return {
        attribute.name: typed(attribute, column_of(world, register, attribute.name, size))
        for attribute in columns_of(table)
    }


def _products(world: World) -> Products:
    register, size = world.products, max(len(world.products), 1)
    declared = register.declared(world.places) if len(register) else Origins.nowhere(1)
    columns = _outer_columns(world, register, "products", size)
    return Products(register.names.texts or [None], declared, declared_measures(world), columns=columns)


def _sites(world: World) -> Sites:
    register, columns = world.sites, _outer_columns(world, world.sites, "sites")
    return Sites(
        list(register.names.numbers), as_array(register.kind), register.declared(world.places), columns=columns
    )


def _lanes(world: World) -> Lanes:
    register = world.lanes
    origin, destination, mode = map(as_array, (register.origin, register.destination, register.mode))
    return Lanes(
        origin, destination, mode, register.declared(world.places), columns=_outer_columns(world, register, "lanes")
    )


def _loads(world: World, rows: NestedRows, layers: dict[str, list[Facts]]) -> tuple[Loads, list[Tariff]]:
    columns = {name: painted(world, world.attribute(name), len(rows), facts) for name, facts in layers.items()}
    tariff, tariffs = _tariffs(world, len(rows), layers["cost"])
    return Loads(asset=rows.thing, product=rows.product, tariff=tariff, columns=columns), tariffs


def _tariffs(world: World, size: int, costs: list[Facts]) -> tuple[Ints, list[Tariff]]:
    """The tariff number of each load and period (-1 for none), and the tariffs. Those that nothing pays are dropped."""
    costs = costs if world.storage.tariffs else []
    numbers = spread(world, world.attribute("cost"), size, costs, [layer.reference for layer in costs], np.int32(-1))
    if not costs:
        return numbers, []
    stored = numbers if numbers.strides[1] else numbers[:, :1]
    is_used = marked(len(world.storage.tariffs) + 1, stored)[:-1]
    renumbered = np.append(np.cumsum(is_used) - 1, -1).astype(np.int32)
    tariffs = [tariff.base for tariff, used in zip(world.storage.tariffs, is_used.tolist(), strict=True) if used]
    return np.broadcast_to(renumbered[stored], numbers.shape), tariffs


def _stocks(world: World, product_count: int, lots: Facts) -> Stocks:
    site_count = len(world.sites)
    layers = {attribute.name: layers_of(world, world.sites, attribute.name) for attribute in columns_of("stocks")}
    rows = NestedRows(site_count, product_count, [lots, *(layer for facts in layers.values() for layer in facts)])
    limits.MODEL_CELLS.check(len(rows) * len(world.calendar), world.calendar.span)
    holding = [lots, *(layer for name, facts in layers.items() if name not in _HOLD_NOTHING for layer in facts)]
    holders = [rows.placed(layer).thing for layer in holding]
    can_hold = marked(len(rows), np.flatnonzero(as_array(world.sites.kind) == SiteKind.WAREHOUSE), *holders)
    columns = {}
    for name, facts in layers.items():
        outer = [layer.take(layer.product < 0) for layer in facts if name != "storage"]
        nested = [rows.placed(layer.take(layer.product >= 0)) for layer in facts]
        columns[name] = painted(world, world.attribute(name), len(rows), [_inherited(x, rows) for x in outer] + nested)
    if lots.size:
        columns["receipts"] = _with_lots(world, columns["receipts"], rows.placed(lots), layers["receipts"], rows)
    return Stocks(rows.thing, rows.product, can_hold | can_hold[rows.thing], columns=columns)


def _with_lots(world: World, receipts: Numbers, lots: Facts, stated: list[Facts], rows: NestedRows) -> Numbers:
    values = np.array(receipts.values)
    np.add.at(values, (lots.thing, lots.period), lots.number)
    return Column(values, origins_of(world, len(rows), [lots, *map(rows.placed, stated)]))


def _inherited(outer: Facts, rows: NestedRows) -> Facts:
    """A site's facts, for its own row and for that of each of its products."""
    row, which = join(rows.thing, outer.thing)
    return outer.take(which)._replace(thing=row)
