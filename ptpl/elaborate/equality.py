"""When two values are the same, and hashing that agrees with it."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from functools import lru_cache
from itertools import product

from ptpl.elaborate.coercion import flag_of
from ptpl.elaborate.values import CellText, Items, Thing, Value, number_text
from ptpl.tables import CellNumber, fold

_IDENTIFIER = re.compile(r"^0\d|\d[eE]|\d{16}")


def equal(left: Value, right: Value) -> bool:
    if type(left) is type(right):
        if isinstance(left, CellNumber) and isinstance(right, CellNumber):
            return left.text == right.text or (left == right and not _is_identifier(left, right))
        if isinstance(left, Items) and isinstance(right, Items):
            return left is right or (len(left) == len(right) and all(map(equal, left, right)))
        return left == right
    if isinstance(left, Thing):
        return _names(right, left)
    if isinstance(right, Thing):
        return _names(left, right)
    if isinstance(left, bool) or isinstance(right, bool):
        return flag_of(left) == flag_of(right)
    if isinstance(left, str) or isinstance(right, str):
        return _text(left) == _text(right)
    return left == right


def _is_identifier(left: CellNumber, right: CellNumber) -> bool:
    """`1.50` is `1.5`, but `007` is not `7`, nor `1E3` `1000`."""
    return bool(_IDENTIFIER.search(left.text) or _IDENTIFIER.search(right.text))


def _text(value: Value) -> Value:
    return value.text if isinstance(value, CellNumber) else value


def _names(value: Value, thing: Thing) -> bool:
    if thing.name is None:
        return False
    if isinstance(value, CellText):
        return thing.register.find(value) == thing.index
    return (number_text(value) if isinstance(value, float) else value) == thing.name


@lru_cache(maxsize=1 << 16)
def _text_key(text: str) -> Hashable:
    """Text that spells a number is filed under that number, since a cell equals both."""
    try:
        number = float(text)
    except ValueError:
        return fold(text)
    return number if number == number else "nan"


def _keys(value: Value) -> tuple[Hashable, ...]:
    """Equal values share at least one key."""
    if isinstance(value, str):
        flag = flag_of(value)
        return (_text_key(value),) if flag is None else (_text_key(value), flag)
    if isinstance(value, CellNumber):
        spelt = _text_key(value.text)
        return (value,) if spelt == value else (value, spelt)
    if isinstance(value, Thing) and value.name is not None:
        return (_text_key(value.name),)
    if isinstance(value, Items):
        return (tuple(None if flag_of(item) is not None else _keys(item)[0] for item in value),)
    return (value,)


class Lookup:
    """Finds, among tuples of values, the positions of those that may equal a given one."""

    def __init__(self) -> None:
        self._positions: dict[tuple[Hashable, ...], list[int]] = {}
        self.count = 0

    def append(self, values: Sequence[Value]) -> None:
        for key in product(*map(_keys, values)):
            self._positions.setdefault(key, []).append(self.count)
        self.count += 1

    def candidates(self, values: Sequence[Value]) -> Sequence[int]:
        found = [hits for key in product(*map(_keys, values)) if (hits := self._positions.get(key))]
        return found[0] if len(found) == 1 else sorted({position for hits in found for position in hits})


class Distinct:
    """Tuples of values, no two equal, in the order that they were added."""

    def __init__(self) -> None:
        self.entries: list[Sequence[Value]] = []
        self._lookup = Lookup()

    def position(self, values: Sequence[Value]) -> int | None:
        for position in self._lookup.candidates(values):
            if all(map(equal, self.entries[position], values)):
                return position
        return None

    def add(self, values: Sequence[Value]) -> bool:
        """Whether it is new."""
        if self.position(values) is not None:
            return False
        self.entries.append(values)
        self._lookup.append(values)
        return True


def contains(items: Items, value: Value) -> bool:
    if len(items) <= 4:
        return any(equal(item, value) for item in items)
    lookup: Lookup = items.lookups.get(contains) or items.lookups.setdefault(contains, Lookup())
    for item in items.values[lookup.count : len(items)]:
        lookup.append((item,))
    return any(at < len(items) and equal(items.values[at], value) for at in lookup.candidates((value,)))
