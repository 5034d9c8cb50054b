"""Excel's binary workbooks, .xlsb. The records are those of Microsoft's specification [MS-XLSB]."""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property
from itertools import starmap
from struct import pack, unpack, unpack_from

from ptpl.tables.areas import Area, DefinedName, ExcelTable
from ptpl.tables.workbooks.cell_formats import ERROR_VALUES, only_looks_like_date
from ptpl.tables.workbooks.package import Package
from ptpl.tables.workbooks.surveyed import SheetFindings, SurveyedWorkbook


class _RecordKind(IntEnum):
    ROW = 0
    BLANK = 1
    RK_NUMBER = 2
    ERROR = 3
    NUMBER = 5
    TEXT = 6
    SHARED_TEXT = 7
    NUMBER_FORMULA = 9
    ERROR_FORMULA = 11
    TEXT_ITEM = 19
    NAME = 39
    FORMAT = 44
    STYLE = 47
    RICH_TEXT = 62
    SHEET = 156
    MERGED = 176
    TABLE = 343
    SHEET_LINKS = 362
    CELL_STYLES = 617


_CELLS = range(_RecordKind.RK_NUMBER, _RecordKind.ERROR_FORMULA + 1)
_SHORT_CELLS = range(12, 19)  # the kinds from 1 to 7 again, for a cell that follows the one before
_AREA_ON_SHEET, _CELL_ON_SHEET = (0x3B, 15), (0x3A, 9)  # a formula's first token, and its length if that is all
_NO_TEXT = 0xFFFFFFFF


class XlsbWorkbook(SurveyedWorkbook):
    def __init__(self, package: Package, main: str) -> None:
        super().__init__(package, main)
        in_order: dict[int, str] = {}
        linked: list[str | None] = []
        for kind, body in self._records(main):
            if kind == _RecordKind.SHEET:
                link_id, end = _text_at(body, 8)
                in_order[len(in_order)] = name = _text_at(body, end)[0]
                self._add_sheet(name, link_id, is_visible=body[0] == 0)
            elif kind == _RecordKind.SHEET_LINKS:
                linked = [in_order.get(unpack_from("<i", body, at)[0]) for at in range(8, len(body), 12)]
            elif kind == _RecordKind.NAME and not body[0] & 0x21:  # neither hidden nor one of Excel's own
                name, end = _text_at(body, 9)
                scope = in_order.get(unpack_from("<i", body, 5)[0])
                self.names.append(DefinedName(name, *_reference(body[end:], linked), scope))
        for sheet, part in self._sheet_parts.items():
            records = (record for table in package.linked(part, "table") for record in self._records(table))
            self.tables[sheet] = [_table(body) for kind, body in records if kind == _RecordKind.TABLE]

    def _records(self, part: str | None) -> Iterator[tuple[int, bytes]]:
        data, at = self._package.open(part).read() if part else b"", 0
        while at < len(data):
            kind, at = _integer_at(data, at)
            size, at = _integer_at(data, at)
            yield kind, data[at : at + size]
            at += size

    @cached_property
    def _text_lengths(self) -> list[int]:
        records = self._records(self._part("sharedStrings"))
        return [unpack_from("<I", body, 1)[0] for kind, body in records if kind == _RecordKind.TEXT_ITEM]

    @cached_property
    def _false_dates(self) -> set[int]:
        formats: set[bytes] = set()
        styles: list[bytes] = []
        for kind, body in self._records(self._part("styles")):
            if kind == _RecordKind.FORMAT and only_looks_like_date(_text_at(body, 2)[0]):
                formats.add(body[:2])
            elif kind == _RecordKind.CELL_STYLES:  # those before are the named styles, which no cell refers to
                styles = []
            elif kind == _RecordKind.STYLE:
                styles.append(body[2:4])
        return {style for style, format_id in enumerate(styles) if format_id in formats}

    def survey(self, part: str) -> SheetFindings:
        found, row = SheetFindings(), 0
        if any(kind in _SHORT_CELLS or kind == _RecordKind.RICH_TEXT for kind, _ in self._records(part)):
            found.rewritten = b"".join(starmap(_packed, _in_plain_form(self._records(part))))
        for kind, body in _in_plain_form(self._records(part)):
            if kind in _CELLS:
                self._survey_cell(found, row, kind, body)
            elif kind == _RecordKind.ROW:
                row = unpack_from("<I", body)[0] + 1
            elif kind == _RecordKind.MERGED:
                found.merged.append(Area.between(*unpack_from("<4I", body)))
        return found

    def _survey_cell(self, found: SheetFindings, row: int, kind: int, body: bytes) -> None:
        position, style = unpack_from("<2I", body)
        found.rows, found.columns = max(found.rows, row), max(found.columns, column := position + 1)
        if kind == _RecordKind.SHARED_TEXT:
            found.characters += self._text_lengths[unpack_from("<I", body, 8)[0]]
        elif kind in (_RecordKind.ERROR, _RecordKind.ERROR_FORMULA):
            found.correct(row, column, ERROR_VALUES.get(body[8], "#VALUE!"))
        elif style & 0xFFFFFF in self._false_dates:
            if kind == _RecordKind.RK_NUMBER:
                found.correct(row, column, _rk_number(unpack_from("<i", body, 8)[0]))
            elif kind in (_RecordKind.NUMBER, _RecordKind.NUMBER_FORMULA):
                found.correct(row, column, unpack_from("<d", body, 8)[0])


