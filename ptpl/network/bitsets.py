"""A set of small numbers for each row, eight to a byte, so that lanes × products stays affordable."""

import numpy as np
from numpy.typing import NDArray

from ptpl.base.arrays import Bools, Ints

Bitsets = NDArray[np.uint8]


def packed(members: Bools) -> Bitsets:
    return np.packbits(members, axis=1)


def from_pairs(row: Ints, member: Ints, rows: int, width: int) -> Bitsets:
    sets = np.zeros((rows, (width + 7) // 8), dtype=np.uint8)
    np.bitwise_or.at(sets, (row, member // 8), (128 >> (member % 8)).astype(np.uint8))
    return sets


def to_pairs(sets: Bitsets) -> tuple[Ints, Ints]:
    """The (row, member) pairs of all the sets, as two arrays sorted by row and member."""
    row, byte = np.nonzero(sets)
    which, bit = np.nonzero(np.unpackbits(sets[row, byte][:, None], axis=1))
    return row[which], byte[which] * 8 + bit


def only_where(rows: Bools, sets: Bitsets) -> Bitsets:
    return np.where(rows[:, None], sets, np.uint8(0))


class Union:
    """Takes the union of the rows' sets within each group. The grouping is sorted once, for repeated calls."""

    def __init__(self, group: Ints, groups: int) -> None:
        self._order = np.argsort(group, kind="stable")
        ordered = group[self._order]
        self._starts = np.flatnonzero(np.diff(ordered, prepend=-1))
        self._present = ordered[self._starts]
        self._groups = groups

    def __call__(self, sets: Bitsets) -> Bitsets:
        united = np.zeros((self._groups, sets.shape[1]), dtype=np.uint8)
        if len(self._starts):
            united[self._present] = np.bitwise_or.reduceat(sets[self._order], self._starts, axis=0)
        return united
