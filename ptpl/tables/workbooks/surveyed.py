"""The formats whose values calamine reads, once a survey has found the sheet safe to load.

Calamine reads an error value, or a formula that was never worked out, as a blank, and some numbers as dates. It also
lays a sheet out in memory as one rectangle, so the sheet's size has to be known beforehand.
"""

from __future__ import annotations

import io
import posixpath
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, repeat

from python_calamine import CalamineSheet, CalamineWorkbook

from ptpl.base.limits import UNPACKED_BYTES
from ptpl.tables.areas import Area
from ptpl.tables.grid import Origin
from ptpl.tables.workbooks.book import NumberedRows, Workbook
from ptpl.tables.workbooks.package import Package, links_of


@dataclass
class SheetFindings:
    """A sheet's size, and the cells that calamine would get wrong. Positions count from 1."""

    rows: int = 0  # how far the cells with any content reach
    columns: int = 0
    characters: int = 0  # in the shared texts, counted once for each use
    lost: dict[int, dict[int, str | float]] = field(default_factory=dict)  # the right values, by row and column
    merged: list[Area] = field(default_factory=list)
    rewritten: bytes = b""  # the sheet's part, if it had to be put into a form that calamine reads

    def correct(self, row: int, column: int, value: str | float) -> None:
        self.lost.setdefault(row, {})[column] = value


class SurveyedWorkbook(Workbook):
    """A package whose `main` part lists the sheets."""

    def __init__(self, package: Package, main: str) -> None:
        super().__init__()
        self._package, self._main = package, main
        self._links = package.links(main)
        self._sheet_parts: dict[str, str] = {}
        self._findings: dict[str, SheetFindings] = {}

    @abstractmethod
    def survey(self, part: str) -> SheetFindings:
        """Goes once through the part that holds a sheet."""

    def _add_sheet(self, name: str, link_id: str, is_visible: bool) -> None:
        if (link := self._links.get(link_id)) and link.kind == "worksheet":
            self.sheets[name], self._sheet_parts[name] = is_visible, link.part

    def _usual_place(self, name: str) -> str:
        folder, extension = posixpath.dirname(self._main), posixpath.splitext(self._main)[1]
        return posixpath.join(folder, name.lower() + extension)

    def _part(self, kind: str) -> str | None:
        """The part with the `styles` or the `sharedStrings`. Calamine looks only in the usual place."""
        places = (self._usual_place(kind), *self._package.linked(self._main, kind))
        return next((place for place in places if place in self._package), None)

    def _load(self, rewritten: dict[str, bytes]) -> CalamineWorkbook:
        wanted = {self._usual_place(kind): self._part(kind) for kind in ("styles", "sharedStrings")}
        wanted[usual_main := self._usual_place("workbook")] = self._main
        wanted[links_of(usual_main)] = links_of(self._main)
        moved = {usual: self._package.open(part).read() for usual, part in wanted.items() if part and part != usual}
        data = self._package.with_parts(moved | rewritten) if moved or rewritten else self._package.data
        return CalamineWorkbook.from_filelike(io.BytesIO(data))

    @cached_property
    def _values(self) -> CalamineWorkbook:
        return self._load({})

    def _surveyed(self, sheet: str) -> SheetFindings:
        if sheet not in self._findings:
            self._findings[sheet] = self.survey(self._sheet_parts[sheet])
        return self._findings[sheet]

    def extent(self, sheet: str) -> tuple[int, int]:
        return self._surveyed(sheet).rows, self._surveyed(sheet).columns

    def cells(self, sheet: str, origin: Origin) -> tuple[NumberedRows, Sequence[Area]]:
        findings = self._surveyed(sheet)
        UNPACKED_BYTES.check(findings.characters, origin.named_at, f"{origin.label} repeats very long texts")
        book = self._load({self._sheet_parts[sheet]: findings.rewritten}) if findings.rewritten else self._values
        values = book.get_sheet_by_name(sheet, load_merged_cells=True)
        corners = values.merged_cell_ranges or ()
        merged = [Area.between(top, bottom, left, right) for (top, left), (bottom, right) in corners]
        return _filled_rows(values, findings), merged or findings.merged


def _filled_rows(sheet: CalamineSheet, findings: SheetFindings) -> NumberedRows:
    margin: list[object] = [""] * (sheet.start[1] if sheet.start else 0)
    rows = chain(sheet.iter_rows() if sheet.start else (), repeat([]))
    for number, values in zip(range(1, findings.rows + 1), rows, strict=False):
        if number in findings.lost or values.count("") < len(values):
            row = [*margin, *values]
            for column, value in findings.lost.get(number, {}).items():
                row += [""] * (column - len(row))
                row[column - 1] = value
            yield number, row
