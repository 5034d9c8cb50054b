"""Keeps loads off the breaks at which a program would charge less than the tariff does.

A program's pieces include their ends. So at a break that belongs to its dearer side, the program may price a load on
the cheaper one. That keeps it a true relaxation, but such a load has to be moved a little before its plan is of use.
"""

from typing import NamedTuple

import numpy as np

from ptpl.analysis.pieces import Margin
from ptpl.arrays import Bools, Floats, join
from ptpl.formulations.encodings.encoding import Encoded, Pieces
from ptpl.program.sums import Sums


class OpenEnds(NamedTuple):
    """Ends of pieces that their loads may come near but not reach."""

    load: Sums
    mark: Floats
    is_top: Bools  # the load has to stay below the mark, and not above it
    applies: Sums  # 1 if the load is in that piece, or in one on the same side of the mark

    @classmethod
    def of(cls, loads: Sums, pieces: Pieces, encoded: Encoded) -> "OpenEnds":
        tops, bottoms = np.flatnonzero(~np.isnan(pieces.open_high)), np.flatnonzero(~np.isnan(pieces.open_low))
        piece = np.r_[tops, bottoms]
        is_top = np.arange(len(piece)) < len(tops)
        end, other = join(pieces.load[piece], pieces.load)
        is_beside = np.where(is_top[end], other <= piece[end], other >= piece[end])
        applies = encoded.chosen[other[is_beside]].summed(end[is_beside], len(piece))
        return cls(loads[pieces.load[piece]], np.r_[pieces.open_high[tops], pieces.open_low[bottoms]], is_top, applies)

    def excess(self, values: Floats, margin: Margin) -> Sums:
        """Amounts that must not be positive if, under the pieces that `values` choose, loads are to keep the margin."""
        width = np.array([margin.width_at(mark) for mark in self.mark.tolist()])
        beyond = (self.load - self.mark) * np.where(self.is_top, 1.0, -1.0) + width
        return beyond[self.applies.at(values) > 0.5]