def _in_plain_form(records: Iterator[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
    """Spells out the forms of cell that some programs write, and that calamine would skip."""
    column = -1
    for kind, body in records:
        if kind in _SHORT_CELLS:
            kind, body = kind - _SHORT_CELLS.start + _RecordKind.BLANK, pack("<I", column + 1) + body
        elif kind == _RecordKind.RICH_TEXT:
            kind, body = _RecordKind.TEXT, body[:8] + body[9:]
        if kind == _RecordKind.ROW:
            column = -1
        elif kind <= _RecordKind.ERROR_FORMULA:
            (column,) = unpack_from("<I", body)
        yield kind, body


def _packed(kind: int, body: bytes) -> bytes:
    def integer(value: int) -> bytes:
        return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + integer(value >> 7)

    return integer(kind) + integer(len(body)) + body


def _integer_at(data: bytes, at: int) -> tuple[int, int]:
    """An integer of up to four bytes with seven bits in each, and where it ends."""
    value = 0
    for shift in (0, 7, 14, 21):
        value |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            break
    return value, at


def _text_at(body: bytes, at: int) -> tuple[str, int]:
    (length,) = unpack_from("<I", body, at)
    end = at + 4 + (0 if length == _NO_TEXT else 2 * length)
    return body[at + 4 : end].decode("utf-16-le"), end


def _rk_number(bits: int) -> float:
    """An RK number: an integer or the upper bits of a double, which may count hundredths."""
    value = float(bits >> 2 if bits & 2 else unpack("<d", pack("<Ii", 0, bits & ~3))[0])
    return value / 100 if bits & 1 else value


def _reference(formula: bytes, linked: list[str | None]) -> tuple[str | None, Area | None]:
    (length,) = unpack_from("<I", formula)
    shape = (formula[4] & 0x1F | 0x20, length) if length else None
    if shape == _AREA_ON_SHEET:
        link, top, bottom, left, right = unpack_from("<HIIHH", formula, 5)
    elif shape == _CELL_ON_SHEET:
        link, top, left = unpack_from("<HIH", formula, 5)
        bottom, right = top, left
    else:
        return None, None
    return linked[link] if link < len(linked) else None, Area.between(top, bottom, left & 0x3FFF, right & 0x3FFF)


def _table(body: bytes) -> ExcelTable:
    top, bottom, left, right, _, _, header_rows, total_rows = unpack_from("<8I", body)
    name, end = _text_at(body, 64)
    shown = _text_at(body, end)[0]
    return ExcelTable(shown or name, Area.between(top, bottom, left, right), header_rows > 0, total_rows > 0)
