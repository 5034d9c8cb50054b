"""What a worksheet's XML tells that calamine does not."""

import re
from collections.abc import Collection, Sequence
from enum import Enum, auto
from itertools import compress
from typing import IO

from ptpl.base.limits import TABLE_CELLS
from ptpl.tables.areas import column_position
from ptpl.tables.column import UNCALCULATED
from ptpl.tables.workbooks.package import walk_xml
from ptpl.tables.workbooks.surveyed import SheetFindings

_PLAIN_CELL = rb'c r="([A-Z]{1,3})([1-9][0-9]{0,6})"(?: s="[0-9]+")?'
_WITH_VALUE = re.compile(rb'<%s(?:( t="s")| t="[bn]")?><v>([-+.0-9Ee]+)</v></c>' % _PLAIN_CELL)
_WITHOUT_VALUE = re.compile(rb'<%s(?: t="n")?(?:/>|></c>)|</?row\b[^<>]*>' % _PLAIN_CELL)
_MOST_AT_A_GLANCE = 32 << 20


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


class Calculation(Enum):
    """Whether a spreadsheet has worked out the formulas. A library stores 0 for one that it cannot."""

    DONE = auto()
    NEVER = auto()
    UNSURE = auto()  # a spreadsheet has saved the file, but it asks to be calculated again


class SheetSurvey(SheetFindings):
    """The findings of one pass over a sheet's XML. `false_dates` are the styles that calamine mistakes for dates."""

    def __init__(
        self,
        stream: IO[bytes],
        text_lengths: Sequence[int],
        calculation: Calculation = Calculation.DONE,
        false_dates: Collection[str] = (),
    ) -> None:
        super().__init__()
        self._text_lengths, self._false_dates = text_lengths, false_dates
        self._zero_formulas: list[tuple[int, int, str]] = []
        self._has_results = False
        self._row = self._column = 0
        self._type = self._style = ""
        self._parts: dict[str, list[str]] = {}
        self._text: list[str] = []
        if false_dates or not self._is_read_at_a_glance(stream.read(_MOST_AT_A_GLANCE + 1)):
            stream.seek(0)
            walk_xml(stream, self._on_tag, self._on_text)
            self._end_cell()
        if calculation is Calculation.NEVER or (calculation is Calculation.UNSURE and not self._has_results):
            for row, column, formula in self._zero_formulas:
                self.correct(row, column, formula)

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
        self.columns = max(column_position(column.decode()) for column in set(letters)) + 1
        self.characters = sum(self._text_lengths[int(value)] for value in compress(values, is_text))
        return True

    def _on_text(self, text: str) -> None:
        self._text.append(text)

    def _on_tag(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self._end_cell()
            self._type, self._style = attributes.get("t", "n"), attributes.get("s", "0")
            self._column += 1
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]), column_position(letters) + 1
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
        if self._style in self._false_dates and self._type == "n" and value:
            self.correct(self._row, self._column, float(value))
        if self._type == "s" and value:
            self.characters += self._text_lengths[int(value)]
        elif self._type == "e":
            self.correct(self._row, self._column, value or "#VALUE!")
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
            self.correct(self._row, self._column, formula)
