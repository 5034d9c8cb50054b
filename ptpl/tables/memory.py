"""Tables that a Python caller supplies in the place of a file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ptpl.base.diagnostics import Span
from ptpl.tables.grid import Origin, grid_of_rows
from ptpl.tables.layout import table_in
from ptpl.tables.number_format import FileFormat
from ptpl.tables.table import Table

_ACCEPTED = "give a DataFrame, a list of dicts, a dict of columns, or a list of rows with the header first"


def table_from_memory(data: object, label: str, named_at: Span | None, decimal: str | None = None) -> Table:
    """The table of a pandas DataFrame, dicts or named tuples, a dict of columns, or rows under a header row.

    Rows are numbered as if the table were saved with its header in row 1.
    """
    origin = Origin(label, named_at)
    if hasattr(data, "notna") and hasattr(data, "columns"):
        rows = _rows_of_frame(data)
    elif isinstance(data, Mapping):
        rows = _rows_of_columns(data, origin)
    else:
        rows = _rows_of_records(_items(data, origin), origin)
    grid = replace(grid_of_rows(rows, origin), widths=None)
    if not grid.columns:  # an empty list of dicts has no header to give
        return Table(label, grid.row_numbers[:0], [], FileFormat())
    return table_in(grid, origin, FileFormat(decimal), untidy=False)


def _items(data: object, origin: Origin) -> list[Any]:
    if not isinstance(data, Iterable) or isinstance(data, str | bytes | Mapping):
        raise origin.error("table", f"a value of type {type(data).__name__} is not a table, row or column", _ACCEPTED)
    return list(data)


def _rows_of_frame(frame: Any) -> Iterator[Sequence[object]]:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    yield list(frame.columns)
    yield from frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)


def _rows_of_columns(columns: Mapping[object, object], origin: Origin) -> Iterator[Sequence[object]]:
    values = [_items(column, origin) for column in columns.values()]
    if len(set(map(len, values))) > 1:
        raise origin.error("table", "the columns differ in length")
    yield list(columns)
    yield from zip(*values, strict=True)


def _rows_of_records(records: list[Any], origin: Origin) -> Iterator[Sequence[object]]:
    records = [record._asdict() if hasattr(record, "_asdict") else record for record in records]
    if all(isinstance(record, Mapping) for record in records):
        header = list(dict.fromkeys(key for record in records for key in record))
        yield header
        yield from ([record.get(key, "") for key in header] for record in records)
    else:
        yield from (_items(record, origin) for record in records)
