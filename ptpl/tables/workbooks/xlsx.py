"""Workbooks in Excel's usual format, .xlsx, and its relatives such as .xlsm."""

from __future__ import annotations

from functools import cached_property

from ptpl.tables.areas import DefinedName, ExcelTable, read_area, read_reference
from ptpl.tables.workbooks.cell_formats import only_looks_like_date
from ptpl.tables.workbooks.package import Package
from ptpl.tables.workbooks.sheet_survey import Calculation, SheetSurvey, shared_text_lengths
from ptpl.tables.workbooks.surveyed import SheetFindings, SurveyedWorkbook

_TRUE = ("1", "true")


class XlsxWorkbook(SurveyedWorkbook):
    def __init__(self, package: Package, main: str) -> None:
        super().__init__(package, main)
        self._calculation = Calculation.DONE
        elements = package.elements(main, "sheet", "definedName", "calcPr")
        in_order = [attributes["name"] for tag, attributes, _ in elements if tag == "sheet"]
        for tag, attributes, text in elements:
            if tag == "sheet":
                self._add_sheet(attributes["name"], attributes["id"], attributes.get("state", "visible") == "visible")
            elif tag == "calcPr":
                self._calculation = self._calculation_by(attributes)
            elif not (name := attributes.get("name", "")).startswith("_xl") and attributes.get("hidden") not in _TRUE:
                scope = dict(enumerate(in_order)).get(int(attributes.get("localSheetId", -1)))
                self.names.append(DefinedName(name, *read_reference("".join(text)), scope))
        if not in_order:
            raise ValueError("the main part lists no sheets")
        for sheet, part in self._sheet_parts.items():
            self.tables[sheet] = [table for link in package.linked(part, "table") if (table := self._table(link))]

    def _calculation_by(self, settings: dict[str, str]) -> Calculation:
        was_calculated = bool(self._package.linked(self._main, "calcChain"))
        if settings.get("fullCalcOnLoad") in _TRUE:
            return Calculation.UNSURE if was_calculated else Calculation.NEVER
        is_put_off = settings.get("calcMode") == "manual" and settings.get("calcOnSave", "1") not in _TRUE
        return Calculation.NEVER if is_put_off and not was_calculated else Calculation.DONE

    def _table(self, part: str) -> ExcelTable | None:
        table, *columns = (element.attributes for element in self._package.elements(part, "table", "tableColumn"))
        if (area := read_area(table.get("ref", ""))) is None:
            return None
        return ExcelTable(
            table.get("displayName") or table.get("name", ""),
            area,
            has_header=table.get("headerRowCount") != "0",
            has_total=table.get("totalsRowCount", "0") != "0",
            headers=tuple(column["name"] for column in columns if "name" in column),
        )

    @cached_property
    def _text_lengths(self) -> list[int]:
        part = self._part("sharedStrings")
        return shared_text_lengths(self._package.open(part)) if part else []

    @cached_property
    def _false_dates(self) -> set[str]:
        part = self._part("styles")
        formats: set[str] = set()
        styles: list[str] = []
        section = ""
        sections = ("numFmts", "cellStyleXfs", "cellXfs", "dxfs")
        for tag, attributes, _ in self._package.elements(part, "numFmt", "xf", *sections) if part else ():
            if tag in sections:
                section = tag
            elif section == "numFmts" and only_looks_like_date(attributes.get("formatCode", "")):
                formats.add(attributes["numFmtId"])
            elif section == "cellXfs":
                styles.append(attributes.get("numFmtId", "0"))
        return {str(style) for style, format_id in enumerate(styles) if format_id in formats}

    def survey(self, part: str) -> SheetFindings:
        return SheetSurvey(self._package.open(part), self._text_lengths, self._calculation, self._false_dates)
