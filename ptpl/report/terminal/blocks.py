"""The pieces that terminal output is made of. They take raw names and numbers, and make them safe and tidy."""

import heapq
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TextIO

from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style
from rich.text import Text

from ptpl.base.wording import amount, counted
from ptpl.report.grids.grid import PeriodGrid
from ptpl.report.numbers import MONEY_COLUMNS, is_number
from ptpl.report.result import LABEL_COLUMNS
from ptpl.report.text import encodable, is_styled, printable, width

MOST_ROWS = 30
_MOST_PERIODS = 14
_WIDTH_IN_A_FILE = 120
_ROWS_WHEN_CUT = 12
_TITLE, _FAINT = Style(bold=True), Style(dim=True)


@dataclass(frozen=True)
class TextTable:
    """Rows under a title. One without rows is not shown, nor is a column that holds only None."""

    title: str
    rows: Sequence[Mapping[str, Any]]
    columns: Sequence[str] = ()  # by default, the keys of the first row
    largest: str | None = None  # where it is cut short, the rows with the most in this column are kept
    headed: bool = True
    cut_short: bool = True
    money: Sequence[str] = MONEY_COLUMNS  # the columns that have two decimals


@dataclass(frozen=True)
class TextGrid:
    whole: PeriodGrid | TextTable
    brief: PeriodGrid  # what is shown of it without --all


Block = TextTable | TextGrid | Text


def line(text: str, style: str = "") -> Text:
    """A line of text in a style. It is never read as markup."""
    return Text(printable(text), style)


def facts(title: str, values: Mapping[str, Any]) -> TextTable:
    """A table without a header, with a name and a value on each line."""
    return TextTable(title, [{"name": name, "value": value} for name, value in values.items()], headed=False)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Raises BrokenPipeError, where Rich would exit with 1, the code for a mistake in the model."""
        raise BrokenPipeError


def console_for(stream: TextIO) -> Console:
    styled = is_styled(stream)
    return _Console(
        file=stream,
        force_terminal=styled,
        color_system="auto" if styled else None,
        markup=False,
        emoji=False,
        highlight=False,
    )


def show(blocks: Iterable[Block], *, whole: bool = False, can_save: bool = False) -> None:
    """Prints to standard output. Long tables are cut short unless `whole` is set; `can_save` if the command has -o."""
    console = console_for(sys.stdout)
    was_cut, gap = False, ""
    for given in blocks:
        block = (given.whole if whole else given.brief) if isinstance(given, TextGrid) else given
        was_cut |= isinstance(given, TextGrid) and block is not given.whole
        if isinstance(block, Text):
            console.print(block, soft_wrap=True)
        elif isinstance(block, PeriodGrid):
            shown = len(block.periods) if whole else min(len(block.periods), _MOST_PERIODS)
            was_cut |= shown < len(block.periods)
            room = console.width if console.is_terminal else _WIDTH_IN_A_FILE
            console.print(Segments([Segment(gap), *_grid_segments(block, shown, room, console.encoding)]), crop=False)
        elif block.rows:
            rows = block.rows if whole else _first_rows(block)
            was_cut |= len(rows) < len(block.rows)
            console.print(Segments([Segment(gap), *_segments(block, rows, console.encoding)]), crop=False)
        else:
            continue
        gap = "\n"
    if was_cut:
        or_save = ", or -o plan.xlsx to save them" if can_save else ""
        console.print(f"\nAdd --all to see every row{or_save}.", style=_FAINT, soft_wrap=True)


def width_of(table: TextTable) -> int:
    """The width of a table's longest line."""
    return max(map(width, "".join(segment.text for segment in _segments(table, table.rows, "utf-8")).split("\n")))


def _first_rows(table: TextTable) -> Sequence[Mapping[str, Any]]:
    rows, key = table.rows, table.largest
    if len(rows) <= MOST_ROWS or not table.cut_short:
        return rows
    if key is None:
        return rows[:_ROWS_WHEN_CUT]
    kept = heapq.nlargest(_ROWS_WHEN_CUT, range(len(rows)), key=lambda row: abs(rows[row][key] or 0))
    return [rows[row] for row in sorted(kept)]


