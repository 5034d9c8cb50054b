"""`KIND from "file"`: one declaration for each row, worked column by column."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.base.diagnostics import ModelError, fail
from ptpl.base.wording import listed, nearest
from ptpl.elaborate.declare.assignments import Target, compile_block, compile_value, lose_attribute
from ptpl.elaborate.declare.changeovers import DeclaredChangeovers, Written
from ptpl.elaborate.declare.columns import FAILED, ColumnValues, Selection, Subjects, write_column
from ptpl.elaborate.declare.recipes import Recipes
from ptpl.elaborate.declare.unit_columns import UnitColumns
from ptpl.elaborate.evaluate.blocks import given_twice, key_of, misplaced
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.world.coercion import as_name, in_range
from ptpl.elaborate.world.registers import UNBOUND_KINDS
from ptpl.elaborate.world.sheets import TableValue
from ptpl.elaborate.world.values import Scope, Value
from ptpl.model.schema import AMOUNT, SITES, Attribute
from ptpl.syntax import nodes
from ptpl.tables import fold

_RECIPE_KEYS = ("product", "input", "quantity", "mode", "pc")
_CHANGEOVER_KEYS = ("from", "to", "site", "setup", "cost")


def key_columns(kind: str) -> tuple[str, ...]:
    """The columns that say which thing a row is about."""
    if kind == "recipe":
        return _RECIPE_KEYS
    if kind == "changeover":
        return _CHANGEOVER_KEYS
    own = ("from", "origin", "to", "destination", "mode") if kind == "lane" else ("name", kind)
    return (*own, "product", "period") if kind in (*SITES, "lane") else own


class RowReader:
    """Reads the rows of one statement."""

    def __init__(
        self, compiler: Compiler, node: nodes.RowDeclarations, sheet: TableValue, scope: Scope, units: UnitColumns
    ) -> None:
        self._compiler, self._world = compiler, compiler.world
        self._node = node
        self._kind = node.kind
        self._sheet, self._table, self._units = sheet, sheet.table, units
        self._selection = Selection(compiler.world, sheet, scope, node.file.span)
        self._product = partial(compiler.world.find, compiler.world.products)
        self._pairs: dict[str, nodes.Pair] = {}
        self._others: list[nodes.Entry] = []
        for entry in node.block.entries if node.block else ():
            if not isinstance(entry, nodes.Pair):
                self._others.append(entry)
            elif (first := self._pairs.setdefault(key_of(entry), entry)) is not entry:
                raise given_twice(f"`{key_of(entry)}`", entry.span, first.span)
        if node.condition:
            self._selection.keep(compiler, node.condition)

    def declare(self) -> None:
        has_narrowing = self._kind in (*SITES, "lane")
        products = self._found(self._key("product"), self._product) if has_narrowing else None
        labels = self._key("period") if has_narrowing else None
        periods = self._found(labels, self._world.calendar.position)
        things = self._lanes() if self._kind == "lane" else self._named(products is not None or periods is not None)
        nothing = np.broadcast_to(np.int32(-1), len(things))
        subjects = Subjects(things, nothing if products is None else products, nothing if periods is None else periods)
        if labels is not None and self._world.calendar.dates:
            subjects = subjects._replace(day=_same_values(labels))
        if np.any(things == FAILED):
            self._world.problems.missing.add(self._kind)
        if not subjects.is_sound.all():
            self._world.lose_attributes(self._kind)
        replaced = self._run_other_entries(subjects)
        for name, attribute in self._world.attributes[self._kind].items():
            if attribute.edition <= self._world.edition and name not in (*self._pairs, *key_columns(self._kind)):
                self._write_column(attribute, subjects.without(replaced.get(name)))
        for name, pair in self._pairs.items():
            if name not in key_columns(self._kind):
                self._write_entry(name, pair, subjects)

    def _write_column(self, attribute: Attribute, subjects: Subjects) -> None:
        if column := self._sheet.only(self._table.named(attribute.name), self._selection.span):
            write_column(self._selection, self._kind, attribute, self._selection.column(column), subjects)
        else:
            self._units.write(self._selection, self._kind, attribute, subjects)

    def _write_entry(self, name: str, pair: nodes.Pair, subjects: Subjects) -> None:
        try:
            attribute = self._world.attribute_at(self._kind, name, pair.key.span)
            cells = self._selection.entry(compile_value(self._compiler, attribute, pair.value), pair)
            write_column(self._selection, self._kind, attribute, cells, subjects)
        except ModelError as error:
            lose_attribute(self._world, self._kind, name)
            self._world.problems.record(error)

    def _run_other_entries(self, subjects: Subjects) -> dict[str, list[int]]:
        """Runs nested blocks, `for` and `if` row by row. Returns, by attribute, the rows that they override."""
        replaced: dict[str, list[int]] = defaultdict(list)
        if not self._others or self._node.block is None:
            return replaced
        world, fill = self._world, compile_block(self._compiler, self._kind, self._others)
        own, numbers = world.registers[self._kind].own, self._selection.row_numbers.tolist()
        rows = zip(self._selection.scopes(self._node.block), *(key.tolist() for key in subjects[:3]), strict=False)
        for position, (scope, thing, product, period) in enumerate(rows):
            given: set[str] = set()
            try:
                if FAILED not in (thing, product, period):
                    fill(scope, Target(own, thing, product, period, self._table.label, numbers[position], given))
            except ModelError as error:
                world.problems.record(error, scope)
                world.lose_attributes(self._kind)
            for name in given:
                replaced[name].append(position)
        return replaced

    def _key(self, *names: str) -> ColumnValues | None:
        """The values of a key such as `product`: from the block's entry of one of these names, or else the column."""
        for name in names:
            if pair := self._pairs.get(name):
                code = self._compiler.word(pair.value) if name == "mode" else self._compiler.compile(pair.value)
                return self._selection.entry(code, pair)
        for name in names:
            column = self._sheet.only(self._table.named(name), self._selection.span)
            if column and (column is not self._table.corner or name != "name"):
                return self._selection.column(column)
        return None

    def _key_in_any_form(self, *names: str) -> ColumnValues | None:
        """Like `_key`, but failing that it takes a header with a unit, or the names under a blank corner."""
        if cells := self._key(*names):
            return cells
        for name in names:
            if column := self._sheet.with_unit(name, self._selection.span):
                return self._selection.column(column, by_bare_name=True)
        return self._selection.column(self._table.corner) if self._table.corner and "name" in names else None

    def _required(self, *names: str) -> ColumnValues:
        if cells := self._key_in_any_form(*names):
            return cells
        columns = list(self._table.columns)
        likely = nearest(names[0], columns) or next((c for c in columns if c.isidentifier()), "column")
        help = f"its columns are {listed(columns, most=12)}; pick one as in `{{ {names[0]}: row.{likely} }}`"
        message = f"{self._table.label} has no column {listed([f'`{name}`' for name in names], 'or')}"
        raise fail("missing-column", message, self._selection.span, help + self._sheet.other_places())

    def _found(self, cells: ColumnValues | None, find: Callable[..., int]) -> Ints | None:
        return None if cells is None else _numbered(cells, find)

    def _named(self, is_narrowed: bool) -> Ints:
        """Declares the thing that each row names, and returns their numbers.

        Names that differ only in case are different things if they are orders, or if no product or period narrows the
        rows.
        """
        world = self._world
        kind = self._kind
        selection = self._selection
        place, rows = world.place(self._node.span, self._table.label), selection.row_numbers
        cells = self._key("name", kind) if kind in UNBOUND_KINDS else self._required("name", kind)
        if cells is None or kind == "lot":  # one batch number may lie at several sites
            return world.registers[kind].add_nameless(place, rows)
        exact = set() if is_narrowed or kind == "order" else _spelt_several_ways(cells)
        first_rows = rows[cells.first_rows].tolist() if len(rows) else []

        def declare(code: int, value: Value) -> int:
            name = as_name(value, cells.span, cells.subject)
            return world.declare(kind, str(name) if kind == "order" or name in exact else name, place, first_rows[code])

        things = cells.numbered(declare, is_required=kind != "order")
        nameless = things == -1
        things[nameless] = world.orders.add_nameless(place, rows[nameless])
        return things

    def _lanes(self) -> Ints:
        world, selection = self._world, self._selection
        starts, ends = self._required("from", "origin"), self._required("to", "destination")
        origin, destination = (
            _numbered(cells, partial(world.find, world.sites), is_required=True) for cells in (starts, ends)
        )
        mode = self._found(self._key("mode"), world.mode)
        mode = np.broadcast_to(np.int32(-1), len(selection)) if mode is None else mode
        sound: Bools = (origin != FAILED) & (destination != FAILED) & (mode != FAILED)
        is_supplier = np.append(np.array(world.sites.kind) == SITES.index("supplier"), [False, False])
        for impossible in (sound & (origin == destination), sound & (origin != destination) & is_supplier[destination]):
            at = int(impossible.argmax()) if impossible.any() else None
            if at is not None and (error := world.impossible_lane(origin[at], destination[at], selection.span)):
                ends.report(error, at, int(impossible.sum()))
                sound &= ~impossible
        place, taken = world.place(self._node.span, self._table.label), slice(None) if sound.all() else sound
        lanes = np.full(len(selection), FAILED, np.int32)
        keys = origin[taken], destination[taken], mode[taken]
        lanes[taken] = world.lanes.declare_rows(*keys, place, selection.row_numbers[taken])
        return lanes

    def _take_only(self, keys: Sequence[str]) -> None:
        for name, pair in self._pairs.items():
            if name not in keys:
                message = f"a table of {self._kind}s has no column `{name}`"
                raise fail("unknown-attribute", message, pair.key.span, f"it takes {listed(keys)}")
        if self._others:
            raise misplaced(self._others[0], f"`{self._kind} from`")

    def declare_changeovers(self, changeovers: DeclaredChangeovers) -> None:
        self._take_only(_CHANGEOVER_KEYS)
        world, starts = self._world, self._required("from")
        ends = [_numbered(cells, world.family, is_required=True) for cells in (starts, self._required("to"))]
        sites = self._found(self._key("site"), changeovers.line)
        keys = [*ends, np.full(len(self._selection), -1) if sites is None else sites]
        place, rows = world.place(self._node.span, self._table.label), self._selection.row_numbers
        columns = (column.tolist() for column in (*keys, self._amounts("setup"), self._amounts("cost"), rows))
        for position, (origin, destination, site, setup, cost, row) in enumerate(zip(*columns, strict=True)):
            try:
                if FAILED in (origin, destination, site) or math.isnan(setup + cost):
                    world.problems.missing.add("changeover")
                else:
                    changeovers.add(Written(origin, destination, site, setup, cost, place, row))
            except ModelError as error:
                starts.report(error, position, 1)

    def _amounts(self, name: str) -> Floats:
        """A column of amounts: zeros if there is none, and NaN for a mistake. A blank `cost` is one."""
        if (cells := self._key_in_any_form(name)) is None:
            return np.zeros(len(self._selection))
        blank = None if name == "cost" else 0.0
        found = cells.converted(
            lambda _, value: in_range(blank if value is None else value, AMOUNT, cells.span, cells.subject)
        )
        return np.array([found.get(code, np.nan) for code in range(cells.size)])[cells.codes]

    def declare_recipes(self, recipes: Recipes) -> None:
        """Declares the table's recipes. The rows of one product, mode and PC make one recipe."""
        world = self._world
        self._take_only(_RECIPE_KEYS)
        made, used, quantities = (self._required(name) for name in _RECIPE_KEYS[:3])
        products, inputs = (_numbered(cells, self._product, is_required=True) for cells in (made, used))
        modes = self._found(self._key("mode"), world.mode)
        sites = self._found(self._key("pc"), partial(world.site_of_kind, "pc"))
        amounts = quantities.converted(lambda _, value: recipes.quantity(value, quantities.span, quantities.subject))
        nothing = np.full(len(products), -1)
        keys = [products, nothing if modes is None else modes, nothing if sites is None else sites, inputs]
        groups: dict[tuple[int, ...], dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
        columns = zip(*(key.tolist() for key in keys), quantities.codes.tolist(), strict=True)
        for *key, code in columns:
            if FAILED in key or code not in amounts:
                world.problems.missing.add("recipe")
            else:
                groups[tuple(key[:-1])][key[-1]].append(amounts[code])
        for (product, mode, site), recipe in groups.items():
            recipes.add(product, mode, frozenset([site]) if site >= 0 else None, recipe, self._node.span)


def _spelt_several_ways(cells: ColumnValues) -> set[str]:
    texts = {value for code in cells.in_order() if isinstance(value := cells.values[code], str)}
    spellings = Counter(map(fold, texts))
    return {text for text in texts if spellings[fold(text)] > 1} if len(spellings) < len(texts) else set()


def _same_values(cells: ColumnValues) -> Ints:
    """For each row, a number that the rows with the same value share."""
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(str(value), len(numbers)) for value in cells.values], np.int32)[cells.codes]


def _numbered(cells: ColumnValues, find: Callable[..., int], is_required: bool = False) -> Ints:
    """For each row, the number of what its cell names, as `find(value, span, subject)` gives it."""
    return cells.numbered(lambda _, value: find(value, cells.span, cells.subject), is_required)
