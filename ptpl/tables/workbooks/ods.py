"""OpenDocument spreadsheets, .ods, as LibreOffice saves them.

Calamine gives neither their error values nor their merged cells, and lays out each repeated cell before the sheet
can be measured. The pass over the XML that finds those things has the values at hand too.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ptpl.base.limits import TABLE_COLUMNS, UNPACKED_BYTES
from ptpl.tables.areas import Area, DefinedName, read_area
from ptpl.tables.column import UNCALCULATED
from ptpl.tables.grid import Origin
from ptpl.tables.workbooks.book import NumberedRows, Workbook
from ptpl.tables.workbooks.package import Package, walk_xml

_ADDRESS = re.compile(r"\$?(?:'((?:[^']|'')+)'|([^'.]+))\.([$\w]+)(?::.*\.([$\w]+))?")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_WHITE_SPACE = {"s": " ", "tab": "\t", "line-break": "\n"}
_CELLS = ("table-cell", "covered-table-cell")
_LONGEST_GAP = 100


class _CellRun(NamedTuple):
    """Equal cells side by side."""

    column: int
    length: int
    value: object


@dataclass
class _OdsSheet:
    """A sheet as it is stored, with its repeats not yet laid out. Each row comes with the numbers that it fills."""

    rows: list[tuple[range, list[_CellRun]]] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)


class OdsWorkbook(Workbook):
    def __init__(self, package: Package, origin: Origin) -> None:
        super().__init__()
        manifest = "meta-inf/manifest.xml"
        if manifest in package and package.elements(manifest, "encryption-data"):
            raise self.protected(origin)
        content = _OdsContent(package)
        self._contents, self.sheets, self.names = content.sheets, content.visible, content.names

    def extent(self, sheet: str) -> tuple[int, int]:
        rows = self._contents[sheet].rows
        ends = (runs[-1].column + runs[-1].length for _, runs in rows)
        return rows[-1][0].stop - 1 if rows else 0, max(ends, default=0)

    def cells(self, sheet: str, origin: Origin) -> tuple[NumberedRows, Sequence[Area]]:
        stored = self._contents[sheet]
        size = sum(len(numbers) * run.length * len(str(run.value)) for numbers, runs in stored.rows for run in runs)
        UNPACKED_BYTES.check(size, origin.named_at, f"{origin.label} repeats very long texts")
        laid_out = ((numbers, _laid_out(runs)) for numbers, runs in stored.rows)
        return ((number, row) for numbers, row in laid_out for number in numbers), stored.merged


def _laid_out(runs: list[_CellRun]) -> list[object]:
    row: list[object] = []
    for column, length, value in runs:
        row += [""] * (column - len(row)) + [value] * length
    return row


def _count(attributes: dict[str, str], name: str) -> int:
    if (count := int(attributes.get(name, 1))) < 1:
        raise ValueError(f"{name} must be positive")
    return count


class _OdsContent:
    """The sheets and names of a spreadsheet, from one pass over its XML."""

    def __init__(self, package: Package) -> None:
        self.sheets: dict[str, _OdsSheet] = {}
        self.visible: dict[str, bool] = {}
        self.names: list[DefinedName] = []
        self._style = ""
        self._hiding_styles: set[str] = set()
        self._duration_styles: set[str] = set()
        self._column_styles: list[str] = []
        self._sheet: str | None = None
        self._rows = range(1, 1)
        self._column = 0
        self._runs: list[_CellRun] = []
        self._cell: dict[str, str] = {}
        self._lines: list[list[str]] = []
        self._open: list[str] = []
        self._line_depth: int | None = None
        for part in ("styles.xml", "content.xml"):
            if part in package:
                walk_xml(package.open(part), self._on_tag, self._on_text, self._on_end)
        if not self.sheets:
            raise ValueError("the document has no sheets")

    def _on_tag(self, tag: str, attributes: dict[str, str]) -> None:
        parent = self._open[-1] if self._open else ""
        self._open.append(tag)
        if tag in _CELLS:
            self._cell, self._lines = attributes, []
        elif tag == "p" and parent in _CELLS:  # the paragraphs of a comment lie deeper
            self._lines.append([])
            self._line_depth = len(self._open)
        elif tag in _WHITE_SPACE:
            self._on_text(_WHITE_SPACE[tag] * min(int(attributes.get("text:c", 1)), _LONGEST_GAP))
        elif tag == "table-row":
            self._rows = range(self._rows.stop, self._rows.stop + _count(attributes, "table:number-rows-repeated"))
            self._column, self._runs = 0, []
        elif tag == "table" and parent == "spreadsheet":
            self._sheet, self._rows, self._column_styles = attributes["table:name"], range(1, 1), []
            self.sheets[self._sheet] = _OdsSheet()
            self.visible[self._sheet] = attributes.get("table:style-name") not in self._hiding_styles
        elif tag in ("named-range", "named-expression", "database-range"):
            self._add_name(attributes)
        else:
            self._note_style(tag, attributes)

    def _note_style(self, tag: str, attributes: dict[str, str]) -> None:
        self._style = attributes.get("style:name", self._style)
        if tag == "table-column":
            count = min(
                _count(attributes, "table:number-columns-repeated"), TABLE_COLUMNS.most - len(self._column_styles)
            )
            self._column_styles += [attributes.get("table:default-cell-style-name", "")] * count
        elif attributes.get("table:display") == "false":
            self._hiding_styles.add(self._style)
        elif (
            attributes.get("number:truncate-on-overflow") == "false"
            or attributes.get("style:data-style-name") in self._duration_styles
        ):
            self._duration_styles.add(self._style)

    def _add_name(self, attributes: dict[str, str]) -> None:
        address = attributes.get("table:cell-range-address") or attributes.get("table:target-range-address", "")
        sheet = area = None
        if parts := _ADDRESS.fullmatch(address):
            sheet, area = parts[2] or parts[1].replace("''", "'"), read_area(f"{parts[3]}:{parts[4] or parts[3]}")
        if not (name := attributes.get("table:name", "__")).startswith(("__", "_xl")):  # the program's own
            self.names.append(DefinedName(name, sheet, area, self._sheet))

    def _on_text(self, text: str) -> None:
        if self._line_depth:
            self._lines[-1].append(text)

    def _on_end(self, tag: str) -> None:
        if len(self._open) == self._line_depth:
            self._line_depth = None
        self._open.pop()
        if self._sheet is None:
            return
        if tag in _CELLS:
            self._end_cell(self.sheets[self._sheet], is_covered=tag != "table-cell")
        elif tag == "table-row" and self._runs:
            self.sheets[self._sheet].rows.append((self._rows, self._runs))
        elif tag == "table":
            self._sheet = None

    def _end_cell(self, sheet: _OdsSheet, is_covered: bool) -> None:
        cell, top, left = self._cell, self._rows.start, self._column
        length = _count(cell, "table:number-columns-repeated")
        if not is_covered and (value := self._value()) != "":
            self._runs.append(_CellRun(left, length, value))
        height, width = _count(cell, "table:number-rows-spanned"), _count(cell, "table:number-columns-spanned")
        if height * width > 1:
            sheet.merged.append(Area(range(top, top + height), range(left, left + width)))
        self._column += length

    def _value(self) -> object:
        cell, shown = self._cell, "\n".join(map("".join, self._lines))
        if cell.get("calcext:value-type") == "error":
            return shown or "#VALUE!"
        match cell.get("office:value-type"):
            case "float" | "percentage" | "currency" if "office:value" in cell:
                return float(cell["office:value"])
            case "boolean":
                return cell["office:boolean-value"].lower() == "true"
            case "date":
                return datetime.datetime.fromisoformat(cell["office:date-value"])
            case "time":
                return self._time(cell["office:time-value"])
        if "table:formula" in cell and not self._lines and "office:string-value" not in cell:
            return "=" + cell["table:formula"].partition("=")[2] + UNCALCULATED
        return cell.get("office:string-value") or shown

    def _time(self, written: str) -> datetime.time | datetime.timedelta:
        if not (parts := _DURATION.fullmatch(written)):
            raise ValueError(f"{written!r} is not a time")
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
        span = datetime.timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if parts[1] else 1)
        style = self._cell.get("table:style-name", "".join(self._column_styles[self._column : self._column + 1]))
        return span if span.days or style in self._duration_styles else (datetime.datetime.min + span).time()
