"""What all formats of workbook have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ptpl.base.diagnostics import ModelError
from ptpl.base.wording import did_you_mean, listed
from ptpl.tables.areas import Area, DefinedName, ExcelTable
from ptpl.tables.grid import Grid, Origin, grid_of_rows
from ptpl.tables.names import fold, quoted

NumberedRows = Iterable[tuple[int, Sequence[object]]]
"""The rows that are not blank, each with its number and its values from column A on."""

SAVE_AGAIN = "open it in a spreadsheet program and save it as .xlsx"


@contextmanager
def damage_reported(origin: Origin) -> Iterator[None]:
    try:
        yield
    except (ModelError, KeyboardInterrupt, SystemExit, MemoryError, ImportError):
        raise
    except BaseException:  # each library has many errors, and a Rust panic is no Exception
        raise origin.error("workbook", "the workbook is damaged, or is not a spreadsheet", SAVE_AGAIN) from None


class Workbook(ABC):
    """An open workbook. `sheets` names the worksheets in order, and says whether each is visible."""

    def __init__(self) -> None:
        self.sheets: dict[str, bool] = {}
        self.names: list[DefinedName] = []
        self.tables: dict[str, list[ExcelTable]] = {}  # by sheet

    @abstractmethod
    def extent(self, sheet: str) -> tuple[int, int]:
        """How many rows and columns the cells with any content reach."""

    @abstractmethod
    def cells(self, sheet: str, origin: Origin) -> tuple[NumberedRows, Sequence[Area]]:
        """The rows and the merged areas of a sheet whose extent is within the limits."""

    @staticmethod
    def protected(origin: Origin) -> ModelError:
        return origin.error("workbook", "the workbook is protected by a password", "save a copy without one")

    def grid(self, sheet: str, origin: Origin) -> Grid:
        numbers: list[int] = []

        def values(rows: NumberedRows) -> Iterator[Sequence[object]]:
            for number, row in rows:
                numbers.append(number)
                yield row

        with damage_reported(origin):
            origin.check_size(*self.extent(sheet))
            rows, merged = self.cells(sheet, origin)
            grid = grid_of_rows(values(rows), origin)
        row_numbers = np.array(numbers, dtype=np.int32)
        return replace(grid, row_numbers=row_numbers, widths=None, merged=merged, tables=self.tables.get(sheet, ()))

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
        with damage_reported(origin):
            in_use = [sheet for sheet, is_visible in self.sheets.items() if is_visible and self.extent(sheet)[0]]
        if not in_use:
            raise origin.error("table", "every visible sheet is empty")
        return sorted(in_use, key=lambda sheet: self.extent(sheet)[1] == 1)

    def area_named(self, wanted: str, sheet: str | None, origin: Origin) -> tuple[str, Area]:
        """The sheet and the cells of an Excel Table or a defined name. A name that is local to `sheet` comes first."""
        known = [DefinedName(table.name, on, table.area) for on, tables in self.tables.items() for table in tables]
        known += self.names
        fitting = [name for name in known if fold(name.name) == fold(wanted)]
        fitting = (
            [name for name in fitting if name.scope == sheet] or [name for name in fitting if not name.scope] or fitting
        )
        if not fitting:
            names = list(dict.fromkeys(name.name for name in known if name.area))
            others = f"its names are {listed([*map(quoted, names)], most=12)}" if names else "write cells as `B6:C8`"
            message = f"there is no Table or defined name {quoted(wanted)}"
            raise origin.error("unknown-range", message, did_you_mean(wanted, names) or others)
        if len(fitting) > 1:
            message = f"{quoted(wanted)} is defined on several sheets"
            raise origin.error("unknown-range", message, f'say which, as in `sheet "{fitting[0].scope}"`')
        _, home, area, _ = fitting[0]
        if area is None or home is None or home not in self.sheets:
            message = f"{quoted(wanted)} does not name one rectangle of cells"
            raise origin.error("unknown-range", message, 'give the cells themselves, as in `range "B6:C8"`')
        return home, area
