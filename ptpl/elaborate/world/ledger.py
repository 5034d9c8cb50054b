"""Every value given to an attribute, in the order written, with where it was written."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints

_BATCH = 50_000

Stored = tuple[float, int]
"""A value as the ledger keeps it: a number, and a reference to a tariff or other object, or -1."""

Fact = tuple[int, int, int, float, int, int, int]
"""One entry of `Facts`."""


class Facts(NamedTuple):
    """Values of one attribute. A product of -1 is the outer block, a period of -1 is every period."""

    thing: Ints
    product: Ints
    period: Ints
    number: Floats
    reference: Ints
    place: Ints
    row: Ints

    @classmethod
    def of(cls, facts: list[Fact]) -> Facts:
        flat = np.fromiter(chain.from_iterable(facts), np.float64, len(facts) * len(cls._fields))
        thing, product, period, number, *rest = flat.reshape(-1, len(cls._fields)).T
        whole = [column.astype(np.int32) for column in (thing, product, period, *rest)]
        return cls(whole[0], whole[1], whole[2], number.copy(), whole[3], whole[4], whole[5])

    @classmethod
    def spread(cls, thing: Ints, *others: Any) -> Facts:
        """Facts from columns, of which any but the first may be a single value."""
        types = (np.int32, np.int32, np.float64, np.int32, np.int32, np.int32)
        columns: list[Any] = [
            np.broadcast_to(np.asarray(column, kind), thing.shape) for column, kind in zip(others, types, strict=True)
        ]
        return cls(thing, *columns)

    @classmethod
    def joined(cls, parts: list[Facts]) -> Facts:
        if len(parts) <= 1:
            return parts[0] if parts else cls.of([])
        return cls._make(np.concatenate(columns) for columns in zip(*parts, strict=True))

    @property
    def size(self) -> int:
        return len(self.thing)

    def take(self, which: Ints | Bools) -> Facts:
        if which.dtype == np.bool_ and which.all():
            return self
        return Facts._make(column[which] for column in self)


class Ledger:
    """The facts of one attribute, in the order written.

    Statements add one fact at a time and tables add whole columns. Only expressions need to look facts up.
    """

    def __init__(self) -> None:
        self._columns: list[Facts] = []
        self._recent: list[Fact] = []
        self._plain: dict[int, Stored] = {}
        self._narrowed: dict[tuple[int, int], dict[int, Stored]] = {}
        self._is_indexed = False
        self.count = 0

    def add(self, fact: Fact) -> None:
        self._recent.append(fact)
        self.count += 1
        if self._is_indexed:
            self._index([fact[:5]])
        if len(self._recent) == _BATCH:
            self._pack()

    def extend(self, facts: Facts) -> None:
        self._pack()
        self._columns.append(facts)
        self.count += facts.size
        if self._is_indexed:
            self._index_columns(facts)

    def facts(self) -> Facts:
        self._pack()
        self._columns = [Facts.joined(self._columns)]
        return self._columns[0]

    def replace(self, facts: Facts) -> None:
        """Replaces what `facts` returns. The index that expressions read is left as it is."""
        self._columns, self._recent = [facts], []

    def by_period(self, thing: int, product: int) -> Mapping[int, Stored]:
        if not self._is_indexed:
            self._is_indexed = True
            self._index_columns(self.facts())
        if product < 0 and thing in self._plain:
            return {-1: self._plain[thing]}
        return self._narrowed.get((thing, product), {})

    def _pack(self) -> None:
        if self._recent:
            self._columns.append(Facts.of(self._recent))
            self._recent = []

    def _index_columns(self, facts: Facts) -> None:
        self._index(zip(*(column.tolist() for column in facts[:5]), strict=True))

    def _index(self, facts: Iterable[tuple[Any, ...]]) -> None:
        for thing, product, period, number, reference in facts:
            if product < 0 and period < 0:
                self._plain[thing] = number, reference
            else:
                self._narrowed.setdefault((thing, product), {})[period] = number, reference