def _segments(table: TextTable, rows: Sequence[Mapping[str, Any]], encoding: str) -> Iterator[Segment]:
    """Lays out a table as aligned text. Rich's own tables take minutes over 100,000 rows, and cut names short."""
    names = [name for name in table.columns or rows[0] if any(row.get(name) is not None for row in rows)]
    columns = [_column(name, [row.get(name) for row in rows], table, encoding) for name in names]
    lines = [f"  {'  '.join(cells)}".rstrip() + "\n" for cells in zip(*columns, strict=True)]
    if table.title:
        yield from (Segment(printable(table.title), _TITLE), Segment.line())
    if table.headed and lines:
        yield from (Segment(lines.pop(0).rstrip(), _FAINT), Segment.line())
    yield Segment("".join(lines))
    if left_out := len(table.rows) - len(rows):
        rest = counted(left_out, "more row") + (", none of them larger" if table.largest else "")
        yield from (Segment(f"  ... and {rest}", _FAINT), Segment.line())


def _grid_segments(grid: PeriodGrid, shown: int, room: int, encoding: str) -> Iterator[Segment]:
    """Lays out the first periods of a grid, in as many bands as it takes to fit them into the room."""
    figures = _grid_figures(grid)
    keys = [[name, *(_key_text(line.key[at]) for line in grid.lines)] for at, name in enumerate(grid.keys)]
    columns = [[str(label), *(row[at] for row in figures)] for at, label in enumerate(grid.periods[:shown])]
    columns += [["total", *(row[-1] for row in figures)]] * grid.has_totals
    left = [_aligned(texts, encoding, right=False) for texts in keys]
    bands: list[list[list[str]]] = [[]]
    for column in (_aligned(texts, encoding, right=True) for texts in columns):
        if len(bands[-1]) >= 3 and sum(width(cells[0]) + 2 for cells in (*left, *bands[-1], column)) > room:
            bands.append([])
        bands[-1].append(column)
    yield from (Segment(printable(grid.title), _TITLE), Segment.line())
    for band in bands:
        heading, *lines = (f"  {'  '.join(cells)}".rstrip() for cells in zip(*left, *band, strict=True))
        yield from (Segment(heading, _FAINT), Segment("".join(f"\n{line}" for line in lines)), Segment.line())
    if later := len(grid.periods) - shown:
        rest = counted(later, "more period") + (", which the total includes" if grid.has_totals else "")
        yield from (Segment(f"  ... and {rest}", _FAINT), Segment.line())


def _key_text(value: object) -> str:
    return amount(value) if isinstance(value, float) else _word(value)


def _grid_figures(grid: PeriodGrid) -> list[list[str]]:
    """The text of each line's values and total, all with the same decimals: none, if nearly all amounts are large."""
    rows = [[*line.values, line.total] for line in grid.lines]
    unit = grid.lines[0].unit
    numbers = [value for row in rows for value in row if is_number(value)]
    sizes = sorted(abs(number) for number in numbers if number)
    is_in_hundreds = unit == "amount" and sizes and sizes[len(sizes) // 10] >= 100 and sizes[-1] >= 10_000
    decimals = 0 if is_in_hundreds else _decimals(numbers, is_money=unit == "money")

    def text(value: object) -> str:
        if not is_number(value):
            return _word(value)
        return f"{value:.0%}" if unit == "share" else _number(value, decimals)

    return [[text(value) for value in row] for row in rows]


def _column(name: str, values: Sequence[Any], table: TextTable, encoding: str) -> list[str]:
    """The cells of one column, all of one width: numbers to the right, and text to the left."""
    numbers = [] if name in LABEL_COLUMNS else [value for value in values if is_number(value)]
    decimals = _decimals(numbers, is_money=name in table.money)
    texts = [_number(value, decimals) if numbers and is_number(value) else _word(value) for value in values]
    is_figures = bool(numbers) or all(text.endswith("%") for text in texts if text)
    return _aligned([name, *texts] if table.headed else texts, encoding, right=is_figures)


def _aligned(texts: Sequence[str], encoding: str, *, right: bool) -> list[str]:
    cells = [encodable(printable(text), encoding) for text in texts]
    room = max(map(width, cells))
    if right:
        return [" " * (room - width(cell)) + cell for cell in cells]
    return [cell + " " * (room - width(cell)) for cell in cells]


def _decimals(numbers: Sequence[float], *, is_money: bool) -> int:
    """The fewest decimals that show every number of a column exactly: at most 4, or 2 if any number reaches 100.

    Money has 2, unless the whole column is below 1.
    """
    if is_money and any(abs(number) >= 1 for number in numbers):
        return 2
    most = 2 if any(abs(number) >= 100 for number in numbers) else 4
    counts = range(2 if is_money else 0, most)
    return next((count for count in counts if all(round(number, count) == number for number in numbers)), most)


def _number(value: float, decimals: int) -> str:
    if value and not 10.0**-decimals <= abs(value) < 1e15:
        return amount(value)
    return f"{value + 0:,.{decimals}f}"


def _word(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)
