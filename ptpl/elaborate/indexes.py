"""Finds the items of a list for which `item.key == wanted` or `item.key <= bound` holds, without evaluating each."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ptpl.diagnostics import ModelError, Span
from ptpl.elaborate.equality import Comparison
from ptpl.elaborate.linear import Amount
from ptpl.elaborate.lookups import Lookup
from ptpl.elaborate.operators import NUMBER_TYPES
from ptpl.elaborate.values import Code, Items, Scope, Value
from ptpl.elaborate.world import World

_MOST_ANSWERS = 20_000
_STEPS_PER_KEY = 15


class _Index:
    """The keys of a list's items, as they were at one revision of the attributes that they read."""

    def __init__(self, revision: int) -> None:
        self.revision = revision
        self.is_usable = True
        self.keys: list[list[Any]] = []
        self.lookup = Lookup()
        self.answers: dict[tuple[int, ...], tuple[list[Value], list[int]]] = {}


@dataclass(eq=False)
class _Terms:
    """Terms of one loop variable that each compare a key, which mentions nothing else, with a probe, which does not
    mention it. `members` are the attributes that the keys read."""

    world: World
    name: str
    span: Span
    keys: list[Code] = field(default_factory=list)
    probes: list[Code] = field(default_factory=list)
    members: set[str] = field(default_factory=set)

    def _suits(self, values: list[Value]) -> bool:
        raise NotImplementedError

    def _question(self, items: Items, scope: Scope) -> tuple[_Index, list[Any]] | None:
        """The index and the probes' values; None where the terms must be tested as written, which reports any error."""
        revision = self.world.revision_of(self.members)
        index: _Index | None = items.lookups.get(self)
        if index is None or index.revision != revision:
            index = items.lookups[self] = _Index(revision)
        try:
            if index.is_usable and len(index.keys) < items.length:
                self._extend(index, items)
            wanted = [probe(scope) for probe in self.probes]
        except ModelError:
            return None
        return (index, wanted) if index.is_usable and self._suits(wanted) else None

    def _extend(self, index: _Index, items: Items) -> None:
        fresh = items.values[len(index.keys) : items.length]
        self.world.meter.spend(len(fresh) * len(self.keys) * _STEPS_PER_KEY, self.span)
        index.is_usable = False
        index.answers.clear()
        for item in fresh:
            keys = [key({self.name: item}) for key in self.keys]
            if not self._suits(keys):
                return
            index.keys.append(keys)
        index.is_usable = True


class Equalities(_Terms):
    """The terms `key == probe`."""

    def _suits(self, values: list[Value]) -> bool:
        return Amount not in map(type, values)

    def matching(self, items: Items, scope: Scope) -> Sequence[int] | None:
        question = self._question(items, scope)
        if question is None:
            return None
        try:
            positions = self._positions(*question)
        except ModelError:
            return None
        return positions[: bisect_left(positions, items.length)]

    def _positions(self, index: _Index, wanted: list[Value]) -> list[int]:
        """Equal cells of a column are one object, so answers are kept by identity, with the values to keep it valid."""
        identities = tuple(map(id, wanted))
        if identities not in index.answers:
            if len(index.answers) == _MOST_ANSWERS:
                index.answers.clear()
            for keys in index.keys[index.lookup.count :]:
                index.lookup.append(keys)
            equal = Comparison(self.world, self.span).equal
            found = [at for at in index.lookup.candidates(wanted) if all(map(equal, index.keys[at], wanted))]
            index.answers[identities] = wanted, found
        return index.answers[identities][1]


@dataclass(eq=False)
class Bounds(_Terms):
    """The terms that order two numbers, such as those that find a rate card's band: `ordering(key, probe)`."""

    orderings: list[Callable[[float, float], bool]] = field(default_factory=list)

    def _suits(self, values: list[Value]) -> bool:
        return NUMBER_TYPES.issuperset(map(type, values))

    def matching(self, items: Items, scope: Scope, positions: Sequence[int]) -> Sequence[int] | None:
        question = self._question(items, scope)
        if question is None:
            return None
        keys, wanted = question[0].keys, question[1]
        self.world.meter.spend(2 * len(positions), self.span)
        for term, (holds, bound) in enumerate(zip(self.orderings, wanted, strict=True)):
            positions = [at for at in positions if holds(keys[at][term], bound)]
        return positions
