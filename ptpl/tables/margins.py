"""What stands above and below a table: titles, notes, and other blocks."""

import re
from functools import cache

import numpy as np

from ptpl.base.arrays import Ints
from ptpl.tables.grid import Grid
from ptpl.tables.names import fold
from ptpl.tables.vocabulary import is_header_word, is_number, is_word

_MOST_GAPS = 1000
_SAMPLE_ROWS = 50
_MOST_EXTRA_ROWS = 30
_SURELY_A_NOTE = re.compile(
    r"[#*]+ |[-=`]{3}|\(?\d+ (?:rows?|records?)\b|(?:sources?|notes?|quelle) ?:|page \d"
    r"|end of (?:report|file|data|list)|(?:exported|generated|printed) (?:on|by|at|from|\d)",
    re.IGNORECASE,
)
_SENTENCE = re.compile(r"[*(]|.*:\s|(?:\S+\s+){4}")
_APPENDIX = re.compile(
    r"(?:notes?|remarks?|comments?|assumptions?|parameters?|settings|summary|legend|checks?|totals) ?:?", re.IGNORECASE
)
_SETTINGS = re.compile(r"(?:parameter|setting|assumption|value|wert|valeur|valor)s?|.*:", re.IGNORECASE)
_PAGE = re.compile(r".*\b(?:page \d|continued)", re.IGNORECASE)


def count_title_rows(grid: Grid, rows: Ints, filled: Ints) -> int:
    """How many of the non-blank `rows` stand above the header. `filled` counts the cells of each."""
    top = [[text for text in grid.row(at) if text] for at in rows[: _MOST_EXTRA_ROWS + 1]]
    after_gap = [False, *(follows_gap(grid, rows, at) for at in range(1, len(top)))]
    if filled.max() == 1:
        return _count_titles_of_list(top, after_gap)
    header = 0
    for at, cells in enumerate(top[1:], start=1):
        above = top[header:at]
        if all(map(is_caption, above)):
            is_padded = grid.widths is None or grid.widths[rows[header]] >= len(cells)
            if not is_caption(cells) and (
                _heads_table(cells, filled[at:], after_gap[at], at) or _is_titled(cells, above, is_padded)
            ):
                header = at
        elif after_gap[at] and _is_table(above):
            break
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
        is_set_apart |= follows_gap(grid, rows, at)
        notes = notes + 1 if _SURELY_A_NOTE.match(text) or (is_set_apart and _SENTENCE.match(text)) else 0
    return notes


def follows_gap(grid: Grid, rows: Ints, at: int) -> bool:
    return bool(grid.row_numbers[rows[at]] > grid.row_numbers[rows[at - 1]] + 1)


def _count_titles_of_list(top: list[list[str]], after_gap: list[bool]) -> int:
    """How many title rows stand above a table of one column.

    A title has several words and a blank row under it, and no other row has one.
    """
    if after_gap.count(True) != 1:
        return 0
    header = after_gap.index(True)
    return header if all(" " in text for (text,) in top[:header]) and not _has_numbers(top[header]) else 0


def is_caption(cells: list[str]) -> bool:
    """Whether a row is a title, a comment, or a pair such as `Exported:` and a date."""
    return len(cells) == 1 or cells[0].startswith("# ") or (len(cells) == 2 and cells[0].endswith(":"))


def _has_numbers(cells: list[str]) -> bool:
    return any(map(is_number, cells))


def _is_mostly(wide: int, filled: Ints) -> bool:
    return len(filled) > 1 and 2 * int((filled >= wide).sum()) > len(filled)


def _heads_table(cells: list[str], filled: Ints, after_gap: bool, rows_above: int) -> bool:
    """Whether a row under captions is a header, and not a stray wide row in a table of one column."""
    if all(map(is_number, cells)):  # only beside a blank corner
        return _is_mostly(len(cells) + 1, filled)
    return after_gap or _is_mostly(2, filled) or (rows_above == 1 and len(cells) > 2)


def _is_titled(cells: list[str], above: list[list[str]], is_padded: bool) -> bool:
    """Whether a row of words is a header by what stands above it, although the rows below fill only one column.

    Unless the rows above are padded to its width, it may be one name with a comma in it.
    """
    if _has_numbers(cells) or any(is_header_word(row[0]) for row in above):
        return False
    return all(map(is_header_word, cells)) or (is_padded and len(above[0][0].split()) > 2)


