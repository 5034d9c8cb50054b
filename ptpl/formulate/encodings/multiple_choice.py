"""Multiple choice: each piece has a copy of the load, which is zero unless the piece is chosen.

y_s binary,   Σ y_s ≤ 1,   l_s·y_s ≤ z_s ≤ h_s·y_s
"""

from ptpl.formulate.encodings.encoding import Encoded, Pieces
from ptpl.program.blocks import Role
from ptpl.program.program import Program


def encode(program: Program, pieces: Pieces) -> Encoded:
    labels, has_floor = pieces.labels, pieces.low > 0
    chosen = program.add_binaries("piece", len(pieces), keys=labels, role=Role.PIECE)
    amount = program.add_columns("piece_load", len(pieces), upper=pieces.high, keys=labels)
    pieces.limit_to_one(program, chosen)
    program.at_most("piece_high", amount, chosen * pieces.high, keys=labels)
    program.at_least("piece_low", amount[has_floor], (chosen * pieces.low)[has_floor], keys=labels[has_floor])
    return Encoded.of(pieces, chosen, amount)
