"""Numbers without a solver's noise, one at a time or as arrays."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

VARIABLE_NOISE = 1e-12  # a `var` this near to zero has no row in a result

_Floats = NDArray[np.float64]


def clean(value: float) -> float | None:
    """24 for 23.9999999997, and None for what JSON cannot hold. A whole number becomes an int.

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
    """Values that `clean` leaves as they are, so that a saved plan replays unchanged.

    A value is zero if it is negligible beside the others, or beside the amounts that it was worked out `among`.
    """
    size = np.abs(values)
    is_zero = size <= np.clip(1e-10 * size.max(initial=among), 1e-100, 1e-6)
    few, many, noise = _precision(size, np.floor(np.log10(np.where(is_zero, 1.0, size))), np.minimum, np.maximum)
    long = _rounded(values, many)
    short = _rounded(long, few)
    return np.where(is_zero, 0.0, np.where(np.abs(short - long) <= noise, short, long))


def _precision(size: Any, magnitude: Any, least: Callable[..., Any], most: Callable[..., Any]) -> tuple[Any, Any, Any]:
    """The decimals of a number's short form and of its long form, and how far off the short one may be."""
    return most(3 - magnitude, 2), most(11 - magnitude, 4), 1e-7 * least(size, 1.0) + least(1e-9 * size, 1e-4)


def _rounded(values: _Floats, decimals: _Floats) -> _Floats:
    scale: _Floats = 10.0**decimals
    return np.round(values * scale) / scale
