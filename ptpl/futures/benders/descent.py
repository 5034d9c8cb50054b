"""Finds designs that the cuts make look good, by local search and in a fraction of the time that the master takes.

Every such design has to be tried in the futures before the master can prove anything, so it is spared finding them.
"""

from __future__ import annotations

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.program.implications import one_sided
from ptpl.program.matrix import Matrix

_MOST_CHOICES = 150  # a step prices every swap of two
_STARTS = 25
_KICK = 4  # choices that are turned round, for each start but the first


class CutModel:
    """A master of `size` binaries and then losses, in which each row is a rule on the binaries or holds up one loss."""

    def __init__(self, master: Matrix, size: int) -> None:
        rows = one_sided(master, np.ones(master.row_count, dtype=np.bool_)).merged()
        dense = np.zeros((len(rows), master.column_count))
        dense[rows.row, rows.column] = rows.value
        cut, loss = np.nonzero(dense[:, size:].T)[::-1]
        is_rule = ~dense[:, size:].any(axis=1)
        self._slopes, self._constants = dense[cut, :size], rows.constant[cut]
        self._firsts: Ints = np.flatnonzero(np.diff(loss, prepend=-1))
        self._rules, self._rule_constants = dense[is_rule, :size], rows.constant[is_rule]
        self._master, self._size = master, size

    @staticmethod
    def suits(region: Matrix) -> bool:
        is_binary = region.integer & (region.lower >= 0) & (region.upper <= 1)
        return bool(is_binary.all()) and 0 < region.column_count <= _MOST_CHOICES

    def best_near(self, design: Floats, rng: np.random.Generator) -> tuple[float, Floats]:
        """The least loss that the cuts allow any design found, with that design."""
        starts = np.tile(np.round(design), (_STARTS, 1))
        for start in starts[1:]:
            turned = rng.integers(self._size, size=_KICK)
            start[turned] = 1 - start[turned]
        lower, upper = self._master.lower[: self._size], self._master.upper[: self._size]
        return min(map(self._descend, np.clip(starts, lower, upper)), key=lambda found: found[0])

    def _descend(self, design: Floats) -> tuple[float, Floats]:
        """Opens, closes or swaps one choice at a time, for as long as that gains."""
        is_free, unit = (self._master.lower < self._master.upper)[: self._size], np.eye(self._size + 1, self._size)
        while True:
            opened, closed = (unit[np.append(is_free & (design == side), True)] for side in (0, 1))
            designs = (design + opened[:, None] - closed).reshape(-1, self._size)  # the last is the design itself
            losses = self._losses(designs)
            if losses.min() >= losses[-1] * (1 - 1e-12 * np.sign(losses[-1])):
                return float(losses[-1]), design
            design = designs[losses.argmin()]

    def _losses(self, designs: Floats) -> Floats:
        """Infinite where a rule is broken."""
        price, chance = np.split(self._master.cost, [self._size])
        by_group = np.maximum.reduceat(designs @ self._slopes.T + self._constants, self._firsts, axis=1)
        is_broken = (designs @ self._rules.T + self._rule_constants > 1e-9).any(axis=1)
        return np.where(is_broken, np.inf, self._master.offset + designs @ price + by_group @ chance)
