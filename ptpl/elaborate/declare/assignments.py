"""The block of a site, lane, product or order: each entry is checked and written to its attribute's ledger."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from ptpl.base.diagnostics import Diagnostic, ModelError, Span, fail
from ptpl.base.wording import nearest
from ptpl.elaborate.evaluate.blocks import Filler, Leaf, compile_entries, key_of, misplaced
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.evaluate.mentions import bare, mentions
from ptpl.elaborate.world.catalog import article
from ptpl.elaborate.world.coercion import as_name
from ptpl.elaborate.world.ledger import Ledger
from ptpl.elaborate.world.sheets import Row
from ptpl.elaborate.world.values import Code, Items, Scope, Value
from ptpl.elaborate.world.world import World
from ptpl.model.schema import SITES, Attribute
from ptpl.syntax import nodes


@dataclass(slots=True)
class Target:
    """What a block describes: a thing, or for a `default` a kind. A table's row may narrow it."""

    ledgers: defaultdict[Attribute, Ledger]
    thing: int
    product: int = -1
    period: int = -1
    table: str | None = None
    row: int = 0
    given: set[str] | None = None  # collects the names of the attributes that a row's block gives


def compile_block(
    compiler: Compiler, kind: str, entries: Sequence[nodes.Entry], nested: bool = False
) -> Filler[Target]:
    """Compiles the block of a thing or a `default`.

    Each entry reports its own mistake, so that the others still take effect.
    """
    world = compiler.world

    def leaf(entry: Leaf) -> Filler[Target]:
        try:
            if isinstance(entry, nodes.Pair):
                return _Assignment(compiler, kind, entry, nested).fill
            if isinstance(entry, nodes.ProductBlock) and not nested and kind in (*SITES, "lane"):
                return _compile_nested(compiler, kind, entry)
            if isinstance(entry, nodes.ExpansionBlock) and not nested and kind in (*SITES[:3], "lane"):
                return _compile_expansion(compiler, kind, entry)
            raise misplaced(entry, "a product's block" if nested else article(kind))
        except ModelError as error:
            world.problems.record(error)
            world.lose_attributes(kind)
            return lambda scope, target: None

    return compile_entries(compiler, entries, leaf)


def _compile_nested(compiler: Compiler, kind: str, entry: nodes.ProductBlock) -> Filler[Target]:
    world = compiler.world
    if world.has_policy:
        raise misplaced(entry, "a `policy` model, which has one nameless product")
    product = compiler.reference(entry.product, world.products)
    inner = compile_block(compiler, kind, entry.block.entries, nested=True)

    def fill(scope: Scope, target: Target) -> None:
        try:
            inner(scope, replace(target, product=product(scope), given=None))
        except ModelError as error:
            world.problems.record(error, scope)
            world.lose_attributes(kind)

    return fill


def _compile_expansion(compiler: Compiler, kind: str, entry: nodes.ExpansionBlock) -> Filler[Target]:
    world, expansions, owners = compiler.world, compiler.world.expansions, compiler.world.registers[kind]
    if world.has_policy:
        raise misplaced(entry, "a `policy` model")
    name_of, inner = compiler.word(entry.name), compile_block(compiler, "expansion", entry.block.entries)
    place_in = cache(partial(world.place, entry.span))

    def fill(scope: Scope, target: Target) -> None:
        with world.problems.recording(scope):
            name, is_default = as_name(name_of(scope), entry.name.span), target.ledgers is owners.defaults
            index = expansions.declare(owners, target.thing, is_default, name, place_in(target.table), target.row)
            inner(scope, replace(target, ledgers=expansions.own, thing=index, given=None))

    return fill


def compile_value(compiler: Compiler, attribute: Attribute | None, value: nodes.Expression) -> Code:
    world = compiler.world
    if attribute and attribute.type in ("site", "customer", "product") and isinstance(value, nodes.Name):
        register, name = world.products if attribute.type == "product" else world.sites, value.text
        find = compiler.reference(value, register)
        return lambda scope: scope[name] if name in scope else register.thing(find(scope))
    if attribute and attribute.type == "family":
        return compiler.word(value)
    if attribute and attribute.type == "cost" and "sum" in mentions(value):
        return _minding_empty_joins(world, compiler.quantity(value), value.span)
    return compiler.quantity(value) if attribute and attribute.type in ("number", "cost") else compiler.compile(value)


def _minding_empty_joins(world: World, cost: Code, span: Span) -> Code:
    """Wraps a cost's code to warn where it is 0 only because a `sum` matched no row."""
    message = "this `cost` is 0 because no row matches"
    warning = Diagnostic("warning", "no-price", message, span, "use `only(…)`, which stops where a row is missing")

    def evaluate(scope: Scope) -> Value:
        before, value = world.empty_joins, cost(scope)
        if value == 0 and world.empty_joins > before:
            world.problems.add(warning)
        return value

    return evaluate


