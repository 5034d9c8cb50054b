"""When two values are the same. What comes from a cell is compared as it was meant, however untidily it was typed."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from functools import lru_cache
from itertools import product

from ptpl.base.diagnostics import Span, fail
from ptpl.elaborate.world.coercion import flag_of
from ptpl.elaborate.world.registers import Thing
from ptpl.elaborate.world.values import CellText, DateLabel, DoubtfulText, Items, Value, number_text
from ptpl.elaborate.world.world import World
from ptpl.tables import CellNumber, fold
from ptpl.tables.column import FLAGS
from ptpl.tables.dates import date_problem, date_readings
from ptpl.tables.names import quoted
from ptpl.tables.numerals import read_numeral

_IDENTIFIER = re.compile(r"^0\d|\d[eE]|\d{16}")
_SPELT_FLAGS = dict.fromkeys(("yes", "Yes", "YES", "true", "True", "TRUE"), True) | dict.fromkeys(
    ("no", "No", "false", "False", "FALSE"), False
)
"""Texts that a model may compare with any spelling of yes or no in a cell. `NO` is more likely a country."""

_FLAG_KEYS = frozenset({True, False, *FLAGS})

_folded = lru_cache(maxsize=1 << 16)(fold)
_SHORT_LIST = 4


class Comparison:
    """Compares values at one place in a model. It is an error if the answer depends on an ambiguous date or number."""

    def __init__(self, world: World, span: Span) -> None:
        self._world, self._span = world, span

    def equal(self, left: Value, right: Value) -> bool:
        if left is right:
            return True
        if isinstance(left, str) and isinstance(right, str):
            return left == right or self._spelt_alike(left, right)
        if isinstance(left, Thing):
            return _names(right, left)
        if isinstance(right, Thing):
            return _names(left, right)
        if isinstance(left, bool) or isinstance(right, bool):
            return _flag(left) == _flag(right)
        if isinstance(left, str):
            return self._spells(left, right)
        if isinstance(right, str):
            return self._spells(right, left)
        if isinstance(left, CellNumber) and isinstance(right, CellNumber):
            return left.text.lower() == right.text.lower() or (left == right and not self._are_names(left, right))
        if isinstance(left, Items) and isinstance(right, Items):
            return len(left) == len(right) and all(map(self.equal, left, right))
        return left == right

    def in_order(self, left: str, right: str) -> tuple[str, str]:
        """Two texts as `<` compares them: beside a cell or a period's label, a date is in its ISO form."""
        if type(left) is str and type(right) is str:
            return left, right
        for text, other in ((left, right), (right, left)):
            if _readings(text) and any(date_readings(other)):
                self._refuse(text)
        return meant(left), meant(right)

    def _spelt_alike(self, left: str, right: str) -> bool:
        """Whether two different texts mean the same, as a cell and a name do that differ only in case or spacing."""
        if type(left) is str and type(right) is str:
            return False
        if (key := meant(left)) == (other_key := meant(right)):
            return not self._world.has_namesakes(key)
        if type(left) is CellText and type(right) is CellText:
            return False
        if other_key in _readings(left):
            self._refuse(left)
        if key in _readings(right):
            self._refuse(right)
        return str in (type(left), type(right)) and _flag(left) is not None and _flag(left) == _flag(right)

    def _spells(self, text: str, value: Value) -> bool:
        """Whether a text is how a cell's number or flag is written. A blank cell is spelt `""`."""
        if value is None:
            return not text
        if isinstance(value, CellNumber):
            if text == value.text or meant(text) == _folded(value.text):
                return True
            if type(text) is str and text in _SPELT_FLAGS:
                return _SPELT_FLAGS[text] == flag_of(value)
        if value in _readings(text):
            self._refuse(text)
        return False

    def _are_names(self, *cells: CellNumber) -> bool:
        """Whether cells of equal value are distinct names: `007` and `7`, or `1.10` and `1.1` if both name things."""
        texts = [cell.text for cell in cells]
        return any(map(_IDENTIFIER.search, texts)) or all(map(self._world.thing_named, texts))

    def _refuse(self, text: str) -> None:
        if isinstance(text, DoubtfulText):
            raise fail("bad-cell", f"{quoted(self._span.text)} reads {quoted(text)}: {text.reason}", self._span)
        raise fail("unclear-date", f"{quoted(text)} is compared with a date, but {date_problem(text)}", self._span)


