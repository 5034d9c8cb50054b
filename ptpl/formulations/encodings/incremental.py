"""Incremental: the load fills its pieces in order, and u_s says that it has reached piece s.

    u_1 ≥ … ≥ u_n binary,   u_{n+1} = 0,   (h_s − l_s)·u_{s+1} ≤ d_s ≤ (h_s − l_s)·u_s

It maps onto multiple choice, which is how it is priced and how cuts apply to it:

    y_s = u_s − u_{s+1},   z_s = l_s·y_s + d_s − (h_s − l_s)·u_{s+1}
"""

import numpy as np

from ptpl.formulations.encodings.encoding import Encoded, Pieces
from ptpl.program.program import Program


def encode(program: Program, pieces: Pieces) -> Encoded:
    labels, width, size = pieces.labels, pieces.high - pieces.low, len(pieces)
    reached = program.add_binaries("piece_reached", size, keys=labels)
    filled = program.add_columns("piece_filled", size, upper=width, keys=labels)
    passed = reached.summed(np.where(pieces.rank > 0, np.arange(size) - 1, -1), size)
    has_next = np.roll(pieces.rank > 0, -1)
    program.at_most("piece_room", filled, reached * width, keys=labels)
    program.at_least("piece_full", filled[has_next], (passed * width)[has_next], keys=labels[has_next])
    # The two rows above put the binaries in order, except where a piece is too narrow to outweigh a tolerance.
    is_narrow = has_next & (width <= 0.01 * pieces.high)
    program.at_least("piece_order", reached[is_narrow], passed[is_narrow], keys=labels[is_narrow])
    chosen = reached - passed
    return Encoded(chosen, chosen * pieces.low + filled - passed * width)