def needs_product(attribute: Attribute, span: Span) -> ModelError:
    help = f"write it inside `product NAME {{ {attribute.name}: … }}`, or give its table a `product` column"
    return fail("misplaced-attribute", f"`{attribute.name}` applies to one product, but none is named", span, help)


def list_in_one_period(attribute: Attribute, span: Span) -> ModelError:
    message = f"`{attribute.name}` is a list, but the row's `period` narrows it to one period"
    return fail("wrong-type", message, span, "give one value")


def lose_attribute(world: World, kind: str, key: str) -> None:
    """Marks the attribute that a faulty entry probably meant as failed, so that its absence is not reported too."""
    world.registers[kind].failed.add(
        key if key in world.attributes[kind] else nearest(key, world.attributes[kind]) or key
    )


class _Assignment:
    """One `key: value`. The attribute is looked up when it first runs, since a `field` may be declared just before."""

    def __init__(self, compiler: Compiler, kind: str, pair: nodes.Pair, nested: bool) -> None:
        self._compiler, self._world = compiler, compiler.world
        self._kind = kind
        self._pair = pair
        self._nested = nested
        self._key = key_of(pair)
        self._code = compile_value(compiler, compiler.world.attributes[kind].get(self._key), pair.value)
        self._attribute: Attribute | None = None
        self._places: dict[str | None, int] = {}
        self._cell_owner: Code | None = None

    def fill(self, scope: Scope, target: Target) -> None:
        if target.given is not None:
            target.given.add(self._key)
        try:
            attribute = self._attribute or self._resolve()
            value = self._code(scope)
            if value is not None:
                self._write(attribute, value, target)
            elif self._kind == "expansion":
                self._world.expansions.blanks[target.thing].add(self._key)
            if self._key == "cost" and type(value) is not float and self._is_blank(value, scope, target):
                blank = (target.thing, target.product, target.period, 0.0, -1, self._place(target), target.row)
                self._world.registers[self._kind].blank_costs.add(blank)
        except ModelError as error:
            lose_attribute(self._world, self._kind, self._key)
            self._world.problems.record(error, scope)

    def _resolve(self) -> Attribute:
        attribute = self._world.attribute_at(self._kind, self._key, self._pair.key.span)
        if self._nested and attribute.level == "outer":
            message = f"`{self._key}` means nothing in a product's block"
            raise fail("misplaced-attribute", message, self._pair.key.span, f"move it to the {self._kind}'s own block")
        self._attribute = attribute
        return attribute

    def _is_blank(self, value: Value, scope: Scope, target: Target) -> bool:
        """Whether a thing's value is missing data, rather than a `none` that the model chose."""
        written = bare(self._pair.value)
        if target.ledgers is not self._world.registers[self._kind].own:
            return False
        if isinstance(value, Items):
            return all(item is None for item in value)
        if value is not None or not isinstance(written, nodes.Member | nodes.Index):
            return False
        self._cell_owner = self._cell_owner or self._compiler.compile(written.owner)
        return isinstance(self._cell_owner(scope), Row)

    def _place(self, target: Target) -> int:
        if target.table not in self._places:
            self._places[target.table] = self._world.place(self._pair.span, target.table)
        return self._places[target.table]

    def _write(self, attribute: Attribute, value: Value, target: Target) -> None:
        world, place = self._world, self._place(target)
        product, period = target.product, target.period
        is_outer = attribute.level == "outer" or (attribute.nested_edition > world.edition and not self._nested)
        varies = attribute.by_period and attribute.period_edition <= world.edition
        varies &= product < 0 or attribute.nested_by_period
        if (product >= 0 and is_outer) or (period >= 0 and not varies):
            product, period = -1 if is_outer else product, period if varies else -1
            world.repeatable.add(place)
        if product < 0 and attribute.level == "nested":
            raise needs_product(attribute, self._pair.key.span)
        ledger = target.ledgers[attribute]
        world.writes[self._key] += 1
        if isinstance(value, float) and attribute.type in ("number", "cost") and attribute.range.holds(value):
            ledger.add((target.thing, product, period, value, -1, place, target.row))
            return
        if period >= 0 and isinstance(value, Items) and attribute.type != "anything":
            raise list_in_one_period(attribute, self._pair.value.span)
        for own_period, stored in world.storage.by_period(attribute, value, self._pair.value.span):
            ledger.add((target.thing, product, max(period, own_period), *stored, place, target.row))