def _is_table(rows: list[list[str]]) -> bool:
    """Whether rows that could be a letterhead have a header over a column of numbers, and are no list of settings."""
    header, *body = rows
    body = [row for row in body if len(row) == len(header)]
    if not body or _has_numbers(header) or any(_SETTINGS.fullmatch(text) for text in header):
        return False
    numeric = [text for at, text in enumerate(header) if all(is_number(row[at]) for row in body)]
    return any(len(body) > 2 or is_header_word(text) for text in numeric)


def _outranks(rest: list[list[str]], above: list[list[str]], after_gap: bool, filled: Ints) -> bool:
    """Whether the `rest` starts with a header, and the narrower rows above are a letterhead or column groups."""
    cells, widest = rest[0], max(map(len, above))
    if len(cells) <= widest or not _is_mostly(widest + 1, filled) or _has_numbers(cells):
        return False
    return after_gap or len(cells) >= 2 * widest or (len(above) == 1 and all(map(_has_numbers, rest[1:3])))


def count_first_block(grid: Grid, headers: list[str], titles: Ints, body: Ints) -> int:
    """How many rows of the `body` come before a second block: one that follows blank rows, and has its own header."""
    after_gaps = np.flatnonzero(np.diff(grid.row_numbers[body]) > 1)[:_MOST_GAPS] + 1
    if not len(after_gaps):
        return len(body)
    first = _FirstBlock(grid, headers, titles, body)
    return next((at for at in after_gaps.tolist() if first.ends_before(at)), len(body))


class _FirstBlock:
    """Tells a second block from more rows of the first, which blank rows and captions may divide into groups."""

    def __init__(self, grid: Grid, headers: list[str], titles: Ints, body: Ints) -> None:
        self._grid, self._body = grid, body
        self._headers = [*map(fold, headers)]
        self._titles = {text for row in titles for text in grid.row(row)}
        self._holds_numbers = cache(self._is_mostly_numbers)

    def ends_before(self, start: int) -> bool:
        grid, body = self._grid, self._body
        captions: list[str] = []
        for at in range(start, min(start + _MOST_EXTRA_ROWS, len(body))):
            row = grid.row(body[at])
            cells = [text for text in row if text]
            if len(cells) > 1 or sum(map(bool, self._headers)) == 1:
                break
            captions += cells
        else:
            return False
        if captions and _APPENDIX.fullmatch(captions[0]):
            return True
        if at + 1 == len(body):
            return False
        if [*map(fold, row)] == self._headers:
            return not self._is_continued(start, at, captions)
        is_set_apart = bool(captions) or grid.row_numbers[body[start]] > grid.row_numbers[body[start - 1]] + 2
        return self._is_like_header(row, start, is_set_apart) and self._is_new(row, body[:start])

    def _is_continued(self, start: int, header: int, captions: list[str]) -> bool:
        """Whether the same header may start the next page of one table: no new caption, and no name comes again."""
        if any(text not in self._titles and not _PAGE.match(text) for text in captions):
            return False
        names = self._grid.columns[next(at for at, text in enumerate(self._headers) if text)].codes
        return not np.isin(names[self._body[header + 1 :]], names[self._body[:start]]).all()

    def _is_like_header(self, row: list[str], start: int, is_set_apart: bool) -> bool:
        cells = {at: text for at, text in enumerate(row) if text}
        under_headers = {at: text for at, text in cells.items() if self._headers[at]}
        if repeated := [at for at, text in under_headers.items() if self._headers[at] == fold(text)]:
            return repeated[0] == min(cells) or not _has_numbers(row)
        sample = min(start, _SAMPLE_ROWS)
        among_numbers = [text for at, text in under_headers.items() if self._holds_numbers(at, sample)]
        if not all(map(is_word, among_numbers)) or len(set(cells.values())) < len(cells):
            return False
        if not among_numbers:
            return len(cells) > 1 and all(map(is_header_word, cells.values()))
        # A word among numbers may also name a tariff, as `ltl` does. A header has more to show.
        is_titled = all(text[0].isupper() and not text.isupper() for text in among_numbers)
        is_wider = len(cells) > len(under_headers)
        return any(map(is_header_word, among_numbers)) or (
            is_titled and (is_set_apart or is_wider or len(among_numbers) > 1 or is_header_word(cells[min(cells)]))
        )

    def _is_new(self, row: list[str], earlier: Ints) -> bool:
        """Whether none of a row's words stands higher up in its column."""
        words = ((cells, text) for cells, text in zip(self._grid.columns, row, strict=True) if is_word(text))
        return not any((cells.texts == text)[cells.codes[earlier]].any() for cells, text in words)

    def _is_mostly_numbers(self, column: int, rows: int) -> bool:
        texts = [text for row in self._body[:rows] if (text := self._grid.columns[column][row])]
        return 2 * sum(map(is_number, texts)) > len(texts)
