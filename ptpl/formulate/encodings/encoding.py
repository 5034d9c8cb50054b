"""The interface of a piecewise-linear encoding: the pieces that it takes, and the expressions that it returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Labels
from ptpl.program.program import Program


@dataclass(frozen=True)
class Pieces:
    """Piece s of a load covers [low, high] and costs `intercept + slope × q`. They are sorted by load.

    Pieces may jump, overlap, leave gaps or be single points. Choosing none means no load, at no cost.
    """

    load: Ints
    low: Floats
    high: Floats
    intercept: Floats
    slope: Floats
    open_low: Floats  # a break at that end which belongs to a dearer piece, or NaN
    open_high: Floats
    load_labels: Labels

    def __len__(self) -> int:
        return len(self.load)

    def __getitem__(self, kept: Bools) -> Pieces:
        columns = self.low, self.high, self.intercept, self.slope, self.open_low, self.open_high
        low, high, intercept, slope, open_low, open_high = (column[kept] for column in columns)
        return Pieces(self.load[kept], low, high, intercept, slope, open_low, open_high, self.load_labels)

    @property
    def rank(self) -> Ints:
        """Each piece's position among those of its load."""
        return np.arange(len(self)) - np.searchsorted(self.load, self.load)

    @property
    def labels(self) -> Labels:
        return self.load_labels[self.load].numbered(self.rank)

    def limit_to_one(self, program: Program, chosen: Expressions) -> None:
        loads, entry = np.unique(self.load, return_inverse=True)
        program.at_most("one_piece", chosen.summed(entry, len(loads)), 1.0, keys=self.load_labels[loads])


class Encoded(NamedTuple):
    """By piece: y, which is 1 if it is chosen; z, which is then the load and otherwise 0; and what it costs."""

    chosen: Expressions
    amount: Expressions
    cost: Expressions

    @classmethod
    def of(cls, pieces: Pieces, chosen: Expressions, amount: Expressions) -> Encoded:
        return cls(chosen, amount, chosen * pieces.intercept + amount * pieces.slope)


Encoding = Callable[[Program, Pieces], Encoded]
