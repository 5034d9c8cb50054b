"""Parquet files, which need the extra `ptpl[parquet]`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ptpl.base.limits import UNPACKED_BYTES
from ptpl.tables.grid import ColumnBuilder, Grid, GridColumn, Origin, cell_text

_MARK = b"PAR1"


def is_parquet(data: bytes) -> bool:
    """The mark alone could start a CSV file's header, but the length of the footer is never printable text."""
    return data.startswith(_MARK) and b"\0" in data


def read_parquet(data: bytes, origin: Origin) -> Grid:
    """The file's grid, with the names of its columns in row 1."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        advice = 'install it with `pip install "ptpl[parquet]"`'
        raise origin.error("table", "a Parquet file needs pyarrow, which is not installed", advice) from None
    try:
        layout = pyarrow.parquet.read_metadata(pyarrow.BufferReader(data))
        origin.check_size(layout.num_rows, layout.num_columns)
        size = sum(layout.row_group(at).total_byte_size for at in range(layout.num_row_groups))
        UNPACKED_BYTES.check(size, origin.named_at, f"{origin.label} unpacks to {size:,} bytes")
        # As dictionaries, texts take room once however often they repeat.
        paths = [layout.schema.column(at).path for at in range(layout.num_columns)]
        table = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data), read_dictionary=paths).read(use_threads=False)
        columns = [_column(*named) for named in zip(table.column_names, table.columns, strict=True)]
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError):
        raise origin.error("table", "the Parquet file is damaged", "export it again") from None
    return Grid(_index_first(columns, table.column_names), np.arange(1, table.num_rows + 2, dtype=np.int32))


def _column(name: str, chunks: Any) -> GridColumn:
    import pyarrow

    cells = chunks.combine_chunks()
    if pyarrow.types.is_float32(cells.type):  # by way of text, since 0.1 would widen to 0.10000000149
        cells = cells.cast(pyarrow.string()).cast(pyarrow.float64())
    if pyarrow.types.is_nested(cells.type):
        cells = pyarrow.array(map(_flattened, cells.to_pylist()), pyarrow.string())
    encoded = cells.dictionary_encode()
    distinct = ColumnBuilder()
    distinct.extend([name, "", *encoded.dictionary.to_pylist()])
    positions = encoded.indices.cast(pyarrow.int32()).fill_null(-1).to_numpy() + 2
    return distinct.finish().take(np.concatenate([[0], positions]))


def _flattened(value: object) -> str:
    """A list as a `products` cell writes it."""
    return "; ".join(map(cell_text, value)) if isinstance(value, list) else cell_text(value)


def _index_first(columns: list[GridColumn], names: list[str]) -> list[GridColumn]:
    """Moves the nameless index that pandas stores last to the front, under a blank corner as in a CSV file."""
    if names[-1:] != ["__index_level_0__"]:
        return columns
    return [columns[-1].overwritten(np.arange(len(columns[-1].codes)) == 0, ""), *columns[:-1]]
