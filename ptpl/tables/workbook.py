"""Excel workbooks. Calamine reads the values, once a survey has found the sheet safe to load."""

from __future__ import annotations

import io
import posixpath
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import chain, repeat
from typing import IO

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook

from ptpl.base.diagnostics import ModelError
from ptpl.base.limits import PACKING, UNPACKED_BYTES
from ptpl.base.wording import did_you_mean, listed
from ptpl.tables.grid import Grid, Origin, grid_of_rows
from ptpl.tables.names import fold, quoted
from ptpl.tables.sheet_survey import SheetSurvey, shared_text_lengths, walk_xml

_LARGE_BYTES = 20_000_000
_SAVE_AGAIN = "open it in a spreadsheet program and save it as .xlsx"
_WORKBOOK = "xl/workbook.xml"
_LINKS = "xl/_rels/workbook.xml.rels"
_SHARED_TEXTS = "xl/sharedstrings.xml"


@contextmanager
def _damage_reported(origin: Origin) -> Iterator[None]:
    try:
        yield
    except (ModelError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # zipfile, expat and calamine each have many errors, and a Rust panic is no Exception
        raise origin.error("workbook", "the workbook is damaged, or is not an .xlsx file", _SAVE_AGAIN) from None


class Workbook:
    """An open .xlsx file. `sheets` names the worksheets, and `visible` those of them that are not hidden."""

    def __init__(self, data: bytes, origin: Origin) -> None:
        with _damage_reported(origin):
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(part.file_size for part in self._archive.infolist())
            unpacks = f"{origin.label} unpacks to {size:,} bytes, from {len(data):,}"
            UNPACKED_BYTES.check(size, origin.named_at, unpacks)
            if size > _LARGE_BYTES:
                PACKING.check(size / len(data), origin.named_at, unpacks)
            self._parts = {name.lower().replace("\\", "/"): name for name in self._archive.namelist()}
            if _WORKBOOK not in self._parts:
                raise origin.error("workbook", "only workbooks in the .xlsx format can be read", _SAVE_AGAIN)
            self._read_contents()
        self._data = data
        self._surveys: dict[str, SheetSurvey] = {}

    def _open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._parts[part.lower()])

    def _tags(self, part: str) -> list[tuple[str, dict[str, str]]]:
        found = []

        def on_tag(tag: str, attributes: dict[str, str]) -> None:
            if tag in ("sheet", "calcPr", "Relationship"):
                found.append((tag, {name.rpartition(":")[2]: value for name, value in attributes.items()}))

        walk_xml(self._open(part), on_tag, lambda text: None)
        return found

    def _read_contents(self) -> None:
        links = {link["Id"]: link for _, link in self._tags(_LINKS)}
        self.sheets: dict[str, str] = {}
        self.visible: list[str] = []
        self._never_calculated = False
        for tag, attributes in self._tags(_WORKBOOK):
            if tag == "calcPr":
                self._never_calculated = attributes.get("fullCalcOnLoad") in ("1", "true")
            elif (link := links.get(attributes["id"])) and link["Type"].endswith("/worksheet"):
                name = attributes["name"]
                self.sheets[name] = posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")
                if attributes.get("state", "visible") == "visible":
                    self.visible.append(name)

    @cached_property
    def _text_lengths(self) -> list[int]:
        return shared_text_lengths(self._open(_SHARED_TEXTS)) if _SHARED_TEXTS in self._parts else []

    @cached_property
    def _values(self) -> CalamineWorkbook:
        return CalamineWorkbook.from_filelike(io.BytesIO(self._data))

    def _survey(self, sheet: str) -> SheetSurvey:
        if sheet not in self._surveys:
            stream = self._open(self.sheets[sheet])
            self._surveys[sheet] = SheetSurvey(stream, self._text_lengths, self._never_calculated)
        return self._surveys[sheet]

    def sheet_named(self, wanted: str, origin: Origin) -> str:
        if wanted in self.sheets:
            return wanted
        if fitting := [name for name in self.sheets if fold(name) == fold(wanted)]:
            return fitting[0]
        names = listed([quoted(name) for name in self.sheets], most=12)
        advice = did_you_mean(wanted, self.sheets) or f"its sheets are {names}"
        raise origin.error("unknown-sheet", f"there is no sheet {quoted(wanted)}", advice)

    def sheets_in_use(self, origin: Origin) -> list[str]:
        """The visible sheets that are not empty; at least one. Those of one column, such as a cover, come last."""
        with _damage_reported(origin):
            in_use = [sheet for sheet in self.visible if self._survey(sheet).rows]
        if not in_use:
            raise origin.error("table", "every visible sheet is empty")
        return sorted(in_use, key=lambda sheet: self._survey(sheet).columns == 1)

    def grid(self, name: str, origin: Origin) -> Grid:
        with _damage_reported(origin):
            survey = self._survey(name)
            origin.check_size(survey.rows, survey.columns)
            UNPACKED_BYTES.check(survey.characters, origin.named_at, f"{origin.label} repeats very long texts")
            sheet = self._values.get_sheet_by_name(name)
            row_numbers: list[int] = []
            grid = grid_of_rows(_filled_rows(sheet, survey, row_numbers), origin)
            merged = [
                (range(top + 1, bottom + 2), range(left, right + 1))
                for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
            ]
        return replace(grid, row_numbers=np.array(row_numbers, dtype=np.int32), widths=None, merged=merged)


def _filled_rows(sheet: CalamineSheet, survey: SheetSurvey, row_numbers: list[int]) -> Iterator[list[object]]:
    """The rows that are not blank, from column A on. Their numbers are added to `row_numbers`."""
    margin: list[object] = [""] * (sheet.start[1] if sheet.start else 0)
    rows = chain(sheet.iter_rows(), repeat([]))
    for number, values in zip(range(1, survey.rows + 1), rows, strict=False):
        if number in survey.lost or values.count("") < len(values):
            row = [*margin, *values]
            for column, text in survey.lost.get(number, {}).items():
                row += [""] * (column - len(row))
                row[column - 1] = text
            row_numbers.append(number)
            yield row
