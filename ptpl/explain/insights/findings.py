"""What each part of the insights hands back."""

from collections.abc import Sequence
from typing import Any, NamedTuple

Row = dict[str, Any]


class Insight(NamedTuple):
    rows: Sequence[Row]
    notes: Sequence[str] = ()  # what a reader of the rows has to know


def difference(value: float, base: float) -> float:
    """`value - base`, or 0 where that is only the rounding noise of two large sums."""
    change = value - base
    return 0.0 if abs(change) <= 1e-11 * abs(base) + 1e-9 else change
