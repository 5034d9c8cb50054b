"""Finds equal values without comparing each with each."""

from collections.abc import Hashable, Sequence
from itertools import product

from ptpl.elaborate.equality import Comparison, keys_of
from ptpl.elaborate.values import Items, Value

_SHORT_LIST = 4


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
        """Whether it is new."""
        if self.position(values) is not None:
            return False
        self.entries.append(values)
        self._lookup.append(values)
        return True


def distinct(items: Items, comparison: Comparison) -> list[Value]:
    """Equal cells of a column are one object, so most repeats are dropped without being compared."""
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
