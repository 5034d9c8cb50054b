"""Blocks of a program that are laid out by party or lane, and then by period."""

import numpy as np
from numpy.typing import ArrayLike

from ptpl.arrays import Bools, Floats, Ints
from ptpl.model.network import Horizon
from ptpl.program.blocks import Keys
from ptpl.program.labels import Key
from ptpl.program.program import Program
from ptpl.program.sums import Sums


class Grid:
    """Every Sums here has an expression for each cell, row after row; a cell without a variable holds zero."""

    def __init__(self, program: Program, heads: list[Key], horizon: Horizon) -> None:
        self._program, self._heads, self._horizon = program, heads, horizon
        self._shape = len(heads), len(horizon)
        self.size = len(heads) * len(horizon)

    def cells(self, values: ArrayLike) -> Floats:
        """Values by row and period, or by row in one column, as one for each cell."""
        return np.broadcast_to(np.asarray(values, dtype=np.float64), self._shape).ravel()

    def cells_of(self, rows: Ints) -> Ints:
        """All the cells of these rows."""
        periods = self._shape[1]
        return (rows.astype(np.int64)[:, None] * periods + np.arange(periods)).ravel()

    def columns(self, name: str, upper: ArrayLike, *, lower: float = 0.0, integer: bool = False) -> Sums:
        """A variable in each cell that has room for one."""
        most = self.cells(upper)
        at = np.flatnonzero(most > lower)
        added = self._program.add_columns(
            name, len(at), lower=lower, upper=most[at], integer=integer, keys=self._keys(at)
        )
        return added.summed(at, self.size)

    def at_most(self, name: str, left: Sums, right: Sums, where: Bools) -> None:
        self._require(name, left - right, where, -np.inf)

    def equal(self, name: str, left: Sums, right: Sums, where: Bools) -> None:
        self._require(name, left - right, where, 0.0)

    def earlier(self, sums: Sums, opening: ArrayLike = 0.0, lag: ArrayLike = 1) -> Sums:
        """Each expression as it was `lag` periods before. The first period gets `opening`. Both are by row."""
        periods, cell = self._shape[1], np.arange(self.size)
        steps = np.minimum(self.cells(np.reshape(lag, (-1, 1))), periods).astype(np.int64)
        moved = sums.summed(np.where(cell % periods + steps < periods, cell + steps, -1), self.size)
        return moved + np.where(cell % periods == 0, self.cells(np.reshape(opening, (-1, 1))), 0.0)

    def _require(self, name: str, excess: Sums, where: Bools, lower: float) -> None:
        """A cell without variables is settled by the bounds that left it so, and needs no row."""
        terms = excess.merged()
        at = np.flatnonzero((self.cells(where) > 0) & (np.bincount(terms.row, minlength=self.size) > 0))
        self._program.add_rows(name, terms[at], lower=lower, upper=0.0, keys=self._keys(at))

    def _keys(self, at: Ints) -> Keys:
        periods = self._shape[1]
        return lambda: [(*self._heads[cell // periods], self._horizon.label(cell % periods)) for cell in at.tolist()]
