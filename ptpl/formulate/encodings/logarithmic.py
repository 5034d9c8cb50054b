"""Logarithmic: the convex combination, with ⌈log₂(n + 1)⌉ binaries that spell the number of the chosen piece.

    y_s = a_s + b_s,   Σ y_s ≤ 1,   z_s = l_s·a_s + h_s·b_s,   bit_j = Σ { y_s : s has bit j set }

Pieces count from 1, so all zeros is no load. A bit of 0 shuts every piece that has it set, and a bit of 1 every piece
that has not, which leaves one.
"""

import numpy as np

from ptpl.formulate.encodings.convex_combination import add_weights
from ptpl.formulate.encodings.encoding import Encoded, Pieces
from ptpl.program.blocks import Role
from ptpl.program.program import Program


def encode(program: Program, pieces: Pieces) -> Encoded:
    weighted = add_weights(program, pieces)
    pieces.limit_to_one(program, weighted.chosen)
    number = pieces.rank + 1
    width = int(number.max(initial=1)).bit_length()
    piece, bit = np.nonzero(number[:, None] >> np.arange(width) & 1)
    bits, entry = np.unique(pieces.load[piece] * width + bit, return_inverse=True)
    labels = pieces.load_labels[bits // width].numbered(bits % width)
    spelled = program.add_binaries("piece_bit", len(bits), keys=labels, role=Role.PIECE)
    program.equal("piece_number", weighted.chosen[piece].summed(entry, len(bits)), spelled, keys=labels)
    return weighted
