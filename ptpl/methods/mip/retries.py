"""When a program is solved a second time, and how. The program of one future and that of many share this."""

from collections.abc import Iterable

from ptpl.formulate.core import Formulation
from ptpl.program.program import Program
from ptpl.program.scaling import has_mixed_units
from ptpl.program.solution import Options

MOST_REFINEMENTS = 6  # of the fine for missing a `service` target
STRICT = Options(tolerance=1e-9)
_MOST_ENTRIES_TO_CONFIRM = 20_000


def is_delicate(program: Program, parts: Iterable[Formulation]) -> bool:
    """Whether it is small, and has units far apart or a break within a hair of a bound."""
    if program.entry_count > _MOST_ENTRIES_TO_CONFIRM:
        return False
    pieces = (part.priced.pieces for part in parts)
    is_narrow = any(((one.high > one.low) & (one.high - one.low < 1e-3 * one.high)).any() for one in pieces)
    return is_narrow or has_mixed_units(program.matrix())
