"""Columns of values that remember where each value was written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ptpl.base.arrays import Bools, Ints
from ptpl.base.diagnostics import Span

Scalar = TypeVar("Scalar", bound=np.generic)


class Place(NamedTuple):
    """A span of the model, and the table that it read, if any (`lanes.csv`, `book.xlsx, sheet Rates`)."""

    span: Span
    table: str | None = None


@dataclass(frozen=True)
class Origins:
    """Where each entry of a column was written: an index into `places` (-1 for nowhere) and a spreadsheet row."""

    places: Sequence[Place]
    place: Ints
    row: Ints

    @classmethod
    def nowhere(cls, size: int) -> Origins:
        return cls((), np.broadcast_to(np.int32(-1), size), np.broadcast_to(np.int32(0), size))

    def take(self, entries: Ints | Bools) -> Origins:
        return Origins(self.places, self.place[entries], self.row[entries])

    def span(self, entry: int) -> Span | None:
        return self.places[self.place[entry]].span if self.place[entry] >= 0 else None

    def table_row(self, entry: int) -> str | None:
        """`lanes.csv, row 7`, for an entry that came from a table."""
        table = self.places[self.place[entry]].table if self.place[entry] >= 0 else None
        return f"{table}, row {self.row[entry]}" if table else None


@dataclass(frozen=True)
class Column(Generic[Scalar]):
    """One attribute of every row, its default filled in: shape (rows,), or (rows, periods) if it can vary.

    `values` is read-only, and a broadcast view along any axis where it is constant, so an unused attribute of a
    million lanes takes no memory.
    """

    values: NDArray[Scalar]
    origins: Origins

    @property
    def given(self) -> Bools:
        """The rows for which the model wrote this attribute, itself or through a `default`."""
        return self.origins.place >= 0

    def take(self, rows: Ints | Bools) -> Self:
        return replace(self, values=self.values[rows], origins=self.origins.take(rows))

    def refilled(self, values: ArrayLike) -> Self:
        return replace(self, values=np.broadcast_to(np.asarray(values, dtype=self.values.dtype), self.values.shape))

    def __getitem__(self, index: Any) -> NDArray[Scalar]:
        return self.values[index]  # type: ignore[no-any-return]


Numbers = Column[np.float64]
Flags = Column[np.bool_]


def distinct_periods(values: NDArray[Any]) -> NDArray[Any]:
    """A (rows, periods) array, cut down to one period if it is a broadcast view that repeats that period."""
    return values if values.strides[1] else values[:, :1]


@dataclass(frozen=True)
class AttributeTable:
    """Things of one kind, with a column for each attribute that the schema lists for them: `loads.capacity`."""

    columns: Mapping[str, Column[Any]] = field(kw_only=True)

    def __getattr__(self, name: str) -> Numbers:
        try:
            column: Numbers = self.__dict__["columns"][name]
        except KeyError:
            raise AttributeError(f"{type(self).__name__} has no column {name!r}") from None
        return column

    def with_columns(self, **columns: Column[Any]) -> Self:
        return replace(self, columns={**self.columns, **columns})

    def with_values(self, **values: ArrayLike) -> Self:
        """The same table with other values in some columns, each of which keeps its shape and its origins."""
        return self.with_columns(**{name: self.columns[name].refilled(new) for name, new in values.items()})
