"""Turns values into the plain Python data that a result holds."""

from collections.abc import Mapping
from typing import Any, TypeGuard

from ptpl.base.noise import clean


def plain(value: Any) -> Any:
    """Any nesting of mappings, sequences and NumPy values as dicts, lists and clean numbers."""
    if isinstance(value, float):
        return clean(value)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return plain(value.tolist()) if hasattr(value, "tolist") else value


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool)
