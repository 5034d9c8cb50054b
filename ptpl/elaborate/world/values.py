"""What expressions evaluate to. Every number is a float; text, true, false and none are Python's own."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, ClassVar

from ptpl.base import limits
from ptpl.base.dates import PeriodLength
from ptpl.base.diagnostics import Span
from ptpl.tables import CellNumber

Value = object
Scope = dict[str, Value]
"""The local names: loop variables, a function's arguments, `row`, and params inside `for`."""
Code = Callable[[Scope], Value]
Step = Callable[[Scope], None]
"""A compiled statement."""


class Described:
    """A value of the language that Python has no type for. It is no ABC, since those make `isinstance` slow."""

    __slots__ = ()

    def describe(self) -> str:
        """What it is, as a message says it: `a tariff`."""
        raise NotImplementedError

    def show(self) -> str:
        """The value in full, as `ptpl eval` prints it."""
        return self.describe()


class CellText(str):
    """Text from a table. It finds the thing that it names whatever its case, and may stand for yes or no."""

    __slots__ = ()
    flag: ClassVar[bool | None] = None


class Yes(CellText):
    __slots__ = ()
    flag = True


class No(CellText):
    __slots__ = ()
    flag = False


class DoubtfulText(CellText):
    """A cell such as `1,200` that could be read two ways, and so serves only as a name."""

    reason: str


class DateLabel(str):
    """A period's label that is a date, such as `01/02/2027` where the other labels show that the day comes first."""

    iso: str
    pace: PeriodLength | None = None  # of `days`, `weeks` or `months`, if one of them made it


class Items:
    """A list: the first `length` of `values`.

    The lists of things grow as a model is read. Each view of one shares its `values` and its `lookups`, so that asking
    for `customers` again neither copies nor indexes it again.
    """

    __slots__ = ("depth", "length", "lookups", "origins", "size", "values")

    def __init__(self, values: Sequence[Value], lookups: dict[object, Any] | None = None) -> None:
        self.values = values
        self.length = self.size = len(values)
        self.depth = 1
        self.lookups = {} if lookups is None else lookups
        self.origins: Sequence[str] = ()
        """The table rows behind its first items, where a message may need them."""

    @classmethod
    def checked(cls, values: list[Value], span: Span | None) -> Items:
        """A list that may hold lists, whose items then count towards its own limits."""
        items = cls(values)
        if Items not in map(type, values) and items.size <= limits.LIST_LENGTH.most:
            return items
        for inner in [value for value in values if type(value) is Items]:
            items.size += inner.size
            items.depth = max(items.depth, inner.depth + 1)
        limits.LIST_LENGTH.check(items.size, span)
        limits.NESTING.check(items.depth, span)
        return items

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Value]:
        return islice(self.values, self.length)


def number_text(number: float) -> str:
    """A number as it is interpolated: a cell's as it was written, a whole one without `.0`."""
    if isinstance(number, CellNumber):
        return number.text
    return str(int(number)) if number % 1 == 0 and abs(number) < 1e21 else f"{number:.15g}"


def plain_number(number: float) -> int | float:
    return int(number) if number % 1 == 0 and abs(number) < 2**53 else float(number)
