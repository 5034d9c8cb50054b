"""Which products each site and lane handles: its `products`, or its kind's default and its nested blocks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ptpl.base import limits
from ptpl.base.arrays import Bools, Ints
from ptpl.elaborate.assemble.columns import NestedRows, marked, origins_of
from ptpl.elaborate.assemble.omissions import held_to_price_lists
from ptpl.elaborate.world.ledger import Facts
from ptpl.elaborate.world.registers import Thing, as_array
from ptpl.elaborate.world.values import Items
from ptpl.elaborate.world.world import World
from ptpl.model.network import Handling, Recipe, SiteKind


class _Sets:
    """Sets of products, each kept once, as the bits of an integer."""

    def __init__(self, product_count: int) -> None:
        self._product_count = product_count
        self.bits: list[int] = []
        self._numbers: dict[int, int] = {}

    def number(self, bits: int) -> int:
        if bits not in self._numbers:
            limits.HANDLING_CELLS.check((len(self.bits) + 1) * self._product_count, None)
            self._numbers[bits] = len(self.bits)
            self.bits.append(bits)
        return self._numbers[bits]

    def matrix(self) -> Bools:
        width = -(-self._product_count // 8)
        packed = np.frombuffer(b"".join(bits.to_bytes(width, "little") for bits in self.bits), np.uint8)
        return np.unpackbits(packed.reshape(-1, width), axis=1, count=self._product_count, bitorder="little").view(bool)


def _bits(products: Iterable[int]) -> int:
    bits = 0
    for product in products:
        bits |= 1 << product
    return bits


def handling_of(
    world: World, recipes: Sequence[Recipe], rows: NestedRows, costs: Sequence[Facts], lists: Sequence[Facts]
) -> Handling:
    product_count = max(len(world.products), 1)
    sets = _Sets(product_count)
    set_of_asset = _kind_defaults(world, recipes, sets, everything=(1 << product_count) - 1)
    assets, starts = np.unique(rows.nested_thing, return_index=True)
    if len(assets):
        products, bounds = rows.nested_product.tolist(), [*starts.tolist(), len(rows.nested_product)]
        is_price_list, defaults = _is_price_list(world, costs)[assets].tolist(), set_of_asset[assets].tolist()
        set_of_asset[assets] = [
            sets.number(_bits(products[start:end]) | (0 if only else sets.bits[default]))
            for start, end, only, default in zip(bounds, bounds[1:], is_price_list, defaults, strict=False)
        ]
    is_held = held_to_price_lists(world, rows, costs, lists)
    priced = dict.fromkeys(np.flatnonzero(is_held).tolist(), 0)
    for layer in (layer.take(is_held[layer.thing]) for layer in costs):
        for asset, product in zip(layer.thing.tolist(), layer.product.tolist(), strict=True):
            priced[asset] |= 1 << product
    set_of_asset[is_held] = [sets.number(bits) for bits in priced.values()]
    for layer in lists:
        references, which = np.unique(layer.reference, return_inverse=True)
        numbers = [sets.number(_listed(world.storage.objects[reference])) for reference in references.tolist()]
        set_of_asset[layer.thing] = np.array(numbers)[which]
    return Handling(sets.matrix(), set_of_asset, origins_of(world, len(set_of_asset), lists))


def _listed(products: object) -> int:
    assert isinstance(products, Items)
    return _bits(product.index for product in products if isinstance(product, Thing))


def _kind_defaults(world: World, recipes: Sequence[Recipe], sets: _Sets, everything: int) -> Ints:
    set_of_asset = np.full(len(world.sites) + len(world.lanes), sets.number(everything), np.int32)
    if recipes:
        kind = as_array(world.sites.kind)
        bought = everything & ~_bits(recipe.product for recipe in recipes)
        set_of_asset[np.flatnonzero(kind == SiteKind.SUPPLIER)] = sets.number(bought)
        made_anywhere = _bits(recipe.product for recipe in recipes if recipe.sites is None)
        made = dict.fromkeys(np.flatnonzero(kind == SiteKind.PC).tolist(), made_anywhere)
        for recipe in recipes:
            for site in recipe.sites or ():
                made[site] |= 1 << recipe.product
        set_of_asset[list(made)] = [sets.number(bits) for bits in made.values()]
    return set_of_asset


def _is_price_list(world: World, costs: Sequence[Facts]) -> Bools:
    """By asset: whether its nested blocks are a price list, so that it handles only the products that they name."""
    kind, size = as_array(world.sites.kind), len(world.sites) + len(world.lanes)
    has_outer = marked(size, *(layer.thing[layer.product < 0] for layer in costs))
    is_list = marked(size, *(layer.thing[layer.product >= 0] for layer in costs)) & ~has_outer
    own = world.sites.own[world.attribute("cost")].facts()
    sells = np.flatnonzero((kind == SiteKind.SUPPLIER) | (kind == SiteKind.PC))
    is_list[sells] = ~np.isin(sells, own.thing[own.product < 0])
    return is_list
