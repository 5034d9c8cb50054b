"""A table's headers, which may take two rows, leave a corner blank, or be no headers at all."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import NamedTuple

from ptpl.base.arrays import Ints
from ptpl.tables.grid import Grid
from ptpl.tables.margins import is_caption
from ptpl.tables.names import fold
from ptpl.tables.numerals import read_numeral
from ptpl.tables.units import has_factor, is_common_unit, split_unit
from ptpl.tables.vocabulary import is_header_word, is_number, is_word

_FEW_ROWS, _SAMPLE_ROWS = 6, 200
_YEAR = re.compile(r"(?:19|20)\d\d(?:[01]\d(?:[0-3]\d)?)?")
_ALIKE_WITHIN = 10
"""A number is like those of a column if it is within this factor of their range."""


class Heading(NamedTuple):
    """For each column of a grid, its header and the other ways to read it. `row` is the grid's row, if there is one."""

    row: int | None
    headers: list[str]
    aliases: dict[int, list[str]]
    has_banners: bool = False  # in the row above


def read_heading(grid: Grid, above: int | None, rows: Ints, may_go_on: bool) -> tuple[Heading, Ints]:
    """The heading that the first of the `rows` is part of, and the rows that remain for the body.

    `above` is the row before, which may hold banners. Unless the header `may_go_on`, that first row is its last.
    """
    first, rest = int(rows[0]), rows[1:]
    if may_go_on and len(rest) and _are_adjacent(grid, first, rest[0]):
        if units := _units_in(grid, rest):
            return _with_units(first, grid.row(first), units), rest[1:]
        fullest = max(rest[1:3].tolist(), key=lambda row: sum(map(bool, grid.row(row))), default=None)
        if fullest is not None and _is_lower_header(grid, first, int(rest[0]), fullest):
            return _of_two_rows(grid, first, int(rest[0]), rest[1:])
    if above is not None and _are_adjacent(grid, above, first) and _holds_banners(grid, above, first):
        return _of_two_rows(grid, above, first, rest)
    return Heading(first, grid.row(first), _over_the_corner(grid, above, first)), rest


def _over_the_corner(grid: Grid, above: int | None, header: int) -> dict[int, list[str]]:
    """A lone cell over a blank corner may be a title, or that column's header. So it is only an alias."""
    corner = _start(grid.row(header)) - 1
    if above is None or corner < 0 or not _are_adjacent(grid, above, header):
        return {}
    return {corner: [label]} if (label := grid.columns[corner][above]) else {}


def _are_adjacent(grid: Grid, upper: int, lower: int) -> bool:
    return bool(grid.row_numbers[lower] == grid.row_numbers[upper] + 1)


def _units_in(grid: Grid, rows: Ints) -> dict[int, str]:
    """By column, if the first row holds only units: in brackets, or over numbers in a row that has no name."""
    row, *below = (grid.row(at) for at in rows[:_FEW_ROWS])
    cells = {at: split_unit(text) for at, text in enumerate(row) if text}
    if all(not name and not is_number(unit) for name, unit in cells.values()):
        return {at: unit for at, (_, unit) in cells.items()}
    if not below or row[_start(row, *below)] or not below[0][_start(row, *below)]:
        return {}
    units = {at: row[at] for at in cells}
    is_over_numbers = all(any(is_number(other[at]) for other in below) for at in units)
    return units if is_over_numbers and all(is_common_unit(it) or it == "-" for it in units.values()) else {}


def _with_units(row: int, headers: list[str], units: dict[int, str]) -> Heading:
    """A unit joins its header only where that matters: if it holds a factor, or tells two columns apart."""
    joined = {at: f"{headers[at]} ({unit})" for at, unit in units.items() if headers[at] and unit != "-"}
    matters = {at for at in joined if has_factor(units[at]) or headers.count(headers[at]) > 1}
    aliases = {at: [header] for at, header in joined.items() if at not in matters}
    return Heading(row, [joined[at] if at in matters else header for at, header in enumerate(headers)], aliases)


def _start(*rows: list[str]) -> int:
    return min(at for row in rows for at, text in enumerate(row) if text)


def _holds_banners(grid: Grid, upper: int, lower: int) -> bool:
    """Whether a row is more than a title, which starts in the table's first column."""
    labels, below = grid.row(upper), grid.row(lower)
    cells = [text for text in labels if text]
    return not is_caption(cells) or _start(labels) > _start(below)


def _banners(grid: Grid, upper: int, lower: int) -> list[str]:
    """The upper row, with each label repeated over the columns that it spans.

    Where nothing is merged, as in a CSV file, a label spans the blanks to its right that have a label under them.
    """
    labels, below, number = grid.row(upper), grid.row(lower), int(grid.row_numbers[upper])
    merged = [area.columns for area in grid.merged if area.rows.start == number and len(area.columns) > 1]
    for at in range(1, len(labels)):
        spans = any(at in columns[1:] for columns in merged) if merged else bool(below[at - 1] and below[at])
        if spans and not labels[at]:
            labels[at] = labels[at - 1]
    return labels


