"""Rows that tie single flows to the choices which allow them. They cut off no plan, and can raise the bound a lot.

    a move ≤ its bound × opened,   a product's part of a load ≤ its bound × runs

There is one for nearly every move, which would slow every LP, so they are added only where the LP violates them.
"""

import numpy as np

from ptpl.arrays import Floats
from ptpl.formulations.formulation import Formulation
from ptpl.program.sums import Sums

_LEAST_VIOLATION = 1e-3  # as a share of the bound


class Links:
    def __init__(self, formulation: Formulation) -> None:
        layout, loads, measures = formulation.layout, formulation.loads, formulation.measures
        amounts, bounds, switches = [], [np.zeros(0)], []
        if len(layout.openers):
            opener, move, _ = layout.touches
            amounts, bounds, switches = [measures.flow[move]], [loads.bounds.moves[move]], [measures.opened[opener]]
        if layout.switched.any():
            cell, amount, bound = loads.by_product
            has_switch = np.isin(cell, formulation.priced.pieces.load) & layout.switched[cell]
            part = np.flatnonzero(has_switch & (bound < loads.bound[cell]))
            amounts.append(amount[part])
            bounds.append(bound[part])
            switches.append(formulation.priced.runs[cell[part]])
        bound = np.concatenate(bounds)
        usable = np.isfinite(bound) & (bound > 0)
        self._bound = bound[usable]
        self._excess = Sums.stacked(amounts)[usable] - Sums.stacked(switches)[usable] * self._bound

    def __len__(self) -> int:
        return len(self._bound)

    def violated(self, values: Floats) -> Sums:
        return self._excess[self._excess.at(values) > _LEAST_VIOLATION * self._bound]
