"""Array types, and the few index manipulations that NumPy lacks."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]


def ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Concatenates the ranges `start .. start + count`. Returns each element's range index and its value."""
    which = np.repeat(np.arange(len(counts)), counts)
    offsets = np.cumsum(counts) - counts
    return which, np.arange(len(which)) + (starts - offsets)[which]


def join(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Every pair of positions (i, j) with left[i] == right[j], ordered by i."""
    order = np.argsort(right, kind="stable")
    keys = right[order]
    starts = np.searchsorted(keys, left)
    which, at = ranges(starts, np.searchsorted(keys, left, side="right") - starts)
    return which, order[at]


def positions(sorted_keys: Ints, wanted: Ints) -> Ints:
    """Where each wanted key stands among distinct sorted keys, or -1."""
    if not len(sorted_keys):
        return np.full(np.shape(wanted), -1)
    at = np.minimum(np.searchsorted(sorted_keys, wanted), len(sorted_keys) - 1)
    return np.where(sorted_keys[at] == wanted, at, -1)


def totals(group: Ints, values: Floats | Bools, size: int) -> Floats:
    """The sum of the values in each of `size` groups."""
    return np.bincount(group, weights=values, minlength=size).astype(np.float64, copy=False)


def looked_up(wanted: tuple[Ints, ...], keys: tuple[Ints, ...], values: Floats) -> Floats:
    """For each wanted key, the sum of the values stored under it, or 0. A key is a tuple across several arrays."""
    axes = [np.r_[ours, theirs] + 1 for ours, theirs in zip(wanted, keys, strict=True)]  # from 0, since -1 is a key
    key = np.ravel_multi_index(axes, [axis.max(initial=0) + 1 for axis in axes])
    distinct, member = np.unique(key, return_inverse=True)
    size = len(wanted[0])
    return totals(member[size:], values, len(distinct))[member[:size]]
