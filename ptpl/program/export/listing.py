"""A program with safe names, reduced to what all readers of LP and MPS files understand alike."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ptpl.base.arrays import Floats, ranges
from ptpl.program.blocks import Block
from ptpl.program.labels import Key
from ptpl.program.matrix import Matrix
from ptpl.program.naming import named_groups
from ptpl.program.program import Program

_LONGEST = 88  # CBC takes 100 characters, and a name may still gain a suffix
_SHORTEST_PART = 8
# Readers take these for a number, or for a part of one.
_LIKE_A_NUMBER = re.compile(r"[0-9.]|e([0-9e(]|$)|inf|nan", re.IGNORECASE)
_KEYWORD = re.compile(
    r"m(in|ax)(imi[sz]e|imum)?|subject|such|st|s\.t\.|st\.|bounds?|free|gen(erals?)?|int(egers?)?|bin(ary|aries)?"
    r"|semis?|sos[12]?|end(ata)?|name|rows|columns|rhs|ranges|marker|objsense"
    r"|lazy|user|delayed|model|cuts?|gencons|pwl(obj)?|partials?|p\.i\.|s\.[ci]\.|subjectto|suchthat|ints|bins|gens|scenario",
    re.IGNORECASE,
)
_WITHOUT_DECOMPOSITION = str.maketrans(
    {"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe", "þ": "th", "Þ": "Th"}
    | dict(zip("øØłŁđĐðı", "oOlLdDdi", strict=True))
)


class SafeNames:
    """Hands out unique names. One that is taken gains `~2`, `~3` and so on; no other name contains `~`."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def of_blocks(self, blocks: Sequence[Block]) -> list[str]:
        """A name such as `flow(Mill,Lyon,desk,Jan)` for each column or row of the blocks, in order."""
        names = [""] * sum(map(len, blocks))
        for group, members in named_groups(blocks).items():
            for position, key in members:
                names[position] = self.claim(_spelled(group, key))
        return names

    def claim(self, name: str) -> str:
        folded = name.lower()
        self._uses[folded] = uses = self._uses.get(folded, 0) + 1
        return name if uses == 1 else f"{name}~{uses}"


def _spelled(group: str, key: Key) -> str:
    head, parts = plain_name(group), [_in_ascii(str(part)) for part in key if part is not None]
    name = f"{head}({','.join(parts)})" if parts else head
    if len(name) <= _LONGEST:
        return name
    room = max((_LONGEST - len(head) - 1) // len(parts) - 1, _SHORTEST_PART)
    return f"{head}({','.join(part[:room] for part in parts)}"[: _LONGEST - 1] + ")"


@lru_cache(maxsize=1024)
def plain_name(text: str) -> str:
    """Text as an ASCII name that no reader takes for a number or a keyword."""
    name = _in_ascii(text)[: _LONGEST // 2]
    return f"_{name}" if _LIKE_A_NUMBER.match(name) or _KEYWORD.fullmatch(name) else name


@lru_cache(maxsize=2**17)
def _in_ascii(text: str) -> str:
    """Accents are dropped, letters of other scripts become their code points, and all else becomes `_`."""
    letters = unicodedata.normalize("NFKD", text.translate(_WITHOUT_DECOMPOSITION))
    kept = (c if c.isascii() or not c.isalnum() else f"u{ord(c):04x}" for c in letters if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9_.]+", "_", "".join(kept)) or "_"


@dataclass(frozen=True)
class Listing:
    """A named program ready to write: at least one row and column, no ranged rows, and no objective constant."""

    title: str
    matrix: Matrix
    objective: str
    columns: Sequence[str]
    rows: Sequence[str]

    @classmethod
    def of(cls, program: Program, title: str, *, relaxed: bool = False) -> Listing:
        matrix, names = program.matrix().relaxed() if relaxed else program.matrix(), SafeNames()
        columns, row_names = names.of_blocks(program.column_blocks), SafeNames()
        # GLPK refuses a whole-number column with a fractional bound.
        matrix, rows = _one_sided(matrix.with_whole_bounds(), row_names.of_blocks(program.row_blocks), row_names)
        if matrix.offset or not (rows and columns):
            matrix = _with_constant_column(matrix)
            columns.append(names.claim("constant"))
            rows.append(row_names.claim("constant_is_one"))
        return cls(plain_name(title), matrix, row_names.claim("objective"), columns, rows)

    @property
    def senses(self) -> list[str]:
        """By row: `=`, `<=` or `>=`."""
        lower, upper = self.matrix.row_lower, self.matrix.row_upper
        return list(np.select([lower == upper, np.isinf(lower)], ["=", "<="], ">=").tolist())

    @property
    def limits(self) -> Floats:
        return np.where(np.isinf(self.matrix.row_lower), self.matrix.row_upper, self.matrix.row_lower)


def number(value: float) -> str:
    """The shortest text that reads back as the same value."""
    return repr(value + 0.0).removesuffix(".0")


def _one_sided(matrix: Matrix, names: Sequence[str], taken: SafeNames) -> tuple[Matrix, list[str]]:
    """A row with two limits becomes two rows, and one with none is left out."""
    lower, upper = matrix.row_lower, matrix.row_upper
    counts = np.where(lower == upper, 1, np.isfinite(lower).astype(np.int64) + np.isfinite(upper))
    old, side = ranges(np.zeros_like(counts), counts)
    is_split, starts = counts[old] == 2, matrix.row_starts
    row, entry = ranges(starts[old], np.diff(starts)[old])
    split = replace(
        matrix,
        row_lower=np.where(is_split & (side == 1), -np.inf, lower[old]),
        row_upper=np.where(is_split & (side == 0), np.inf, upper[old]),
        row=row,
        column=matrix.column[entry],
        value=matrix.value[entry],
    )
    pairs = zip(old.tolist(), side.tolist(), strict=True)
    return split, [taken.claim(f"{names[source]}_max") if second else names[source] for source, second in pairs]


def _with_constant_column(matrix: Matrix) -> Matrix:
    """Moves the objective's constant into a column fixed at 1, since readers refuse, drop or negate a constant."""
    return Matrix(
        cost=np.r_[matrix.cost, matrix.offset],
        offset=0.0,
        maximize=matrix.maximize,
        lower=np.r_[matrix.lower, 0.0],
        upper=np.r_[matrix.upper, np.inf],
        integer=np.r_[matrix.integer, False],
        row_lower=np.r_[matrix.row_lower, 1.0],
        row_upper=np.r_[matrix.row_upper, 1.0],
        row=np.r_[matrix.row, matrix.row_count],
        column=np.r_[matrix.column, matrix.column_count],
        value=np.r_[matrix.value, 1.0],
    )
