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
from ptpl.report.numbers import is_number
from ptpl.report.result import LABEL_COLUMNS
from ptpl.report.text import encodable, is_styled, printable, width

_MOST_ROWS = 30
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


Block = TextTable | Text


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
    for block in blocks:
        if isinstance(block, Text):
            console.print(block, soft_wrap=True)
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
    if len(rows) <= _MOST_ROWS or not table.cut_short:
        return rows
    if key is None:
        return rows[:_ROWS_WHEN_CUT]
    kept = heapq.nlargest(_ROWS_WHEN_CUT, range(len(rows)), key=lambda row: abs(rows[row][key] or 0))
    return [rows[row] for row in sorted(kept)]


def _segments(table: TextTable, rows: Sequence[Mapping[str, Any]], encoding: str) -> Iterator[Segment]:
    """Lays out a table as aligned text. Rich's own tables take minutes over 100,000 rows, and cut names short."""
    names = [name for name in table.columns or rows[0] if any(row.get(name) is not None for row in rows)]
    columns = [_column(name, [row.get(name) for row in rows], table.headed, encoding) for name in names]
    lines = [f"  {'  '.join(cells)}".rstrip() + "\n" for cells in zip(*columns, strict=True)]
    if table.title:
        yield from (Segment(printable(table.title), _TITLE), Segment.line())
    if table.headed and lines:
        yield from (Segment(lines.pop(0).rstrip(), _FAINT), Segment.line())
    yield Segment("".join(lines))
    if left_out := len(table.rows) - len(rows):
        rest = counted(left_out, "more row") + (", none of them larger" if table.largest else "")
        yield from (Segment(f"  ... and {rest}", _FAINT), Segment.line())


def _column(name: str, values: Sequence[Any], headed: bool, encoding: str) -> list[str]:
    """The cells of one column, all of one width: numbers to the right, and text to the left."""
    numbers = [] if name in LABEL_COLUMNS else [value for value in values if is_number(value)]
    decimals = _decimals(numbers)
    texts = [_number(value, decimals) if numbers and is_number(value) else _word(value) for value in values]
    cells = [encodable(printable(text), encoding) for text in ([name, *texts] if headed else texts)]
    room = max(map(width, cells))
    if numbers or all(text.endswith("%") for text in texts if text):
        return [" " * (room - width(cell)) + cell for cell in cells]
    return [cell + " " * (room - width(cell)) for cell in cells]


def _decimals(numbers: Sequence[float]) -> int:
    """The fewest decimals that show every number of a column exactly: at most 4, or 2 if any number reaches 100."""
    most = 2 if any(abs(number) >= 100 for number in numbers) else 4
    return next((count for count in range(most) if all(round(number, count) == number for number in numbers)), most)


def _number(value: float, decimals: int) -> str:
    if value and not 10.0**-decimals <= abs(value) < 1e15:
        return amount(value)
    return f"{value + 0:,.{decimals}f}"


def _word(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)
