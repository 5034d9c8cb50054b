"""Turns values into the plain Python data that a result holds, and money into text."""

from collections.abc import Mapping
from typing import Any, TypeGuard

from ptpl.base.noise import clean
from ptpl.base.wording import amount

MONEY_COLUMNS = ("objective", "bound", "revenue", "cost", "cost_change")  # in whichever table they stand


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


def money(value: float) -> str:
    """An amount with two decimals. One below 1 keeps any further digits."""
    if not abs(value) < 1e15 or (abs(value) < 1 and round(value, 2) != value):
        return amount(value)
    return f"{value + 0.0:,.2f}"


def signed(change: float) -> str:
    """A change in money, as `+12.50`."""
    return "+" * (change > 0) + money(change)


def rounded(value: float) -> str:
    """A figure of unknown unit, which may well be money: from 100 on, it has at most two decimals."""
    return money(value).removesuffix(".00") if abs(value) >= 100 else amount(value)
