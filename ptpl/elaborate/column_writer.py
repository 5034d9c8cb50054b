"""Writes one attribute for all the rows of a table at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ptpl import limits
from ptpl.arrays import Bools, Floats, Ints, ranges
from ptpl.elaborate.assignments import list_in_one_period, needs_product
from ptpl.elaborate.attributes import Attribute
from ptpl.elaborate.cells import FAILED, Cells, Selection
from ptpl.elaborate.ledger import Facts, Stored
from ptpl.elaborate.values import Items, Value


class Subjects(NamedTuple):
    """What each row is about."""

    thing: Ints
    product: Ints
    period: Ints

    @property
    def is_sound(self) -> Bools:
        return np.asarray((self.thing != FAILED) & (self.product != FAILED) & (self.period != FAILED))

    def without(self, rows: list[int] | None) -> Subjects:
        if not rows:
            return self
        thing = self.thing.copy()
        thing[rows] = FAILED
        return self._replace(thing=thing)


def write_column(selection: Selection, kind: str, attribute: Attribute, cells: Cells, subjects: Subjects) -> None:
    world, register = selection.world, selection.world.registers[kind]
    place = world.place(cells.span, selection.sheet.table.label)
    product = -1 if attribute.level == "outer" else subjects.product
    period = subjects.period if attribute.by_period else -1
    if np.any(product != subjects.product) or np.any(period != subjects.period):
        world.repeatable.add(place)
    sound, numbers = subjects.is_sound, _plain_numbers(attribute, cells)
    rows = Facts.spread(subjects.thing, product, period, numbers[cells.codes], -1, place, selection.row_numbers)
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
        world.storage.writes[attribute.name] += 1


def _in_use(cells: Cells, rows: Bools) -> Bools | bool:
    return True if rows.all() else np.bincount(cells.codes[rows], minlength=cells.size) > 0


def _plain_numbers(attribute: Attribute, cells: Cells) -> Floats:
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
    selection: Selection, attribute: Attribute, cells: Cells, wanted: Bools
) -> dict[int, list[tuple[int, Stored]]]:
    """Blanks, names, flags, tariffs and lists, by code: what to store for each period (-1 for all)."""
    storage = selection.world.storage

    def convert(_: int, value: Value) -> list[tuple[int, Stored]]:
        if value is None or isinstance(value, Items):
            return storage.by_period(attribute, value, cells.span)
        return [(-1, storage.stored(attribute, value, cells.span, cells.subject))]

    return cells.converted(convert, wanted)


def _expanded(
    attribute: Attribute, cells: Cells, rows: Facts, sound: Bools, others: dict[int, list[tuple[int, Stored]]]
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
