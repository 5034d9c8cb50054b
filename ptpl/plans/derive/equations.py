"""A small system of linear equations in unknowns that cannot be negative, solved on a dense simplex tableau."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.verify.tolerance import slack

LARGEST_TABLEAU = 6_000_000
_ZERO = 1e-9


class Equations:
    """Equations and unknowns are named by any keys, and exist once they are mentioned."""

    def __init__(self) -> None:
        self._terms: dict[Hashable, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        self._columns: dict[Hashable, int] = {}
        self.right: dict[Hashable, float] = defaultdict(float)
        self.cost: dict[Hashable, float] = {}  # not negative; chooses among several solutions

    def add(self, equation: Hashable, unknown: Hashable, weight: float) -> None:
        self._terms[equation][self._columns.setdefault(unknown, len(self._columns))] += weight

    def limit(self, equation: Hashable, bound: float, *, at_most: bool) -> None:
        """Makes an equation an inequality, unless that has been done."""
        if equation not in self.right:
            self.add(equation, ("slack", equation), 1.0 if at_most else -1.0)
            self.right[equation] = bound

    def restricted(self, weights: Mapping[Hashable, float], bound: float, *, at_most: bool) -> Equations:
        """A copy with one more inequality."""
        copy, name = Equations(), ("restriction", len(self._terms))
        copy._terms = self._terms.copy()
        copy._columns = self._columns.copy()
        copy.right = self.right.copy()
        copy.cost = self.cost
        for unknown, weight in weights.items():
            copy.add(name, unknown, weight)
        copy.limit(name, bound, at_most=at_most)
        return copy

    @property
    def size(self) -> int:
        return len(self._terms) * len(self._columns)

    def solve(self) -> dict[Hashable, float] | None:
        """The cheapest solution; None if there is none, or if the system is too large."""
        if self.size > LARGEST_TABLEAU:
            return None
        names = list(dict.fromkeys([*self._terms, *self.right]))
        # The last column is the right side. The last two rows are the cost, and what is still unexplained.
        tableau = np.zeros((len(names) + 2, len(self._columns) + 1))
        for row, name in enumerate(names):
            tableau[row, [*self._terms[name], -1]] = [*self._terms[name].values(), self.right[name]]
        tableau[tableau[:, -1] < 0] *= -1
        tableau[-1] = -tableau.sum(axis=0)
        tableau[-2, :-1] = [self.cost.get(unknown, 0.0) for unknown in self._columns]
        rounding = slack(tableau[:-2, -1].max(initial=0.0))
        basis = np.full(len(names), -1)
        _descend(tableau, basis)
        if -tableau[-1, -1] > rounding:
            return None
        # Only unknowns that leave everything explained may enter from here on.
        tableau[:, np.append(tableau[-1, :-1] > _ZERO, False)] = 0.0
        _descend(tableau[:-1], basis)
        values = np.zeros(len(self._columns))
        values[basis[basis >= 0]] = tableau[:-2, -1][basis >= 0]
        return dict(zip(self._columns, values.tolist(), strict=True))


def _descend(tableau: Floats, basis: Ints) -> None:
    """Pivots until the last row cannot fall further. Bland's rule keeps it from cycling."""
    equations = tableau[: len(basis)]
    while len(improving := np.flatnonzero(tableau[-1, :-1] < -_ZERO)):
        column = improving[0]
        rows = np.flatnonzero(equations[:, column] > _ZERO)
        if not len(rows):
            tableau[-1, column] = 0.0  # nothing here is unbounded, so the gain was rounding
            continue
        ratio = equations[rows, -1] / equations[rows, column]
        tied = rows[ratio <= ratio.min() + _ZERO]
        row = tied[np.argmin(basis[tied])]
        pivot = tableau[row] / tableau[row, column]
        touched = np.flatnonzero(tableau[:, column])
        tableau[touched] -= np.outer(tableau[touched, column], pivot)
        tableau[row], basis[row] = pivot, column
