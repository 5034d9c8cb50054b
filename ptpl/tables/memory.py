"""Tables that a Python caller supplies in the place of a file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from ptpl.base.diagnostics import Span
from ptpl.tables.clauses import NO_CLAUSES, NO_HEADER, TableClauses
from ptpl.tables.grid import Origin, cell_text, grid_of_rows
from ptpl.tables.layout import table_at
from ptpl.tables.number_format import FileFormat
from ptpl.tables.placement import plain_placement
from ptpl.tables.table import Table

_ACCEPTED = "give a DataFrame, a list of dicts, a dict of columns, or a list of rows with the header first"


def table_from_memory(data: object, label: str, named_at: Span | None, clauses: TableClauses = NO_CLAUSES) -> Table:
    """The table of a DataFrame, dicts or named tuples, a dict of columns, or rows under a header row.

    Rows are numbered as if the table were saved with its header in row 1. Of the clauses, only `decimal` and
    `header none` apply: the others say where the table is in the file that it replaces.
    """
    origin = Origin(label, named_at)
    has_header = clauses.header != NO_HEADER
    rows: Iterable[Sequence[object]]
    if hasattr(data, "iter_rows") and hasattr(data, "columns"):  # of Polars, which would otherwise give its columns
        rows = chain([data.columns] * has_header, data.iter_rows())
    elif hasattr(data, "notna") and hasattr(data, "columns"):
        rows = islice(_rows_of_frame(data), int(not has_header), None)
    elif isinstance(data, Mapping):
        rows = islice(_rows_of_columns(data, origin), int(not has_header), None)
    else:
        rows = _rows_of_records(_items(data, origin), origin, has_header)
    grid = replace(grid_of_rows(rows, origin), widths=None)
    if not grid.columns:  # an empty list of dicts has no header to give
        return Table(label, grid.row_numbers[:0], [], FileFormat())
    return table_at(plain_placement(grid, origin, has_header), origin, FileFormat(clauses.decimal))


def _items(data: object, origin: Origin) -> list[Any]:
    if not isinstance(data, Iterable) or isinstance(data, str | bytes | Mapping):
        raise origin.error("table", f"a value of type {type(data).__name__} is not a table, row or column", _ACCEPTED)
    return list(data)


def _rows_of_frame(frame: Any) -> Iterator[Sequence[object]]:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif (
        frame.index.inferred_type == "string" and frame.index.name is None
    ):  # the names of a matrix's rows, under a blank corner
        frame = frame.reset_index(allow_duplicates=True, names="")
    yield [" ".join(map(cell_text, name)) if isinstance(name, tuple) else name for name in frame.columns]
    yield from frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)


def _rows_of_columns(columns: Mapping[object, object], origin: Origin) -> Iterator[Sequence[object]]:
    values = [_items(column, origin) for column in columns.values()]
    if len(set(map(len, values))) > 1:
        raise origin.error("table", "the columns differ in length")
    yield list(columns)
    yield from zip(*values, strict=True)


def _rows_of_records(records: list[Any], origin: Origin, with_header: bool) -> Iterator[Sequence[object]]:
    records = [record._asdict() if hasattr(record, "_asdict") else record for record in records]
    if all(isinstance(record, Mapping) for record in records):
        header = list(dict.fromkeys(key for record in records for key in record))
        if with_header:
            yield header
        yield from ([record.get(key, "") for key in header] for record in records)
    else:
        yield from (_items(record, origin) for record in records)
