"""Convex combination: the load is a weighted mean of the two ends of the chosen piece.

y_s binary,   Σ y_s ≤ 1,   a_s + b_s = y_s,   a_s, b_s ≥ 0,   z_s = l_s·a_s + h_s·b_s
"""

from ptpl.formulate.encodings.encoding import Encoded, Pieces
from ptpl.program.blocks import Role
from ptpl.program.program import Program


def encode(program: Program, pieces: Pieces) -> Encoded:
    chosen = program.add_binaries("piece", len(pieces), keys=pieces.labels, role=Role.PIECE)
    weighted = add_weights(program, pieces)
    pieces.limit_to_one(program, chosen)
    program.equal("piece_weights", weighted.chosen, chosen, keys=pieces.labels)
    return Encoded.of(pieces, chosen, weighted.amount)


def add_weights(program: Program, pieces: Pieces) -> Encoded:
    """Adds a weight column for each end of each piece. The caller must confine the weights to one piece."""
    on_low = program.add_columns("piece_low_weight", len(pieces), upper=1.0, keys=pieces.labels)
    on_high = program.add_columns("piece_high_weight", len(pieces), upper=1.0, keys=pieces.labels)
    return Encoded.of(pieces, on_low + on_high, on_low * pieces.low + on_high * pieces.high)
