"""Array types, and the few index manipulations that NumPy lacks."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]

_Scalar = TypeVar("_Scalar", bound=np.generic)


def distinct(values: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """`np.unique`, which unless it is asked for counts first spends 10 ms on importing masked arrays."""
    return np.unique(values, return_counts=True)[0]


def median(values: Floats) -> float:
    """`np.median` of a row that is not empty, without that import."""
    lower, upper = (len(values) - 1) // 2, len(values) // 2
    return float(np.partition(values, [lower, upper])[lower : upper + 1].mean())


def ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """The ranges `start .. start + count` end to end: for each element, which range it is in, and its value."""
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
