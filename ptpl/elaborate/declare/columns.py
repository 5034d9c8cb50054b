"""The columns of the table in `KIND from "file"`: the rows taken, their values, and the attributes that they give."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ptpl.base import limits
from ptpl.base.arrays import Bools, Floats, Ints, ranges, totals
from ptpl.base.diagnostics import ModelError, Span, fail
from ptpl.elaborate.declare.assignments import list_in_one_period, needs_product
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.evaluate.loops import and_terms
from ptpl.elaborate.evaluate.mentions import mentions, steps
from ptpl.elaborate.evaluate.table_index import column_test, rows_that_may_hold
from ptpl.elaborate.world.ledger import Facts, Stored
from ptpl.elaborate.world.sheets import Row, TableValue, distinct_values
from ptpl.elaborate.world.values import CellText, Code, Items, Scope, Value
from ptpl.elaborate.world.world import World
from ptpl.model.schema import Attribute
from ptpl.syntax import nodes
from ptpl.tables import TableColumn, UnusableCell
from ptpl.tables.names import quoted

Result = TypeVar("Result")

FAILED = -2
"""In place of a thing's or a period's number, where -1 means none: the cell was a mistake."""

_UNKNOWN = object()
_ADDING_UP = ("demand", "receipts")


class Selection:
    """The rows of a table that a statement takes, after its `where`. `rows` are positions in the sheet."""

    def __init__(self, world: World, sheet: TableValue, scope: Scope, span: Span) -> None:
        self.world = world
        self.sheet = sheet
        self.scope = scope
        self.span = span
        self.rows: Ints = np.arange(len(sheet.table), dtype=np.int32)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def row_numbers(self) -> Ints:
        return self.sheet.table.row_numbers[self.rows]

    def scopes(self, node: nodes.Node) -> Iterator[Scope]:
        """The scope of each selected row, with `row` bound. It stops early after too many errors."""
        problems, scope = self.world.problems, dict(self.scope)
        self.world.meter.spend(len(self) * steps(node), node.span)
        failures = problems.failures
        for index in self.rows.tolist():
            if problems.failures != failures and problems.has_seen_enough(failures):
                return
            scope["row"] = Row(self.sheet, index)
            yield scope

    def each(self, code: Code, node: nodes.Node) -> list[Value]:
        values = []
        for scope in self.scopes(node):
            try:
                values.append(code(scope))
            except ModelError as error:
                self.world.problems.record(error, scope)
                values.append(_UNKNOWN)
        return values + [_UNKNOWN] * (len(self) - len(values))

    def keep(self, compiler: Compiler, condition: nodes.Expression) -> None:
        """Applies a `where` to all the rows of the table."""
        holds = compiler.condition(condition)
        if test := column_test(and_terms(condition), "row"):
            with suppress(ModelError):  # the condition raises it again, and says for which row
                rows = rows_that_may_hold(self.sheet, test[0], compiler.compile(test[1])(self.scope))
                self.rows = self.rows if rows is None else self.rows[rows]
        self.rows = self.rows[np.array([value is True for value in self.each(holds, condition)], dtype=np.bool_)]

    def column(self, column: TableColumn, by_bare_name: bool = False) -> ColumnValues:
        (self.sheet.read_by_bare_name if by_bare_name else self.sheet.read).add(column.name)
        codes = column.codes if len(self) == len(column.codes) else column.codes[self.rows]
        return ColumnValues(self, codes, self.span, f"column `{column.header}`", column)

    def entry(self, code: Code, pair: nodes.Pair) -> ColumnValues:
        subject = f"`{pair.key.span.text}`"
        if "row" in mentions(pair.value):
            return ColumnValues(self, np.arange(len(self)), pair.value.span, subject, self.each(code, pair.value))
        return ColumnValues(
            self, np.zeros(len(self), np.int32), pair.value.span, subject, [code(self.scope)], is_constant=True
        )


class ColumnValues:
    """The values of a column or an entry over the selected rows.

    Row `i` has `values[codes[i]]`, so that work is done once for each distinct value.
    """

    def __init__(
        self,
        selection: Selection,
        codes: Ints,
        span: Span,
        subject: str,
        source: TableColumn | list[Value],
        is_constant: bool = False,
    ) -> None:
        self._selection = selection
        self.codes = codes
        self.span = span
        self.subject = subject
        self.source, self.is_constant = source, is_constant

    @cached_property
    def values(self) -> Sequence[Value]:
        return self.source if isinstance(self.source, list) else distinct_values(self.source)

    @property
    def size(self) -> int:
        return len(self.source if isinstance(self.source, list) else self.source.numbers())

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.codes, minlength=self.size)

    @cached_property
    def first_rows(self) -> Ints:
        first = np.zeros(self.size, np.int32)
        first[self.codes[::-1]] = np.arange(len(self.codes), dtype=np.int32)[::-1]
        return first

    def in_order(self, wanted: Bools | bool = True) -> list[int]:
        """The wanted codes that some row has, in the order of their first rows."""
        codes = np.flatnonzero((self.counts > 0) & wanted)
        ordered: list[int] = codes[np.argsort(self.first_rows[codes])].tolist() if len(codes) else []
        return ordered

    def converted(self, convert: Callable[[int, Value], Result], wanted: Bools | bool = True) -> dict[int, Result]:
        """Each distinct value converted, by code. One that fails is reported at its first row, and left out."""
        problems, results = self._selection.world.problems, {}
        failures = problems.failures
        for code in self.in_order(wanted):
            value = self.values[code]
            try:
                if isinstance(value, UnusableCell):
                    raise fail("bad-cell", f"{self.subject} holds {quoted(value.text)}: {value.reason}", self.span)
                if value is not _UNKNOWN:
                    results[code] = convert(code, value)
            except ModelError as error:
                self.report(error, int(self.first_rows[code]), int(self.counts[code]))
                if problems.has_seen_enough(failures):
                    break
        return results

    def numbered(self, find: Callable[[int, Value], int], is_required: bool = False) -> Ints:
        """For each row, the number of what its value names: -1 for a blank, FAILED for a mistake."""

        def convert(code: int, value: Value) -> int:
            if value is None and is_required:
                raise fail(
                    "no-value", f"{self.subject} is blank", self.span, "fill it in, or skip the row with `where`"
                )
            if isinstance(value, bool) and isinstance(self.source, TableColumn):
                value = CellText(self.source.texts[code])
            return -1 if value is None else find(code, value)

        found = self.converted(convert)
        numbers = np.full(self.size, FAILED, np.int32)
        numbers[list(found)] = list(found.values())
        return numbers[self.codes]

    def report(self, error: ModelError, position: int, count: int) -> None:
        selection = self._selection
        if self.is_constant:
            selection.world.problems.record(error)
        else:
            row = Row(selection.sheet, int(selection.rows[position]))
            selection.world.problems.record(error, {"row": row}, count, self.subject)


class Subjects(NamedTuple):
    """The thing, product and period that each row of a table is about."""

    thing: Ints
    product: Ints
    period: Ints
    day: Ints | None = None  # tells apart the dates within one period

    @property
    def is_sound(self) -> Bools:
        return np.asarray((self.thing != FAILED) & (self.product != FAILED) & (self.period != FAILED))

    def without(self, rows: list[int] | None) -> Subjects:
        if not rows:
            return self
        thing = self.thing.copy()
        thing[rows] = FAILED
        return self._replace(thing=thing)


def write_column(
    selection: Selection, kind: str, attribute: Attribute, cells: ColumnValues, subjects: Subjects
) -> None:
    world, register = selection.world, selection.world.registers[kind]
    place = world.place(cells.span, selection.sheet.table.label)
    sound, numbers = subjects.is_sound, _plain_numbers(attribute, cells)
    product = -1 if attribute.level == "outer" else subjects.product
    if attribute.nested_edition > world.edition and np.any(product >= 0):
        product = np.where(_varies_within(subjects.thing, numbers[cells.codes]), product, -1).astype(np.int32)
    period = subjects.period if attribute.by_period and attribute.period_edition <= world.edition else -1
    if not attribute.nested_by_period:
        period = np.where(product >= 0, -1, period)
    agree_by_day = subjects.day is not None and attribute.name not in _ADDING_UP
    if agree_by_day or np.any(product != subjects.product) or np.any(period != subjects.period):
        world.repeatable.add(place)
    rows = Facts.spread(subjects.thing, product, period, numbers[cells.codes], -1, place, selection.row_numbers)
    if subjects.day is not None and attribute.name in _ADDING_UP:
        rows = _added_up(rows, subjects.day, sound)
    others = _other_values(selection, attribute, cells, np.isnan(numbers) & _in_use(cells, sound))
    is_failed, is_blank = np.isnan(numbers), np.zeros(cells.size, np.bool_)
    is_failed[list(others)] = False
    is_blank[[code for code, parts in others.items() if not parts]] = True
    if np.any(is_failed[cells.codes] & sound):
        register.failed.add(attribute.name)
    if attribute.name == "cost" and is_blank.any() and not cells.is_constant:
        register.blank_costs.extend(rows.take(sound & is_blank[cells.codes]))
    written = [rows.take(sound & ~np.isnan(rows.number))]
    if any(others.values()):
        written.append(_expanded(attribute, cells, rows, sound, others))
    facts = Facts.joined([part for part in written if part.size])
    if attribute.level == "nested" and np.any(facts.product < 0):
        first = int(np.argmax((rows.product < 0) & ~is_blank[cells.codes]))
        cells.report(needs_product(attribute, cells.span), first, int(np.sum(facts.product < 0)))
    elif facts.size:
        register.own[attribute].extend(facts)
        world.writes[attribute.name] += 1


def _added_up(rows: Facts, day: Ints, sound: Bools) -> Facts:
    """The rows, with a period's total in its first and NaN in its others. A date that comes twice stays a repeat."""
    given = np.flatnonzero(sound & ~np.isnan(rows.number) & (rows.period >= 0))
    keys = np.array([rows.thing[given], rows.product[given], rows.period[given], day[given]])
    dated = given[np.sort(np.unique(keys, axis=1, return_index=True)[1])]
    keys = np.array([rows.thing[dated], rows.product[dated], rows.period[dated]])
    _, first, member = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    number = rows.number.copy()
    number[dated] = np.nan
    number[dated[first]] = totals(member, rows.number[dated], len(first))
    return rows._replace(number=number)


