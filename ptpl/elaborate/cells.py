"""The rows that a `KIND from` takes, and one value for each of them: from a column, or from an entry of its block."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from ptpl.arrays import Bools, Ints
from ptpl.diagnostics import ModelError, Span, fail
from ptpl.elaborate.mentions import mentions, steps
from ptpl.elaborate.sheets import Row, Sheet, distinct_values
from ptpl.elaborate.values import CellText, Code, Scope, Value
from ptpl.elaborate.world import World
from ptpl.syntax import nodes
from ptpl.tables import TableColumn, UnusableCell
from ptpl.tables.names import quoted

Result = TypeVar("Result")

FAILED = -2
"""In place of a thing's or a period's number, where -1 means none: the cell was a mistake."""

_UNKNOWN = object()


class Selection:
    """`rows` are positions in the sheet."""

    def __init__(self, world: World, sheet: Sheet, scope: Scope, span: Span) -> None:
        self.world, self.sheet, self.scope, self.span = world, sheet, scope, span
        self.rows: Ints = np.arange(len(sheet.table), dtype=np.int32)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def row_numbers(self) -> Ints:
        return self.sheet.table.row_numbers[self.rows]

    def scopes(self, node: nodes.Node) -> Iterator[Scope]:
        """The local names for each row, until the row's mistakes have been seen often enough."""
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

    def keep(self, holds: Code, condition: nodes.Expression) -> None:
        self.rows = self.rows[np.array([value is True for value in self.each(holds, condition)], dtype=np.bool_)]

    def column(self, column: TableColumn) -> Cells:
        self.sheet.read.add(column.name)
        codes = column.codes if len(self) == len(column.codes) else column.codes[self.rows]
        return Cells(self, codes, self.span, f"column `{column.header}`", column)

    def entry(self, code: Code, pair: nodes.Pair) -> Cells:
        subject = f"`{pair.key.span.text}`"
        if "row" in mentions(pair.value):
            return Cells(self, np.arange(len(self)), pair.value.span, subject, self.each(code, pair.value))
        return Cells(
            self, np.zeros(len(self), np.int32), pair.value.span, subject, [code(self.scope)], is_constant=True
        )


class Cells:
    """Row `i` of the selection has `values[codes[i]]`, so that work is done once for each distinct value."""

    def __init__(
        self,
        selection: Selection,
        codes: Ints,
        span: Span,
        subject: str,
        source: TableColumn | list[Value],
        is_constant: bool = False,
    ) -> None:
        self._selection, self.codes, self.span, self.subject = selection, codes, span, subject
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
        """By code. A value that cannot be converted is reported at its first row, and left out."""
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
