"""Finds the items of a list for which `item.key == wanted` holds, without trying each."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field

from ptpl.diagnostics import ModelError, Span
from ptpl.elaborate.equality import Lookup, equal
from ptpl.elaborate.linear import Amount
from ptpl.elaborate.values import Code, DoubtfulText, Items, Scope, Value
from ptpl.elaborate.world import World

_SMALL = 8
_MOST_ANSWERS = 20_000
_STEPS_PER_KEY = 15
_UNINDEXABLE = frozenset({Amount, DoubtfulText})
"""Comparing these may be an error, which only the written test can report."""


@dataclass(eq=False)
class Equalities:
    """The terms `key == probe` of one loop variable. Keys mention nothing else; `members` are those that they read."""

    name: str
    span: Span
    keys: list[Code] = field(default_factory=list)
    probes: list[Code] = field(default_factory=list)
    members: set[str] = field(default_factory=set)

    def matches(self, world: World, items: Items, scope: Scope) -> Sequence[Value] | None:
        """None where the terms must be tested as written."""
        if not self.keys or items.length <= _SMALL:
            return None
        revision = world.revision_of(self.members)
        index: _Index | None = items.lookups.get(self)
        if index is None or index.revision != revision:
            index = items.lookups[self] = _Index(revision)
        try:
            if index.is_usable and len(index.keys) < items.length:
                self._extend(world, index, items)
            wanted = [probe(scope) for probe in self.probes]
        except ModelError:
            return None
        if not index.is_usable or not _UNINDEXABLE.isdisjoint(map(type, wanted)):
            return None
        positions = index.positions(wanted)
        return [items.values[at] for at in positions[: bisect_left(positions, items.length)]]

    def _extend(self, world: World, index: _Index, items: Items) -> None:
        fresh = items.values[len(index.keys) : items.length]
        world.meter.spend(len(fresh) * len(self.keys) * _STEPS_PER_KEY, self.span)
        index.is_usable = False
        index.answers.clear()
        for item in fresh:
            keys = [key({self.name: item}) for key in self.keys]
            if not _UNINDEXABLE.isdisjoint(map(type, keys)):
                return
            index.keys.append(keys)
            index.lookup.append(keys)
        index.is_usable = True


class _Index:
    def __init__(self, revision: int) -> None:
        self.revision = revision
        self.is_usable = True
        self.keys: list[list[Value]] = []
        self.lookup = Lookup()
        self.answers: dict[tuple[int, ...], tuple[list[Value], list[int]]] = {}

    def positions(self, wanted: list[Value]) -> list[int]:
        """Equal cells of a column are one object, so answers are kept by identity, with the values to keep it valid."""
        question = tuple(map(id, wanted))
        if question not in self.answers:
            if len(self.answers) == _MOST_ANSWERS:
                self.answers.clear()
            found = [at for at in self.lookup.candidates(wanted) if all(map(equal, self.keys[at], wanted))]
            self.answers[question] = wanted, found
        return self.answers[question][1]
