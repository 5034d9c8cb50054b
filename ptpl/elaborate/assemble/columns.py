"""Builds the model's columns from layers of facts, in which a thing's own values override the defaults."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ptpl.base import limits
from ptpl.base.arrays import Bools, Ints, positions
from ptpl.elaborate.world.ledger import Facts
from ptpl.elaborate.world.registers import Register
from ptpl.elaborate.world.world import World
from ptpl.model.columns import Column, Numbers, Origins
from ptpl.model.schema import Attribute


def layers_of(world: World, register: Register, name: str) -> list[Facts]:
    return register.layers(world.attribute(name, register), world.places)


def painted(world: World, attribute: Attribute, size: int, layers: Sequence[Facts]) -> Numbers:
    """An attribute's column, in which each layer overrides those before it. Each fact's `thing` is its row."""
    values = spread(world, attribute, size, layers, [layer.number for layer in layers], np.float64(attribute.default))
    return Column(values, origins_of(world, size, layers))


def column_of(world: World, register: Register, name: str, size: int | None = None) -> Numbers:
    """An attribute's column with a row for each thing, leaving out what nested product blocks give."""
    layers = [layer.take(layer.product < 0) for layer in layers_of(world, register, name)]
    return painted(world, world.attribute(name, register), len(register) if size is None else size, layers)


def typed(attribute: Attribute, column: Numbers) -> Column[Any]:
    """The column in its attribute's type: flags, which are stored as numbers, become true and false again."""
    if attribute.type != "flag":
        return column
    return Column(np.broadcast_to(column.values != 0, column.values.shape), column.origins)


def spread(
    world: World, attribute: Attribute, size: int, layers: Sequence[Facts], values: Sequence[NDArray[Any]], fill: Any
) -> NDArray[Any]:
    periods = len(world.calendar)
    varying = next((layer for layer in layers if layer.period.max(initial=-1) >= 0), None)
    if varying:
        limits.MODEL_CELLS.check(size * periods, world.places[varying.place[0]].span)
    filled = any(layer.size for layer in layers)
    grid = np.full((size if filled else 1, periods if varying else 1), fill)
    for layer, layer_values in zip(layers, values, strict=True):
        always = layer.period < 0
        if always.all():
            grid[layer.thing] = layer_values[:, None]
        else:
            grid[layer.thing[always]] = layer_values[always, None]
            grid[layer.thing[~always], layer.period[~always]] = layer_values[~always]
    return np.broadcast_to(grid, (size, periods)) if attribute.by_period else np.broadcast_to(grid[:, 0], size)


def origins_of(world: World, size: int, layers: Sequence[Facts]) -> Origins:
    if not any(layer.size for layer in layers):
        return Origins.nowhere(size)
    place, row = np.full(size, -1, np.int32), np.zeros(size, np.int32)
    for layer in layers:
        place[layer.thing], row[layer.thing] = layer.place, layer.row
    return Origins(world.places, place, row)


class NestedRows:
    """The rows of a table: one for each thing, then one for each thing and product with facts of their own."""

    def __init__(self, count: int, product_count: int, layers: Sequence[Facts]) -> None:
        self._count, self._width = count, np.int64(product_count)
        nested = [layer.take(layer.product >= 0) for layer in layers]
        self._keys = np.unique(np.concatenate([np.empty(0, np.int64), *map(self._key, nested)]))
        self.nested_thing, self.nested_product = (part.astype(np.int32) for part in np.divmod(self._keys, self._width))
        self.thing: Ints = np.concatenate([np.arange(count, dtype=np.int32), self.nested_thing])
        self.product: Ints = np.concatenate([np.full(count, -1, np.int32), self.nested_product])

    def __len__(self) -> int:
        return len(self.thing)

    def _key(self, facts: Facts) -> Ints:
        return facts.thing * self._width + facts.product

    def placed(self, facts: Facts) -> Facts:
        """The facts, each with its row as its `thing`."""
        is_nested = facts.product >= 0
        if not is_nested.any():
            return facts
        return facts._replace(
            thing=np.where(is_nested, self._count + positions(self._keys, self._key(facts)), facts.thing)
        )


def matching(facts: Facts, thing: Ints, product: Ints, period: Ints, sizes: tuple[int, int]) -> Ints:
    """For each thing, product (or -1) and period, the position of the fact for that period or for all; else -1.

    `sizes` counts the products and the periods.
    """

    def key(thing: Ints, product: Ints, period: Ints | int) -> Ints:
        return np.asarray((thing * np.int64(sizes[0] + 1) + product + 1) * (sizes[1] + 1) + period + 1)

    keys = key(facts.thing, facts.product, facts.period)
    order = np.argsort(keys, kind="stable")
    at = np.maximum(*(positions(keys[order], key(thing, product, when)) for when in (period, -1)))
    return np.append(order, -1)[at]


def marked(size: int, *rows: Ints) -> Bools:
    flags = np.zeros(size, np.bool_)
    for some in rows:
        flags[some] = True
    return flags
