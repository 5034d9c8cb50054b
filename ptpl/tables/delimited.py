"""CSV and its relatives: finds the encoding and the delimiter, and splits the text into a grid."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ptpl.base.limits import TABLE_CELLS
from ptpl.tables.grid import Grid, Origin, grid_of_rows
from ptpl.tables.regular import split_regular

_DELIMITERS = "\t;,|"  # where two fit equally well, the earlier is less likely to be part of a cell
_CUSTOMARY_MARKS = {",": ".", "|": ".", ";": ","}
_SEP_LINE = re.compile(rb'"?sep=([\t !#-~])"?[,;\t ]*(?:\n|\Z)', re.IGNORECASE)
_COMMA_IN_NUMBER = re.compile(r"([;\t|][^;\t|,\n]{0,30}\d),(?=\d)")
_SAMPLE_BYTES, _SAMPLE_ROWS = 1 << 16, 200
_LARGE_BYTES = 1 << 16  # below this, the csv module is done before NumPy has started
_SAVE_AS_UTF8 = "save it as CSV UTF-8, or as an .xlsx workbook"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_END_PADDING = b"\x00\x1a"  # old programs end a file with these


def read_delimited(data: bytes, origin: Origin) -> tuple[Grid, str | None]:
    """The file's grid, and the decimal mark that is customary with its delimiter, if one is."""
    data = as_utf8(data, origin)
    if stated := _SEP_LINE.match(data):  # a spreadsheet neither shows this line nor counts it
        delimiter, data = stated[1].decode(), data[stated.end() :]
    else:
        delimiter = _likeliest_delimiter(data[:_SAMPLE_BYTES].decode(errors="ignore"))
    cells = data.count(delimiter.encode()) + data.count(b"\n")
    TABLE_CELLS.check(cells, origin.named_at, f"{origin.label} has {cells:,} cells")
    grid = split_regular(data, delimiter, origin) if len(data) > _LARGE_BYTES else None
    return grid or grid_of_rows(_rows(data, delimiter, origin), origin), _CUSTOMARY_MARKS.get(delimiter)


def _likeliest_delimiter(sample: str) -> str:
    """The delimiter that splits the most rows into the same number of cells."""
    sample = _COMMA_IN_NUMBER.sub(r"\1", sample)

    def agreeing_rows(delimiter: str) -> int:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            rows = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
            widths.update(len(row) for row in islice(rows, _SAMPLE_ROWS) if any(cell.strip() for cell in row[1:]))
        return max(widths.values(), default=0)

    scores = {delimiter: agreeing_rows(delimiter) for delimiter in _DELIMITERS}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def _rows(data: bytes, delimiter: str, origin: Origin) -> Iterator[list[str]]:
    if delimiter != " " and b'" ' in data:
        data = re.sub(rb'" +(?=[\n%s]|\Z)' % re.escape(delimiter.encode()), b'"', data)
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    rows_read = 0
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            rows_read += 1
            yield row
    except csv.Error as problem:
        if "field limit" in str(problem):
            message = f"a cell runs on for over {csv.field_size_limit():,} characters, or its quote is never closed"
        else:
            message = 'a cell starts with a quote (") that is not closed at the end of the cell'
        raise origin.error(
            "table-quote", message, 'close the quote; inside quotes, a quote is written twice ("")', row=rows_read + 1
        ) from None


def as_utf8(data: bytes, origin: Origin) -> bytes:
    """A file's text as UTF-8 with plain line feeds, from UTF-8, UTF-16, UTF-32 or Windows-1252 with any line ends."""
    try:
        data = _transcoded(data)
    except UnicodeError:
        raise origin.error("table", "this is not text in UTF-8, UTF-16 or Windows-1252", _SAVE_AS_UTF8) from None
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(_END_PADDING)
    if b"\x00" in data:
        raise origin.error("table", "this is neither a text file nor a workbook", _SAVE_AS_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _transcoded(data: bytes) -> bytes:
    if wide := _wide_encoding(data):
        return data.decode(wide).encode()
    if data.isascii():
        return data
    # Byte by byte, because rows pasted together from two exports can be in both encodings.
    return _STRAY_BYTES.sub(_as_windows_1252, data.decode(errors="surrogateescape")).encode()


def _as_windows_1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:400].rstrip(_END_PADDING)
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None
