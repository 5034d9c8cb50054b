"""Numbers without a solver's noise."""

import math
from collections.abc import Mapping
from typing import Any


def clean(value: float) -> float | None:
    """24 for 23.9999999997, and None for what JSON cannot hold. A whole number becomes an int.

    A value moves by far less than the checker tolerates, at any scale, so a saved plan prices as it did.
    """
    if not math.isfinite(value):
        return None
    if value != int(value):
        value = _shortened(float(value))
    return int(value) if value == int(value) and abs(value) < 1e15 else float(value)


def _shortened(value: float) -> float:
    size = abs(value)
    magnitude = math.floor(math.log10(size))
    noise = 1e-7 * min(size, 1.0) + min(1e-9 * size, 1e-4)
    short = round(value, max(3 - magnitude, 2))
    return short if abs(short - value) <= noise else round(value, max(11 - magnitude, 4))


def plain(value: Any) -> Any:
    """Any nesting of mappings, sequences and NumPy values as dicts, lists and clean numbers."""
    if isinstance(value, float):
        return clean(value)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return plain(value.tolist()) if hasattr(value, "tolist") else value


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
