"""The values of the lanes' fields, which a result shows beside the flows."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ptpl.elaborate.assemble.columns import spread
from ptpl.elaborate.world.display import show
from ptpl.elaborate.world.ledger import Facts
from ptpl.elaborate.world.registers import Thing
from ptpl.elaborate.world.sheets import Row
from ptpl.elaborate.world.values import Items, Value
from ptpl.elaborate.world.world import World


def lane_fields(world: World) -> dict[str, NDArray[Any]]:
    """Each field that a lane gives, by lane and period: numbers with NaN for none, or else objects with None."""
    fields = {}
    for name, attribute in world.attributes["lane"].items():
        if attribute.type != "anything":
            continue
        layers = [layer.take(layer.product < 0) for layer in world.lanes.layers(attribute, world.places)]
        if any(layer.size for layer in layers):
            values = [_values(world, layer) for layer in layers]
            fill = np.nan if all(some.dtype != object for some in values) else None
            fields[name] = spread(world, attribute, len(world.lanes), layers, values, fill)
    return fields


def _values(world: World, facts: Facts) -> NDArray[Any]:
    if (facts.reference < 0).all():
        return facts.number
    objects = world.storage.objects
    given = zip(facts.number.tolist(), facts.reference.tolist(), strict=True)
    values = [number if reference < 0 else _plain(objects[reference], world) for number, reference in given]
    return np.fromiter(values, np.float64 if all(type(value) is float for value in values) else object)


def _plain(value: Value, world: World) -> object:
    """A value without any tie to the world. A list with an item for each period becomes a tuple."""
    match value:
        case None | bool():
            return value
        case float():
            return float(value)
        case str():
            return str(value)
        case Thing() | Row():
            return value.label
        case Items() if len(value) == len(world.calendar) and not any(isinstance(item, Items) for item in value):
            return tuple(_plain(item, world) for item in value)
    return " ".join(show(value).split())
