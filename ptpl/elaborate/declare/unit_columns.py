"""Columns such as `Cost ($/t)`, which give an attribute although their header is not its name.

Such a column gives way if the model reads it itself, and so does a row whose value is given elsewhere. Both may come
later in the model, so the column is written at once, and if it should have given way, evaluation starts again.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Ints, join
from ptpl.elaborate.declare.columns import FAILED, Selection, Subjects, write_column
from ptpl.elaborate.world.ledger import Facts
from ptpl.elaborate.world.sheets import TableValue, unit_doubt
from ptpl.elaborate.world.world import World
from ptpl.model.schema import Attribute
from ptpl.tables import TableColumn


class GivenWay(NamedTuple):
    """The columns that the model reads itself, and by column, kind and row the values that it gives elsewhere."""

    columns: frozenset[TableColumn] = frozenset()
    rows: frozenset[tuple[TableColumn, str, int]] = frozenset()


class _UnitUse(NamedTuple):
    selection: Selection
    kind: str
    attribute: Attribute
    columns: Sequence[TableColumn]
    subjects: Subjects


class UnitColumns:
    """Writes the columns with units of one evaluation, heeding what has `given_way` in those before."""

    def __init__(self, world: World, given_way: GivenWay) -> None:
        self._world, self._given_way = world, given_way
        self._uses: list[_UnitUse] = []
        self._places: list[int] = []

    def giving(self, sheet: TableValue, name: str) -> list[TableColumn]:
        return [column for column in sheet.table.with_unit(name) if column not in self._given_way.columns]

    def write(self, selection: Selection, kind: str, attribute: Attribute, subjects: Subjects) -> None:
        if not (columns := self.giving(selection.sheet, attribute.name)):
            return
        if self._given_way.rows:
            rows = enumerate(selection.rows.tolist())
            subjects = subjects.without([at for at, row in rows if (columns[0], kind, row) in self._given_way.rows])
        self._uses.append(_UnitUse(selection, kind, attribute, columns, subjects))
        if np.any(subjects.thing != FAILED):
            first_place = len(self._world.places)
            write_column(selection, kind, attribute, selection.column(columns[0], by_bare_name=True), subjects)
            self._places += range(first_place, len(self._world.places))

    def should_give_way(self) -> GivenWay:
        """What has given way already, and what should have, now that all statements have run."""
        uses, (columns, rows) = self._uses, self._given_way
        columns |= {column for use in uses for column in use.columns if column.name in use.selection.sheet.read}
        for use in uses:
            overruled = use.selection.rows[self._is_given_elsewhere(use)]
            rows |= {(use.columns[0], use.kind, row) for row in overruled.tolist()}
        return GivenWay(columns, rows)

    def report_doubts(self) -> None:
        for selection, _, attribute, columns, subjects in self._uses:
            doubt = unit_doubt(selection.sheet.table, attribute.name, columns, selection.span)
            if doubt and np.any(subjects.thing != FAILED):
                self._world.problems.record(doubt, topic=attribute.name)

    def _is_given_elsewhere(self, use: _UnitUse) -> Bools:
        ledger = self._world.registers[use.kind].own.get(use.attribute)
        facts = ledger.facts() if ledger else Facts.of([])
        facts = facts.take(np.isin(facts.place, self._places, invert=True))
        thing, product, period = use.subjects[:3]
        row, fact = join(thing, facts.thing)
        clash = _overlap(product[row], facts.product[fact]) & _overlap(period[row], facts.period[fact])
        return np.isin(np.arange(len(thing)), row[clash])


def _overlap(one: Ints, other: Ints) -> Bools:
    """Whether products or periods are the same, where -1 means all of them."""
    return np.asarray((one == other) | (one < 0) | (other < 0))
