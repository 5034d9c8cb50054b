"""What a worksheet's XML tells that calamine does not.

Calamine reads an error value, or a formula that was never worked out, as a blank. It also lays a sheet out in memory
as one rectangle, so the sheet's size has to be known beforehand.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import compress
from typing import IO
from xml.parsers import expat

from ptpl.base.limits import TABLE_CELLS
from ptpl.tables.column import UNCALCULATED

_PLAIN_CELL = rb'c r="([A-Z]{1,3})([1-9][0-9]{0,6})"(?: s="[0-9]+")?'
_WITH_VALUE = re.compile(rb'<%s(?:( t="s")| t="[bn]")?><v>([-+.0-9Ee]+)</v></c>' % _PLAIN_CELL)
_WITHOUT_VALUE = re.compile(rb'<%s(?: t="n")?(?:/>|></c>)|</?row\b[^<>]*>' % _PLAIN_CELL)
_MOST_AT_A_GLANCE = 32 << 20


def walk_xml(stream: IO[bytes], on_tag: Callable[[str, dict[str, str]], None], on_text: Callable[[str], None]) -> None:
    """Reports each opening tag, without its prefix, and each run of text. Raises ExpatError or ValueError."""

    def refuse_doctype(*_: object) -> None:
        raise ValueError("a workbook's parts have no document type")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = lambda tag, attributes: on_tag(tag.rpartition(":")[2], attributes)
    parser.CharacterDataHandler = on_text
    while block := stream.read(1 << 20):
        parser.Parse(block)
    parser.Parse(b"", True)


def shared_text_lengths(stream: IO[bytes]) -> list[int]:
    lengths = [0]

    def on_tag(tag: str, attributes: dict[str, str]) -> None:
        if tag == "si":
            lengths.append(0)
        elif int(attributes.get("uniqueCount", 0)) > TABLE_CELLS.most:  # calamine would reserve room for them all
            raise ValueError("the count of texts is false")

    def on_text(text: str) -> None:
        lengths[-1] += len(text)

    walk_xml(stream, on_tag, on_text)
    return lengths[1:]


@cache
def _column_number(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
        raise ValueError(f"{letters!r} is not a column")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper())))


class SheetSurvey:
    """A sheet's size and the cells that calamine would lose, from one pass over its XML. Positions count from 1."""

    def __init__(self, stream: IO[bytes], text_lengths: Sequence[int], never_calculated: bool) -> None:
        self.rows = self.columns = 0  # how far the cells with any content reach
        self.characters = 0  # in the shared texts, counted once for each use
        self.lost: dict[int, dict[int, str]] = {}  # by row and column, the texts of errors and valueless formulas
        self._text_lengths = text_lengths
        self._zero_formulas: list[tuple[int, int, str]] = []
        self._has_results = False
        self._row = self._column = 0
        self._type = ""
        self._parts: dict[str, list[str]] = {}
        self._text: list[str] = []
        if not self._is_read_at_a_glance(stream.read(_MOST_AT_A_GLANCE + 1)):
            stream.seek(0)
            walk_xml(stream, self._on_tag, self._on_text)
            self._end_cell()
        if never_calculated and not self._has_results:  # libraries store 0 for a formula that they cannot work out
            for row, column, formula in self._zero_formulas:
                self.lost.setdefault(row, {})[column] = formula

    def _is_read_at_a_glance(self, xml: bytes) -> bool:
        """Measures a sheet of only numbers and shared texts without an XML parser. Returns False for any other."""
        if len(xml) > _MOST_AT_A_GLANCE or b"<!" in xml or xml.count(b"sheetData") != 2:
            return False
        body = xml.partition(b"<sheetData>")[2].partition(b"</sheetData>")[0]
        pieces = _WITH_VALUE.split(body)
        between, letters, rows, is_text, values = (pieces[start::5] for start in range(5))
        if not rows or _WITHOUT_VALUE.sub(b"", b"".join(between)).strip():
            return False
        self.rows = max(map(int, set(rows)))
        self.columns = max(_column_number(column.decode()) for column in set(letters))
        self.characters = sum(self._text_lengths[int(value)] for value in compress(values, is_text))
        return True

    def _on_text(self, text: str) -> None:
        self._text.append(text)

    def _on_tag(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self._end_cell()
            self._type = attributes.get("t", "")
            self._column += 1
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]), _column_number(letters)
        elif tag in ("v", "f", "is"):
            self._text = self._parts[tag] = []
        elif tag == "row":
            self._end_cell()
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag != "t":
            self._text = []

    def _end_cell(self) -> None:
        if not self._parts:
            return
        if self._row < 1:
            raise ValueError("a cell stands above the first row")
        if self._row > self.rows or self._column > self.columns:
            self.rows, self.columns = max(self.rows, self._row), max(self.columns, self._column)
        value = "".join(self._parts.get("v", ())).strip()
        if self._type == "s" and value:
            self.characters += self._text_lengths[int(value)]
        elif self._type == "e":
            self.lost.setdefault(self._row, {})[self._column] = value or "#VALUE!"
        elif "f" in self._parts:
            self._end_formula("=" + ("".join(self._parts["f"]).strip() or "...") + UNCALCULATED, value)
        self._parts = {}

    def _end_formula(self, formula: str, value: str) -> None:
        gave_text = "is" in self._parts or (self._type == "str" and "v" in self._parts)
        if value == "0":
            self._zero_formulas.append((self._row, self._column, formula))
        elif value or gave_text:
            self._has_results = True
        else:
            self.lost.setdefault(self._row, {})[self._column] = formula