def _varies_within(thing: Ints, numbers: Floats) -> Bools:
    """By row: whether the rows of its thing hold more than one number."""
    given = ~np.isnan(numbers)
    things, counts = np.unique(np.unique([thing[given], numbers[given]], axis=1)[0], return_counts=True)
    return np.isin(thing, things[counts > 1])


def _in_use(cells: ColumnValues, rows: Bools) -> Bools | bool:
    return True if rows.all() else np.bincount(cells.codes[rows], minlength=cells.size) > 0


def _plain_numbers(attribute: Attribute, cells: ColumnValues) -> Floats:
    """For each distinct value, the number to store if it needs no closer look; NaN for the others."""
    if attribute.type not in ("number", "cost"):
        return np.full(cells.size, np.nan)
    if isinstance(cells.source, list):
        numbers = np.array([value if isinstance(value, float) else np.nan for value in cells.source], dtype=np.float64)
    else:
        numbers = cells.source.numbers()
    allowed = attribute.range
    fits = (numbers >= allowed.low) & (numbers <= allowed.high) & (not allowed.whole or numbers == np.floor(numbers))
    return np.where(fits, numbers, np.nan)


def _other_values(
    selection: Selection, attribute: Attribute, cells: ColumnValues, wanted: Bools
) -> dict[int, list[tuple[int, Stored]]]:
    """What to store, by code and period (-1 for all), for the blanks, names, flags, tariffs and lists of a column."""
    storage = selection.world.storage

    def convert(_: int, value: Value) -> list[tuple[int, Stored]]:
        if value is None or isinstance(value, Items):
            return storage.by_period(attribute, value, cells.span)
        return [(-1, storage.stored(attribute, value, cells.span, cells.subject))]

    return cells.converted(convert, wanted)


def _expanded(
    attribute: Attribute, cells: ColumnValues, rows: Facts, sound: Bools, others: dict[int, list[tuple[int, Stored]]]
) -> Facts:
    flat = [(period, *stored) for parts in others.values() for period, stored in parts]
    own_period, number, reference = np.array(flat).T
    lengths = np.array([len(parts) for parts in others.values()])
    counts, starts = np.zeros(cells.size, np.int64), np.zeros(cells.size, np.int64)
    counts[list(others)], starts[list(others)] = lengths, np.cumsum(lengths) - lengths
    limits.MODEL_CELLS.check(counts[cells.codes].sum(), cells.span)
    row, part = ranges(starts[cells.codes], counts[cells.codes] * sound)
    facts, periods = rows.take(row), own_period[part].astype(np.int32)
    if np.any((facts.period >= 0) & (periods >= 0)):
        raise list_in_one_period(attribute, cells.span)
    period = np.maximum(facts.period, periods)
    return facts._replace(period=period, number=number[part], reference=reference[part].astype(np.int32))
