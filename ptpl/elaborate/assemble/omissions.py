"""Sites and lanes that a table of prices leaves out. Missing data never means free."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.base.diagnostics import Diagnostic, Label
from ptpl.elaborate.assemble.columns import NestedRows, marked
from ptpl.elaborate.world.ledger import Facts
from ptpl.elaborate.world.registers import as_array
from ptpl.elaborate.world.world import World

_SELLERS = ("supplier", "pc")
_CODE = "no-price"


def held_to_price_lists(world: World, rows: NestedRows, costs: Sequence[Facts], lists: Sequence[Facts]) -> Bools:
    """By asset: whether it handles only the products for which it has a price, which may be none. Adds the warnings.

    Beside a price list, that holds for every supplier or PC with no other cost and no `products`. Lanes and warehouses
    are often free on purpose, so it holds only for those that were declared together with one that the list prices.
    """
    size = len(world.sites) + len(world.lanes)
    is_held = np.zeros(size, dtype=np.bool_)
    has_cost = marked(size, *(layer.thing for layer in costs))
    if not world.price_lists and (has_cost.all() or not has_cost.any()):
        return is_held
    is_exempt = marked(size, *(layer.thing[layer.product < 0] for layer in costs), *(layer.thing for layer in lists))
    place = np.r_[as_array(world.sites.place), as_array(world.lanes.place)]
    kind = np.r_[as_array(world.sites.kind), np.full(len(world.lanes), -1)]
    has_list_price = marked(size, *(layer.thing[layer.product >= 0] for layer in costs))
    priced_rows = marked(len(rows), *(rows.placed(layer).thing for layer in costs))
    has_unpriced_block = marked(size, rows.nested_thing[~priced_rows[size:]])
    beside_priced = np.isin(place, place[_priced_from_elsewhere(world, costs, place)])
    for word in (*_SELLERS, "warehouse", "lane"):
        is_open = (kind == (-1 if word == "lane" else world.sites.kinds.index(word))) & ~is_exempt
        if word in world.price_lists:
            held = is_open if word in _SELLERS else is_open & np.isin(place, place[has_list_price])
            is_held |= held
            _warn(world, word, held & ~has_cost, "has no price, so it handles nothing")
            _warn(world, word, held & has_cost & has_unpriced_block, "does not handle what it has no price for")
            if word not in _SELLERS and not (is_open & has_list_price).any():
                _warn(world, word, is_open & ~held, "has no price, and neither has any other, so it is free")
        _warn(world, word, is_open & ~is_held & ~has_cost & beside_priced, "has no `cost`, so it is free")
    return is_held


def _priced_from_elsewhere(world: World, costs: Sequence[Facts], place: Ints) -> Bools:
    """By asset: whether a table gives it a cost, other than the one that declared it."""
    tables = {table: number for number, table in enumerate(dict.fromkeys(at.table for at in world.places))}
    table_of = np.array([tables[at.table] if at.table else -1 for at in world.places], dtype=np.int64)
    given = (
        layer.thing[(table_of[layer.place] >= 0) & (table_of[layer.place] != table_of[place[layer.thing]])]
        for layer in costs
    )
    return marked(len(place), *given)


def _warn(world: World, word: str, assets: Bools, fault: str) -> None:
    if not assets.any():
        return
    first = int(assets.argmax())
    register, thing = (world.lanes, first - len(world.sites)) if word == "lane" else (world.sites, first)
    span, table = world.places[register.place[thing]]
    message = f"{f'{table}, row {register.row[thing]}: ' if table else ''}{register.describe(thing)} {fault}"
    advice = "check its name in the table of prices; if it really costs nothing, give it `cost: 0`"
    related = (Label(world.price_lists[word], "the price list"),) if world.price_lists.get(word, span) != span else ()
    world.problems.add(Diagnostic("warning", _CODE, message, span, advice, related), int(assets.sum()), fault)
