"""Which rows are the table: those from its header down to any notes beneath it."""

import re

from ptpl.arrays import Ints
from ptpl.tables.grid import Grid
from ptpl.tables.numerals import read_numeral

_MOST_EXTRA_ROWS = 30
_SURELY_A_NOTE = re.compile(
    r"[#*]+ |[-=`]{3}|\(?\d+ (?:rows?|records?)\b|(?:sources?|notes?|quelle) ?:|page \d"
    r"|end of (?:report|file|data|list)|(?:exported|generated|printed) (?:on|by|at|from|\d)",
    re.IGNORECASE,
)
_SENTENCE = re.compile(r"[*(]|.*:\s|(?:\S+\s+){4}")


def count_title_rows(grid: Grid, rows: Ints, filled: Ints) -> int:
    """How many of the non-blank `rows` stand above the header. `filled` counts the cells of each."""
    top = [[text for text in grid.row(at) if text] for at in rows[: _MOST_EXTRA_ROWS + 1]]
    after_gap = [False, *(_follows_gap(grid, rows, at) for at in range(1, len(top)))]
    if filled.max() == 1:
        return _count_titles_of_list(top, after_gap)
    header = 0
    for at, cells in enumerate(top[1:], start=1):
        above = top[header:at]
        if all(map(_is_caption, above)):
            if not _is_caption(cells) and _heads_table(cells, filled[at:], after_gap[at], at):
                header = at
        elif _outranks(top[at:], above, after_gap[at], filled[at:]):
            header = at
    return header


def count_note_rows(grid: Grid, rows: Ints, filled: Ints) -> int:
    """How many of the last `rows` are remarks, such as `Source: sales ledger`. `rows` start at the header.

    A lone cell may as well be a name whose other cells are blank, so a remark has to look like one.
    """
    lone = len(rows)
    while lone > max(1, len(rows) - _MOST_EXTRA_ROWS) and filled[0] > 1 and filled[lone - 1] == 1:
        lone -= 1
    notes = 0
    is_set_apart = False
    for at in range(lone, len(rows)):
        text = "".join(grid.row(rows[at]))
        is_set_apart |= _follows_gap(grid, rows, at)
        notes = notes + 1 if _SURELY_A_NOTE.match(text) or (is_set_apart and _SENTENCE.match(text)) else 0
    return notes


def _follows_gap(grid: Grid, rows: Ints, at: int) -> bool:
    return bool(grid.row_numbers[rows[at]] > grid.row_numbers[rows[at - 1]] + 1)


def _count_titles_of_list(top: list[list[str]], after_gap: list[bool]) -> int:
    """In a table of one column, a title has several words and a blank row under it, and no other row has one."""
    if after_gap.count(True) != 1:
        return 0
    header = after_gap.index(True)
    return header if all(" " in text for (text,) in top[:header]) and not _has_numbers(top[header]) else 0


def _is_caption(cells: list[str]) -> bool:
    """A title, a comment, or a pair such as `Exported:` and a date."""
    return len(cells) == 1 or cells[0].startswith("# ") or (len(cells) == 2 and cells[0].endswith(":"))


def _has_numbers(cells: list[str]) -> bool:
    return any(map(read_numeral, cells))


def _is_mostly(wide: int, filled: Ints) -> bool:
    return len(filled) > 1 and 2 * int((filled >= wide).sum()) > len(filled)


def _heads_table(cells: list[str], filled: Ints, after_gap: bool, rows_above: int) -> bool:
    """Whether a row under captions is a header, and not a stray wide row in a table of one column."""
    if all(map(read_numeral, cells)):
        return False
    return after_gap or _is_mostly(2, filled) or (rows_above == 1 and len(cells) > 2)


def _outranks(rest: list[list[str]], above: list[list[str]], after_gap: bool, filled: Ints) -> bool:
    """Whether the `rest` starts with a header, and the narrower rows above are a letterhead or column groups."""
    cells, widest = rest[0], max(map(len, above))
    if len(cells) <= widest or not _is_mostly(widest + 1, filled) or _has_numbers(cells):
        return False
    return after_gap or len(cells) >= 2 * widest or (len(above) == 1 and all(map(_has_numbers, rest[1:3])))
