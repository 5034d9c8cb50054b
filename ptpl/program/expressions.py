"""Whole arrays of linear expressions."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from ptpl.base.arrays import Bools, Floats, Ints, join, totals

ROUNDING = 1e-13  # as a share of the amounts in a sum: its error, and so all that is left where they cancel


@dataclass(frozen=True)
class Expressions:
    """Expression i is `constant[i]` plus `value × x[column]` over the terms whose `row` is i.

    Arithmetic works element by element, as on a NumPy array.
    """

    row: Ints
    column: Ints
    value: Floats
    constant: Floats

    __array_ufunc__ = None  # so that `array * expressions` comes here instead of looping over the array

    def __post_init__(self) -> None:
        # Half the size of NumPy's usual integers, which counts at a million lanes.
        object.__setattr__(self, "row", self.row.astype(np.int32, copy=False))
        object.__setattr__(self, "column", self.column.astype(np.int32, copy=False))

    @classmethod
    def of(cls, columns: Ints) -> Expressions:
        """One expression for each column: that column alone."""
        size = len(columns)
        return cls(np.arange(size), columns, np.broadcast_to(1.0, size), np.broadcast_to(0.0, size))

    @classmethod
    def constants(cls, values: ArrayLike) -> Expressions:
        none = np.zeros(0, dtype=np.int64)
        return cls(none, none, np.zeros(0), np.atleast_1d(np.asarray(values, dtype=np.float64)))

    @classmethod
    def zeros(cls, size: int) -> Expressions:
        return cls.constants(np.broadcast_to(0.0, size))

    @classmethod
    def added(cls, parts: Iterable[Expressions], size: int) -> Expressions:
        """The element-wise sum of several arrays of `size` expressions, in one pass."""
        every = [cls.zeros(size), *parts]
        if any(len(part) != size for part in every):
            raise ValueError("expressions of different lengths cannot be added")
        if len(with_terms := [part for part in every if len(part.row)]) == 1:
            return replace(with_terms[0], constant=_sum_of_constants(every))
        return cls(
            np.concatenate([part.row for part in every]),
            np.concatenate([part.column for part in every]),
            np.concatenate([part.value for part in every]),
            _sum_of_constants(every),
        )

    @classmethod
    def stacked(cls, parts: Iterable[Expressions]) -> Expressions:
        """The concatenation of several arrays of expressions."""
        every = [cls.zeros(0), *parts]
        ends = list(accumulate(len(part) for part in every))
        return cls(
            np.concatenate([part.row + (end - len(part)) for part, end in zip(every, ends, strict=True)]),
            np.concatenate([part.column for part in every]),
            np.concatenate([part.value for part in every]),
            np.concatenate([part.constant for part in every]),
        )

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: Expressions | ArrayLike) -> Expressions:
        if isinstance(other, Expressions):
            return Expressions.added((self, other), len(self))
        return Expressions(self.row, self.column, self.value, net(self.constant, other))

    def __mul__(self, factor: ArrayLike) -> Expressions:
        factors = np.broadcast_to(np.asarray(factor, dtype=np.float64), len(self))
        constant = self.constant * factors if self.constant.any() else self.constant
        return Expressions(self.row, self.column, self.value * factors[self.row], constant)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Expressions:
        return Expressions(self.row, self.column, -self.value, -self.constant)

    def __sub__(self, other: Expressions | ArrayLike) -> Expressions:
        return self + (-other if isinstance(other, Expressions) else -np.asarray(other, dtype=np.float64))

    def __rsub__(self, other: ArrayLike) -> Expressions:
        return -self + other

    def __getitem__(self, index: Ints | Bools) -> Expressions:
        """The expressions at these positions, which may repeat, or where a mask is true."""
        wanted = np.flatnonzero(index) if index.dtype == np.bool_ else np.asarray(index, dtype=np.int64)
        term_of = self._sole_terms()
        if term_of is None:
            is_wanted = np.zeros(len(self), dtype=np.bool_)
            is_wanted[wanted] = True
            terms = np.flatnonzero(is_wanted[self.row])  # a join sorts, so it gets only these
            row, term = join(wanted, self.row[terms])
            term = terms[term]
        else:
            row = np.flatnonzero(term_of[wanted] >= 0)
            term = term_of[wanted[row]]
        return Expressions(row, self.column[term], self.value[term], self.constant[wanted])

    def _sole_terms(self) -> Ints | None:
        """The index of each expression's only term (-1 for none), or None if any has several. It spares a sort."""
        term_of = np.full(len(self), -1, dtype=np.int32)
        term_of[self.row] = np.arange(len(self.row))
        return term_of if np.count_nonzero(term_of >= 0) == len(self.row) else None

    def between(self, first: int, end: int) -> Expressions:
        """The slice `first:end`, without a pass over all terms. The terms must be sorted by row, as after `merged`."""
        terms = slice(*np.searchsorted(self.row, [first, end]))
        return Expressions(self.row[terms] - first, self.column[terms], self.value[terms], self.constant[first:end])

    def summed(self, group: Ints, size: int) -> Expressions:
        """Adds expression i into expression `group[i]` of `size` new ones; a group of -1 drops it."""
        row = group[self.row]
        kept = slice(None) if (row >= 0).all() else row >= 0
        constant = totals(group + 1, self.constant, size + 1)[1:] if self.constant.any() else np.broadcast_to(0.0, size)
        return Expressions(row[kept], self.column[kept], self.value[kept], constant)

    def total(self) -> Expressions:
        """All the expressions added into one."""
        kept = slice(None) if self.value.all() else self.value != 0
        column, value = self.column[kept], self.value[kept]
        return Expressions(np.broadcast_to(np.int32(0), len(column)), column, value, np.array([self.constant.sum()]))

    def as_pairs(self) -> list[list[tuple[int, float]]]:
        """Each expression's columns and coefficients, for libraries that take lists. Terms must be sorted by row."""
        pairs = list(zip(self.column.tolist(), self.value.tolist(), strict=True))
        starts = np.searchsorted(self.row, np.arange(len(self) + 1)).tolist()
        return [pairs[start:end] for start, end in pairwise(starts)]

    def merged(self) -> Expressions:
        """The same expressions with like terms combined, zeros dropped, and terms sorted by row and column."""
        width = np.int64(self.column.max(initial=0)) + 1
        key = self.row * width + self.column
        order = np.argsort(key, kind="stable")
        key, value = key[order], self.value[order]
        if (repeats := key[1:] == key[:-1]).any():
            firsts = np.flatnonzero(np.r_[True, ~repeats])
            key = key[firsts]
            size = np.add.reduceat(np.abs(value), firsts)
            value = np.add.reduceat(value, firsts)
            value[np.abs(value) < ROUNDING * size] = 0.0
        if not value.all():
            key, value = key[value != 0], value[value != 0]
        row, column = np.divmod(key, width)
        return Expressions(row, column, value, self.constant)

    def at(self, values: Floats) -> Floats:
        """What each expression comes to, given a value for every column."""
        return self.constant + totals(self.row, self.value * values[self.column], len(self))

    def largest(self, lower: Floats, upper: Floats) -> Floats:
        """The most that each expression can come to, given bounds on every column."""
        terms = self.merged()
        extreme = np.where(terms.value > 0, upper[terms.column], lower[terms.column])
        return self.constant + totals(terms.row, terms.value * extreme, len(self))


def _sum_of_constants(parts: list[Expressions]) -> Floats:
    return reduce(net, (part.constant for part in parts[1:] if part.constant.any()), parts[0].constant)


def net(first: Floats, second: ArrayLike) -> Floats:
    """The sum, or zero where only rounding is left of it. As a row's limit, that would pass for a real size."""
    total = first + np.asarray(second, dtype=np.float64)
    if first.any():
        total[np.abs(total) < ROUNDING * np.abs(first)] = 0.0
    return total
