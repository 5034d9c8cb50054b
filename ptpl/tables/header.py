"""Which rows are the table: those from its header down to any notes beneath it."""

import re

from ptpl.arrays import Ints
from ptpl.tables.grid import Grid
from ptpl.tables.numerals import read_numeral

_MOST_TITLE_ROWS = 30
_NOTE = re.compile(
    r"[#*(]\D|\(\d+ rows?|-{3}|={3}|.*:\s|(?:\S+\s+){5}|\d+ (?:rows|records)\b"
    r"|(?:end of|exported|generated|printed|page \d|confidential)\b",
    re.IGNORECASE,
)


def count_title_rows(grid: Grid, rows: Ints, filled: Ints) -> int:
    """How many of the non-blank `rows` stand above the header. `filled` counts the cells of each."""
    top = [[text for text in grid.row(at) if text] for at in rows[: _MOST_TITLE_ROWS + 1]]
    numbers = grid.row_numbers[rows[: len(top)]].tolist()
    header = 0
    for at, cells in enumerate(top[1:], start=1):
        above = top[header:at]
        after_gap = numbers[at] > numbers[at - 1] + 1
        if all(map(_is_caption, above)):
            if not _is_caption(cells) and _heads_table(cells, filled[at:], after_gap or at == 1):
                header = at
        elif _outranks(cells, above, after_gap):
            header = at
    return header


def count_note_rows(grid: Grid, rows: Ints, filled: Ints) -> int:
    """How many of the last `rows` are remarks, such as `Source: sales ledger`. `rows` start at the header."""
    count = 0
    while count < min(len(rows) - 1, _MOST_TITLE_ROWS) and filled[0] > 1 and filled[-1 - count] == 1:
        count += 1
    is_remark = [any(map(_NOTE.match, grid.row(at))) for at in rows[len(rows) - count :]]
    remarks = is_remark[::-1].index(False) if False in is_remark else count
    # Where rows with one cell are common, a lone cell at the end is data too.
    return remarks if (filled[: len(rows) - count] > 1).all() else 0


def _is_caption(cells: list[str]) -> bool:
    """A title, a comment, or a pair such as `Exported:` and a date."""
    return len(cells) == 1 or cells[0].startswith("# ") or (len(cells) == 2 and cells[0].endswith(":"))


def _has_numbers(cells: list[str]) -> bool:
    return any(map(read_numeral, cells))


def _heads_table(cells: list[str], filled: Ints, stands_out: bool) -> bool:
    """Whether a row under captions is a header, and not a stray wide row in a table of one column."""
    if all(map(read_numeral, cells)):
        return False
    mostly_wide = 2 * (filled > 1).sum() > len(filled) > 1
    return bool(mostly_wide or (stands_out and len(filled) > 1 and not _has_numbers(cells) and filled[1] > 1))


def _outranks(cells: list[str], above: list[list[str]], after_gap: bool) -> bool:
    """Whether a row of words is so much wider than all above it that those are a letterhead."""
    widest = max(map(len, above))
    return (len(cells) >= 2 * widest or (after_gap and len(cells) > widest)) and not _has_numbers(cells)
