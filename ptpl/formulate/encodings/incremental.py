"""Incremental: the load fills its pieces in order, and u_s says that it has reached piece s.

    u_1 ≥ … ≥ u_n binary,   u_{n+1} = 0,   (h_s − l_s)·u_{s+1} ≤ d_s ≤ (h_s − l_s)·u_s

It maps onto multiple choice, which is how it is priced and how cuts apply to it:

    y_s = u_s − u_{s+1},   z_s = l_s·y_s + d_s − (h_s − l_s)·u_{s+1}

Where the cost goes on without a jump and at a rate no lower, pieces fill in order by themselves. Such a *stretch* of
pieces shares one u, and counts as its first piece in y and z.
"""

import numpy as np

from ptpl.base.arrays import Bools
from ptpl.formulate.encodings.encoding import Encoded, Pieces
from ptpl.program.blocks import Role
from ptpl.program.program import Program


def encode(program: Program, pieces: Pieces) -> Encoded:
    labels = pieces.labels
    width = pieces.high - pieces.low
    starts_stretch = ~_continues_convexly(pieces)
    first, stretch = np.flatnonzero(starts_stretch), np.cumsum(starts_stretch) - 1
    follows = pieces.rank[first] > 0
    binaries = program.add_binaries("piece_reached", len(first), keys=labels[first], role=Role.PIECE)
    reached = binaries[stretch]
    passed = binaries.summed(np.where(follows, np.arange(len(first)) - 1, -1), len(first))[stretch]
    has_next = np.roll(follows, -1)[stretch]

    filled = program.add_columns("piece_filled", len(pieces), upper=width, keys=labels)
    program.at_most("piece_room", filled, reached * width, keys=labels)
    program.at_least("piece_full", filled[has_next], (passed * width)[has_next], keys=labels[has_next])
    # The two rows above put the binaries in order, except where a piece is too narrow to outweigh a tolerance.
    is_narrow = has_next & starts_stretch & (width <= 0.01 * pieces.high)
    program.at_least("piece_order", reached[is_narrow], passed[is_narrow], keys=labels[is_narrow])

    chosen = (reached - passed) * starts_stretch
    each = Encoded.of(pieces, chosen, chosen * pieces.low + filled - passed * width)
    return each._replace(amount=each.amount.summed(first[stretch], len(pieces)))


def _continues_convexly(pieces: Pieces) -> Bools:
    high, intercept, slope = (np.roll(before, 1) for before in (pieces.high, pieces.intercept, pieces.slope))
    meets = np.isclose(intercept + slope * high, pieces.intercept + pieces.slope * pieces.low, rtol=1e-9, atol=0)
    return np.asarray((pieces.rank > 0) & (high == pieces.low) & meets & (slope <= pieces.slope))
