"""From a file that a model names to its table."""

import csv
import io
from pathlib import Path

from ptpl.diagnostics import Span
from ptpl.files import Files
from ptpl.limits import TABLE_BYTES
from ptpl.tables.grid import Origin, grid_of_rows
from ptpl.tables.layout import table_in
from ptpl.tables.number_format import FileFormat
from ptpl.tables.table import Table


class TableReader:
    def __init__(self, files: Files) -> None:
        self._files = files

    def read(
        self, path: Path, label: str, named_at: Span | None, sheet: str | None = None, decimal: str | None = None
    ) -> Table:
        """The table in a file, or ModelError. `label` is the file's name as messages show it, without the sheet."""
        origin = Origin(label, named_at)
        text = self._files.read(path, TABLE_BYTES, named_at).decode("utf-8-sig")
        return table_in(grid_of_rows(csv.reader(io.StringIO(text)), origin), origin, FileFormat(decimal))
