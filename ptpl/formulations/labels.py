"""Readable keys for variables and rows, worked out only if someone reads them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ptpl.arrays import Bools, Ints
from ptpl.program.program import Key
from ptpl.records import record


@record(frozen=True)
class Labels:
    """Selects like an array; calling it gives the keys."""

    key_of: Callable[[int], Key]
    size: int
    index: Ints | None = None

    def __call__(self) -> list[Key]:
        return [self.key_of(position) for position in self._positions().tolist()]

    def __getitem__(self, index: Ints | Bools) -> Labels:
        return replace(self, index=self._positions()[index])

    def joined(self, other: Labels) -> Labels:
        """Each key followed by the other's."""
        mine, theirs = self._positions(), other._positions()
        return Labels(lambda i: (*self.key_of(mine[i]), *other.key_of(theirs[i])), len(mine))

    def numbered(self, number: Ints) -> Labels:
        """Each key followed by a number, shown from 1."""
        return self.joined(Labels(lambda i: (int(number[i]) + 1,), len(number)))

    def _positions(self) -> Ints:
        return np.arange(self.size) if self.index is None else self.index