def _names(value: Value, thing: Thing) -> bool:
    if thing.name is None:
        return False
    if isinstance(value, CellNumber):
        value = CellText(value.text)
    if isinstance(value, CellText):
        return thing.register.find(value) == thing.index
    return (number_text(value) if isinstance(value, float) else value) == thing.name


def _flag(value: Value) -> bool | None:
    return _SPELT_FLAGS.get(value) if type(value) is str else flag_of(value)


def meant(text: str) -> str:
    """A text without the differences of case, spacing, accent composition and date format."""
    return text.iso if type(text) is DateLabel else _folded(text)


def _readings(text: str) -> tuple[Hashable, ...]:
    """The dates or numbers that a text may stand for, if it is not clear which."""
    if type(text) is str:
        return _unclear_dates(text)
    if type(text) is not DoubtfulText:
        return ()
    numeral = read_numeral(text)
    readings = (numeral.with_point, numeral.with_comma) if numeral else date_readings(text)
    return tuple(reading for reading in readings if reading is not None)


@lru_cache(maxsize=1 << 12)
def _unclear_dates(text: str) -> tuple[Hashable, ...]:
    day_first, month_first = date_readings(text)
    return (day_first, month_first) if day_first and month_first and day_first != month_first else ()


@lru_cache(maxsize=1 << 16)
def _text_key(text: str) -> Hashable:
    """The hash key of a text. Text that spells a number is filed under that number, since a cell equals both."""
    try:
        number = float(text)
    except ValueError:
        return fold(text) or None
    return number if number == number else "nan"


def keys_of(value: Value) -> tuple[Hashable, ...]:
    """The hash keys under which a value is indexed.

    Values that are equal, or that it is an error to compare, share at least one key.
    """
    if type(value) is CellText:
        return (_text_key(value),)
    if isinstance(value, str):
        keys = (_text_key(value), *_readings(value))
        if type(value) is DateLabel:
            return (value.iso, *keys)
        return keys if (flag := _flag(value)) is None else (*keys, flag)
    if isinstance(value, CellNumber):
        spelt = _text_key(value.text)
        return (value,) if spelt == value else (value, spelt)
    if isinstance(value, Thing) and value.name is not None:
        return (_text_key(value.name),)
    if isinstance(value, Items):
        firsts = (keys_of(item)[0] for item in value)
        return (tuple(None if key in _FLAG_KEYS else key for key in firsts),)
    return (value,)


class Lookup:
    """Finds, among tuples of values, the positions of those that may equal a given one."""

    def __init__(self) -> None:
        self._positions: dict[tuple[Hashable, ...], list[int]] = {}
        self.count = 0

    def append(self, values: Sequence[Value]) -> None:
        for key in product(*map(keys_of, values)):
            positions = self._positions.setdefault(key, [])
            if not positions or positions[-1] != self.count:
                positions.append(self.count)
        self.count += 1

    def candidates(self, values: Sequence[Value]) -> Sequence[int]:
        found = list(filter(None, map(self._positions.get, product(*map(keys_of, values)))))
        if not found:
            return ()
        return found[0] if len(found) == 1 else sorted({position for hits in found for position in hits})


class Distinct:
    """Tuples of values, no two equal, in the order that they were added."""

    def __init__(self, comparison: Comparison) -> None:
        self.entries: list[Sequence[Value]] = []
        self._equal = comparison.equal
        self._lookup = Lookup()

    def position(self, values: Sequence[Value]) -> int | None:
        for position in self._lookup.candidates(values):
            if all(map(self._equal, self.entries[position], values)):
                return position
        return None

    def add(self, values: Sequence[Value]) -> bool:
        """Adds the tuple unless an equal one is there, and returns whether it was new."""
        if self.position(values) is not None:
            return False
        self.entries.append(values)
        self._lookup.append(values)
        return True


def distinct(items: Items, comparison: Comparison) -> list[Value]:
    """The items without repeats. Equal cells of a column are one object, so most are dropped without a comparison."""
    candidates = list({id(item): item for item in items}.values())
    if len(candidates) <= 1:
        return candidates
    seen = Distinct(comparison)
    return [item for item in candidates if seen.add((item,))]


def contains(items: Items, value: Value, comparison: Comparison) -> bool:
    values, length = items.values, items.length
    positions: Sequence[int] = range(length)
    if length > _SHORT_LIST:
        lookup: Lookup = items.lookups.get(contains) or items.lookups.setdefault(contains, Lookup())
        for item in values[lookup.count : length]:
            lookup.append((item,))
        positions = lookup.candidates((value,))
    return bool(positions) and any(at < length and comparison.equal(values[at], value) for at in positions)
