"""The statements that declare things and give their attributes."""

from __future__ import annotations

import math

from ptpl.base import limits
from ptpl.base.diagnostics import ModelError, fail
from ptpl.elaborate.declare.assignments import Target, compile_block
from ptpl.elaborate.declare.definitions import compile_binding, compile_sheet
from ptpl.elaborate.declare.draft import Frame
from ptpl.elaborate.declare.losses import lose
from ptpl.elaborate.declare.price_lists import note_table
from ptpl.elaborate.declare.rows import RowReader
from ptpl.elaborate.world.coercion import as_name
from ptpl.elaborate.world.measures import MeasureValue
from ptpl.elaborate.world.problems import already_reported
from ptpl.elaborate.world.registers import UNBOUND_KINDS, Thing
from ptpl.elaborate.world.values import Scope, Step, Value
from ptpl.model.schema import field_named, measure_named
from ptpl.syntax import nodes

# A measure is a column of a product's table and of a result's `loads`, which have these already.
_NO_MEASURES = frozenset(
    {"name", "site", "origin", "destination", "mode", "product", "period", "load", "setups", "capacity", "cost", "tier"}
)


def compile_declaration(frame: Frame, node: nodes.Declaration) -> Step:
    world = frame.world
    kind = node.kind
    written = node.name
    register, place = world.registers[kind], world.place(node.span)
    label = frame.compiler.label(written)
    limits.NAMES.check(_sure_names(frame, written), node.span)
    fill = compile_block(frame.compiler, kind, node.block.entries) if node.block else None

    def declare(scope: Scope) -> None:
        value = label(scope)
        if isinstance(value, Thing) and value.kind == kind:
            index = value.index
        else:
            index = world.declare(kind, as_name(value, written.span), place)
        if isinstance(written, nodes.Name) and written.text not in scope and kind not in UNBOUND_KINDS:
            _bind_thing(frame, written, register.thing(index))
        if fill:
            fill(scope, Target(register.own, index))

    return declare


def _sure_names(frame: Frame, name: nodes.Expression) -> int:
    """A lower bound on how many things a declaration in loops will name: n for `"Shop {i}"` with `i in 1..n`."""
    counts, is_apart = {}, True
    for part in name.parts if isinstance(name, nodes.Text) else (name,):
        if isinstance(part, str):
            is_apart |= not part.isdigit() and part != ""
        elif not (is_apart and isinstance(part, nodes.Name)):
            return 1
        else:
            counts[part.text], is_apart = frame.ranges.get(part.text, 1), False
    return math.prod(counts.values())


def _bind_thing(frame: Frame, name: nodes.Name, thing: Thing) -> None:
    """Makes the bare name of a site or product a top-level name, in the same namespace as the params."""
    namespace = frame.compiler.namespace
    if namespace.values.get(name.text) is not thing:
        namespace.claim(name, thing.kind)
        namespace.values[name.text] = thing


def compile_lane(frame: Frame, node: nodes.LaneDeclaration) -> Step:
    world = frame.world
    compiler = frame.compiler
    lanes = frame.world.lanes
    origin_of, destination_of = (compiler.reference(end, world.sites) for end in (node.origin, node.destination))
    mode_of, mode_span = (compiler.word(node.mode), node.mode.span) if node.mode else (None, node.span)
    fill = compile_block(compiler, "lane", node.block.entries) if node.block else None
    place = world.place(node.span)

    def declare(scope: Scope) -> None:
        try:
            origin, destination = origin_of(scope), destination_of(scope)
        except ModelError:
            for end in (origin_of, destination_of):
                with world.problems.recording(scope):
                    end(scope)
            raise already_reported() from None
        if error := world.impossible_lane(origin, destination, node.span):
            raise error
        lane = lanes.declare(origin, destination, world.mode(mode_of(scope), mode_span) if mode_of else -1, place)
        if fill:
            fill(scope, Target(lanes.own, lane))

    return declare


def compile_rows(frame: Frame, node: nodes.RowDeclarations) -> Step:
    draft, sheet_of = frame.draft, compile_sheet(frame, node.file)

    def declare(scope: Scope) -> None:
        sheet, problems = sheet_of(scope), draft.world.problems
        failures = problems.failures
        note_table(frame, node, sheet)
        reader = RowReader(frame.compiler, node, sheet, scope, draft.unit_columns)
        if problems.failures != failures:
            lose(frame, node)
        if node.kind == "recipe":
            reader.declare_recipes(draft.recipes)
        elif node.kind == "changeover":
            reader.declare_changeovers(draft.changeovers)
        else:
            reader.declare()
        if problems.failures == failures:
            draft.declaring_sheets.setdefault(sheet, node)

    return declare


def compile_default(frame: Frame, node: nodes.Default) -> Step:
    if node.kind not in frame.world.registers:
        raise fail("misplaced-statement", f"a {node.kind} has no attributes, so it has no `default`", node.span)
    register, fill = frame.world.registers[node.kind], compile_block(frame.compiler, node.kind, node.block.entries)
    return lambda scope: fill(scope, Target(register.defaults, register.kinds.index(node.kind)))


def compile_field(frame: Frame, node: nodes.FieldDefinition) -> Step:
    """Compiles `field NAME`, which adds an attribute to each kind that had none of that name in the first release."""
    name, known = node.name.text, frame.world.attributes
    if name in ("name", "origin", "destination", "mode"):
        raise fail("declared-twice", f"`{name}` is built in, so it cannot be a field", node.name.span, "rename it")

    def declare(_: Scope) -> None:
        field = field_named(name)
        for kind in field.kinds:
            if name not in known[kind] or known[kind][name].edition > 1:
                known[kind][name] = field

    return declare


def compile_measure(frame: Frame, node: nodes.MeasureDefinition) -> Step:
    world, name = frame.world, node.name.text
    if name in world.attributes["product"] or name in _NO_MEASURES:
        is_own = name in world.measures
        message = (
            f"the measure `{name}` is declared twice" if is_own else f"`{name}` is taken, so it cannot be a measure"
        )
        raise fail("declared-twice", message, node.name.span, "`weight` is built in" if name == "weight" else None)

    def declare(_: Scope) -> Value:
        world.attributes["product"][name] = world.measures[name] = measure_named(name)
        return MeasureValue.named(name)

    return compile_binding(frame, node.name, "measure", declare)
