"""What each column or row is about: a key for people, and coordinates for methods. Both are worked out on demand."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptpl.base.arrays import Bools, Ints

Key = tuple[str | int | float | None, ...]


class Coordinates(NamedTuple):
    """The origin, destination, product and period of each column or row, or -1 where it has no single one.

    What belongs to a site has that site as both origin and destination.
    """

    origin: Ints
    destination: Ints
    product: Ints
    period: Ints

    @classmethod
    def of(
        cls,
        size: int,
        ends: tuple[ArrayLike, ArrayLike] = (-1, -1),
        product: ArrayLike = -1,
        period: ArrayLike = -1,
    ) -> Coordinates:
        return cls(*(np.broadcast_to(np.asarray(axis, dtype=np.int32), size) for axis in (*ends, product, period)))

    @classmethod
    def stacked(cls, parts: Iterable[Coordinates]) -> Coordinates:
        return cls(*map(np.concatenate, zip(cls.of(0), *parts, strict=True)))

    def take(self, index: Ints | Bools) -> Coordinates:
        return Coordinates(*(axis[index] for axis in self))

    def overridden_by(self, other: Coordinates) -> Coordinates:
        return Coordinates(*(np.where(theirs >= 0, theirs, ours) for ours, theirs in zip(self, other, strict=True)))


@dataclass(frozen=True)
class Labels:
    """The keys and coordinates of a block, computed on demand. It is indexed like an array; a call gives the keys."""

    key_of: Callable[[int], Key]
    size: int
    coordinates_of: Callable[[Ints], Coordinates] = lambda positions: Coordinates.of(len(positions))
    index: Ints | None = None

    def __call__(self) -> list[Key]:
        return [self.key_of(position) for position in self._positions().tolist()]

    def __getitem__(self, index: Ints | Bools) -> Labels:
        return replace(self, index=self._positions()[index])

    def coordinates(self) -> Coordinates:
        return self.coordinates_of(self._positions())

    def joined(self, other: Labels) -> Labels:
        """Labels whose keys are these followed by `other`'s. Where both have a coordinate, `other`'s is used."""
        mine, theirs = self._positions(), other._positions()
        return Labels(
            lambda i: (*self.key_of(mine[i]), *other.key_of(theirs[i])),
            len(mine),
            lambda i: self.coordinates_of(mine[i]).overridden_by(other.coordinates_of(theirs[i])),
        )

    def numbered(self, number: Ints) -> Labels:
        """Each key followed by a number, shown from 1."""
        return self.joined(Labels(lambda i: (int(number[i]) + 1,), len(number)))

    def _positions(self) -> Ints:
        return np.arange(self.size) if self.index is None else self.index
