"""Rounds a solver's numerical noise out of single numbers and arrays."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

VARIABLE_NOISE = 1e-12  # a `var` this near to zero has no row in a result

_Floats = NDArray[np.float64]


def clean(value: float) -> float | None:
    """Rounds away noise: 23.9999999997 becomes the int 24. Infinity and NaN, which JSON cannot hold, become None.

    A value moves by far less than the checker tolerates, at any scale, so a saved plan prices as it did.
    """
    if not math.isfinite(value):
        return None
    if value != int(value):
        value, size = float(value), abs(value)
        few, many, noise = _precision(size, math.floor(math.log10(size)), min, max)
        short = round(value, few)
        value = short if abs(short - value) <= noise else round(value, many)
    return int(value) if value == int(value) and abs(value) < 1e15 else float(value)


def cleaned(values: _Floats, among: float = 0.0) -> _Floats:
    """Rounds noise out of an array, to values that `clean` leaves alone, so that a saved plan replays unchanged.

    A value becomes zero if it is negligible beside the largest one, or beside the magnitude `among`.
    """
    size = np.abs(values)
    is_zero = size <= np.clip(1e-10 * size.max(initial=among), 1e-100, 1e-6)
    few, many, noise = _precision(size, np.floor(np.log10(np.where(is_zero, 1.0, size))), np.minimum, np.maximum)
    long = _rounded(values, many)
    short = _rounded(long, few)
    return np.where(is_zero, 0.0, np.where(np.abs(short - long) <= noise, short, long))


def _precision(size: Any, magnitude: Any, least: Callable[..., Any], most: Callable[..., Any]) -> tuple[Any, Any, Any]:
    """The decimal places of a coarse and of a fine rounding, and the error up to which the coarse one is used."""
    return most(3 - magnitude, 2), most(11 - magnitude, 4), 1e-7 * least(size, 1.0) + least(1e-9 * size, 1e-4)


def _rounded(values: _Floats, decimals: _Floats) -> _Floats:
    scale: _Floats = 10.0**decimals
    return np.round(values * scale) / scale
