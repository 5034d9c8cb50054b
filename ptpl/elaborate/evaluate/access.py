"""`x.name` and `x[i]`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ptpl.base.diagnostics import ModelError, Span, fail
from ptpl.base.wording import counted, did_you_mean
from ptpl.elaborate.evaluate.equality import Distinct
from ptpl.elaborate.evaluate.namespace import ModuleValue
from ptpl.elaborate.world.coercion import as_name, as_whole
from ptpl.elaborate.world.display import describe, show, wrong_type
from ptpl.elaborate.world.linear import Amount
from ptpl.elaborate.world.periods import Calendar
from ptpl.elaborate.world.problems import already_reported
from ptpl.elaborate.world.registers import Thing
from ptpl.elaborate.world.sheets import Row
from ptpl.elaborate.world.values import Described, Items, Value
from ptpl.elaborate.world.world import World
from ptpl.model.algebra import PlanQuantity
from ptpl.syntax import nodes
from ptpl.tables.names import quoted

_LANE_MEMBERS = ("origin", "destination", "mode")


@dataclass(eq=False)
class VarFamily(Described):
    """An indexed `var`: its elements are the variables from `first` on."""

    name: str
    first: int
    arity: int
    elements: Distinct

    def element(self, indices: Sequence[Value], calendar: Calendar, span: Span) -> Amount:
        if len(indices) != self.arity:
            message = f"`{self.name}` takes {counted(self.arity, 'index', 'indices')}, but is given {len(indices)}"
            raise fail("wrong-type", message, span)
        position = self.elements.position(indices)
        if position is None and self.elements.entries:
            position = self.elements.position([*map(calendar.label_like, self.elements.entries[0], indices)])
        if position is None:
            raise fail("no-such-item", f"`{self.name}` has no element [{', '.join(map(show, indices))}]", span)
        return Amount({PlanQuantity("var", self.first + position): 1.0})

    def describe(self) -> str:
        return f"the indexed var `{self.name}`, without its {'index' if self.arity == 1 else 'indices'}"


def member(world: World, owner: Value, node: nodes.Member) -> Value:
    """The value of `owner.name`, where the owner is a module, a thing or a thing's name. The caller reads rows."""
    name = node.name.text
    if isinstance(owner, ModuleValue):
        return _exported(owner, node.name)
    thing = owner if isinstance(owner, Thing) else _thing_named(world, owner, node)
    if name == "name":
        return thing.label
    if thing.kind == "lane" and name in _LANE_MEMBERS:
        lanes, lane = world.lanes, thing.index
        if name == "mode":
            return world.modes.spelling(lanes.mode[lane]) if lanes.mode[lane] >= 0 else None
        return world.sites.thing((lanes.origin if name == "origin" else lanes.destination)[lane])
    world.reads += 1
    attribute = world.attributes[thing.kind].get(name)
    if attribute:
        return world.storage.read(thing, attribute)
    if any(name in world.attributes[kind] for kind in thing.register.kinds):
        return None  # so that a loop over `sites` can ask each for its `capacity`
    raise _no_member(world, thing, node.name)


def _thing_named(world: World, owner: Value, node: nodes.Member) -> Thing:
    if isinstance(owner, str | float):
        name = as_name(owner, node.owner.span)
        if thing := world.thing_named(name):
            return thing
        if world.may_lack(name):
            raise already_reported()
    raise wrong_type(f"a thing or a row to have `.{node.name.text}`", owner, node.owner.span)


def _no_member(world: World, thing: Thing, name: nodes.Name) -> ModelError:
    if world.may_lack(name.text, ["field"]):
        return already_reported()
    known = [*world.attributes[thing.kind], "name", *(_LANE_MEMBERS if thing.kind == "lane" else ())]
    help = did_you_mean(name.text, known) or f"to keep a column or data of your own, declare `field {name.text}` first"
    return fail("unknown-attribute", f"{thing.describe()} has no attribute `{name.text}`", name.span, help)


def _exported(module: ModuleValue, name: nodes.Name) -> Value:
    values = module.namespace.values
    if name.text in values:
        return values[name.text]
    if name.text in module.namespace.failed:
        raise already_reported()
    raise fail("unknown-name", f"{module.describe()} has no `{name.text}`", name.span, did_you_mean(name.text, values))


def indexed(world: World, owner: Value, indices: Sequence[Value], node: nodes.Index) -> Value:
    if isinstance(owner, VarFamily):
        return owner.element(indices, world.calendar, node.span)
    for index, written in zip(indices, node.indices, strict=True):
        if isinstance(owner, Row):
            owner = owner.cell(index if isinstance(index, float) else as_name(index, written.span), node.span)
        elif isinstance(owner, Items):
            owner = owner.values[_position(world, owner, index, written.span)]
        elif len(indices) == 1 and owner is not None and _is_by_period(world, node.owner):
            _position(world, world.calendar.labels, index, written.span)
        else:
            message = f"{quoted(node.span.text)} looks into {describe(owner)}, which is not a list or a row"
            raise fail("wrong-type", message, node.span)
    return owner


def _is_by_period(world: World, owner: nodes.Expression) -> bool:
    """Whether an expression reads an attribute that can vary by period, so that `[t]` applies even to one value."""
    name = owner.name.text if isinstance(owner, nodes.Member) else None
    return world.calendar.span is not None and any(a.by_period and a.name == name for a in world.described)


def _position(world: World, items: Items, index: Value, span: Span) -> int:
    position = world.calendar.position(index, span) if isinstance(index, str) else as_whole(index, span) - 1
    if not 0 <= position < len(items):
        help = "items count from 1; `index(t)` is a period's position"
        raise fail("no-such-item", f"{describe(items)} has no item {show(index)}", span, help)
    return position