def _is_lower_header(grid: Grid, upper: int, lower: int, of_body: int) -> bool:
    """Whether a row labels the columns under the banners of the row above, rather than being data."""
    banners, labels, data = _banners(grid, upper, lower), grid.row(lower), grid.row(of_body)
    key, number = _start(banners, labels, data), int(grid.row_numbers[upper])
    spanned = {
        at
        for right, pair in enumerate(pairwise(banners), 1)
        if pair[0] and pair[0] == pair[1]
        for at in (right - 1, right)
    }
    if not labels[key] and any(area.rows == range(number, number + 2) and key in area.columns for area in grid.merged):
        return True
    if not spanned:  # each column has a banner of its own, so only the words can tell
        over_numbers = [label for at, label in enumerate(labels) if at > key and is_number(data[at])]
        is_worded = is_header_word(labels[key]) and not any(map(is_header_word, banners[: key + 1]))
        is_no_tariff = any(" " in label or is_header_word(label) for label in over_numbers)
        return is_worded and is_no_tariff and all(map(is_word, filter(None, labels)))
    if not all(labels[at] for at in spanned):
        return False
    if any(is_number(text) for at, text in enumerate(labels) if at not in spanned):
        return False
    if not labels[key]:
        return bool(data[key])
    return all(is_word(labels[at]) and not is_word(data[at]) for at in spanned) and any(map(is_number, data))


def _of_two_rows(grid: Grid, upper: int, lower: int, body: Ints) -> tuple[Heading, Ints]:
    """The lower labels are the headers, unless two under banners are the same. Then each is joined to its banner."""
    banners, labels = _banners(grid, upper, lower), grid.row(lower)
    if len(body) > 1 and _names_the_keys(banners, labels, names := grid.row(body[0])):
        labels = [name or label for name, label in zip(names, labels, strict=True)]
        banners, body = ["" if name else banner for name, banner in zip(names, banners, strict=True)], body[1:]
    written = grid.row(upper)
    both = {at: f"{banners[at]} {label}" for at, label in enumerate(labels) if label and banners[at] not in ("", label)}
    folded = [*map(fold, labels)]
    is_joined = any(folded.count(folded[at]) > 1 for at in both)
    headers = [
        label or (written[at] if grid.columns[at].filled()[body].any() else "") for at, label in enumerate(labels)
    ]
    aliases: dict[int, list[str]] = {}
    for at, joined in both.items():
        is_unit = not split_unit(labels[at])[0]
        headers[at], aliases[at] = (joined, [labels[at]]) if is_joined or is_unit else (labels[at], [joined])
    return Heading(lower, headers, aliases, has_banners=True), body


def _names_the_keys(banners: list[str], labels: list[str], row: list[str]) -> bool:
    """Whether a third row only names the first columns, as pandas writes it under a header of two rows."""
    filled = [at for at, text in enumerate(row) if text]
    if filled != list(range(_start(banners, labels, row), filled[-1] + 1)) or not all(
        is_word(row[at]) for at in filled
    ):
        return False
    *others, last = filled
    has_level_names = bool(banners[last] and labels[last]) and is_header_word(row[last])
    return not any(banners[at] or labels[at] for at in others) and (has_level_names or not banners[last] + labels[last])


def blank_corner(grid: Grid, headers: list[str], body: Ints) -> int | None:
    """The column of a matrix that names its rows under a blank corner."""
    corner = _start(headers) - 1
    if corner < 0 or any(fold(header) == "name" for header in headers):
        return None
    share = [int(grid.columns[at].filled()[body].sum()) for at in range(max(corner - 1, 0), corner + 1)]
    return corner if 2 * share[-1] > len(body) and 2 * sum(share[:-1]) <= len(body) else None


def looks_like_data(grid: Grid, row: int, body: Ints) -> bool:
    """Whether a header is much like the rows under it. Years, a count of periods and weight breaks are not."""
    cells = {at: text for at, text in enumerate(grid.row(row)) if text}
    if any(map(is_header_word, cells.values())):
        return False
    below = {at: [grid.columns[at][other] for other in body[:_SAMPLE_ROWS]] for at in cells}
    numbers = {at: number for at, text in cells.items() if (number := _number(text)) is not None}
    if not numbers:
        return any(is_word(text) and text in below[at] for at, text in cells.items())
    counts_up = len(numbers) > 1 and all(after == before + 1 for before, after in pairwise(numbers.values()))
    if counts_up or all(_YEAR.fullmatch(cells[at]) and cells[at] not in below[at] for at in numbers):
        return False
    if any(at not in numbers and any(map(is_number, texts)) for at, texts in below.items() if is_word(cells[at])):
        return False
    return 2 * sum(_is_among(number, below[at]) for at, number in numbers.items()) >= len(numbers)


def _number(text: str) -> float | None:
    numeral = read_numeral(text)
    return None if numeral is None else abs(numeral.with_point or numeral.with_comma or 0.0)


def _is_among(number: float, texts: list[str]) -> bool:
    others = [other for text in texts if (other := _number(text)) is not None]
    return not number or not others or min(others) / _ALIKE_WITHIN <= number <= max(others) * _ALIKE_WITHIN
