"""Which choice to branch on, and how dear a node's best plan is likely to be, by what branching has cost so far."""

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.methods.location.structure import LocationProblem


class Pseudocosts:
    """By side (no, yes) and choice: how much the bound has risen for each unit by which branching moved the choice."""

    def __init__(self, location: LocationProblem) -> None:
        depots, size = location.depots, location.choice_count
        room = totals(depots.opener, depots.capacity, size) + totals(depots.expander, depots.added, size)
        self._size = np.maximum(room / (room.max() or 1.0), 0.1)
        self._rises, self._counts = np.zeros((2, 2, size))

    def record(self, choice: int, side: int, share: float, rise: float) -> None:
        """Notes that the bound rose when a choice went from `share` to a `side`."""
        self._rises[side, choice] += max(rise, 0.0) / max(abs(side - share), 0.1)
        self._counts[side, choice] += 1

    def _likely(self, free: Ints, design: Floats) -> Floats:
        # A choice without a record is taken to be like the others, in proportion to the room that it gives.
        usual = (self._rises.sum(axis=1) + 1e-9) / (self._counts @ self._size + 1e-9)
        rate = (self._rises[:, free] + usual[:, None] * self._size[free]) / (self._counts[:, free] + 1)
        return np.asarray(rate * np.maximum([design[free], 1 - design[free]], 1e-3))

    def best(self, free: Ints, design: Floats) -> int:
        return int(free[self._likely(free, design).prod(axis=0).argmax()])

    def still_to_rise(self, doubtful: Ints, design: Floats) -> float:
        return float(self._likely(doubtful, design).min(axis=0).sum())
