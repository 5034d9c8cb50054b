"""Splits a large file of equal rows without making a Python object for each cell.

A cell's bytes are packed into 64-bit words, so that sorting numbers finds the distinct cells.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ptpl.base.arrays import Ints
from ptpl.tables.grid import TEXT, Grid, GridColumn, Origin, in_batches
from ptpl.tables.names import tidy

Words = NDArray[np.uint64]  # one row for each cell, padded with zero bytes

_CHUNK_BYTES = 1 << 19
_LONGEST_CELL = 96
_MOST_PADDING = 8  # times the size of the text, which one long cell among short ones would exceed
_WORD = np.dtype("<u8")
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=_WORD)
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)
_LINE_FEED, _QUOTE, _SPACE = b'\n" '


class _IrregularError(Exception):
    """The file needs the general reader."""


def split_regular(data: bytes, delimiter: str, origin: Origin) -> Grid | None:
    """The grid, or None if rows differ in length, a cell is long, or a quote does more than wrap a simple cell."""
    width = data.count(delimiter.encode(), 0, data.find(b"\n")) + 1
    origin.check_size(1, width)
    pieces: list[list[tuple[Words, Ints]]] = [[] for _ in range(width)]
    try:
        for chunk in _chunks(data):
            starts, lengths = _cell_bounds(chunk, ord(delimiter), width)
            padded = chunk + bytes(_LONGEST_CELL + 8)
            word_at = np.ndarray((len(padded) - 7,), dtype=_WORD, buffer=padded, strides=(1,))
            for at, column in enumerate(pieces):
                column.append(_distinct(_packed(word_at, starts[:, at], lengths[:, at])))
        columns = [_joined(pieces.pop(0), len(data)) for _ in range(width)]
    except _IrregularError:
        return None
    return Grid(columns, np.arange(1, len(columns[0].codes) + 1, dtype=np.int32))


def _chunks(data: bytes) -> Iterator[bytes]:
    """Runs of whole lines, each with its line feed."""
    start, stop = 0, len(data)
    while stop and data[stop - 1] == _LINE_FEED:
        stop -= 1
    if not stop:
        raise _IrregularError
    while start < stop:
        end = data.find(b"\n", start + _CHUNK_BYTES, stop)
        end = stop if end < 0 else end
        yield data[start:end] + b"\n"
        start = end + 1


def _cell_bounds(chunk: bytes, delimiter: int, width: int) -> tuple[Ints, Ints]:
    """Where each cell's text starts and how long it is, by row and column."""
    text = np.frombuffer(chunk, dtype=np.uint8)
    ends = np.flatnonzero((text == delimiter) | (text == _LINE_FEED))
    rows = chunk.count(b"\n")
    if len(ends) != rows * width or (text[ends[width - 1 :: width]] != _LINE_FEED).any():
        raise _IrregularError
    starts = np.concatenate([[0], ends[:-1] + 1])
    lengths = ends - starts
    if quotes := chunk.count(b'"'):
        wrapped = (lengths >= 2) & (text[starts] == _QUOTE) & (text[ends - 1] == _QUOTE)
        if quotes != 2 * np.count_nonzero(wrapped):
            raise _IrregularError
        starts, lengths = starts + wrapped, lengths - 2 * wrapped
    if lengths.max() > _LONGEST_CELL:
        raise _IrregularError
    return starts.reshape(rows, width), lengths.reshape(rows, width)


def _packed(word_at: Words, starts: Ints, lengths: Ints) -> Words:
    offsets = np.arange(0, max(lengths.max(), 1), 8)
    words: Words = word_at[starts[:, None] + offsets] & _LOW_BYTES[np.clip(lengths[:, None] - offsets, 0, 8)]
    return words


def _distinct(words: Words) -> tuple[Words, Ints]:
    """The distinct cells, and which of them each cell is."""
    keys = words[:, 0]
    for word in words.T[1:]:
        keys = keys * _HASH_FACTOR
        keys = (keys ^ (keys >> np.uint64(29))) * _HASH_FACTOR + word
    order = np.argsort(keys)
    keys = keys[order]
    is_new = np.concatenate([[True], keys[1:] != keys[:-1]])
    codes = np.empty(len(words), dtype=np.int32)
    codes[order] = np.cumsum(is_new, dtype=np.int32) - 1
    distinct = words[order[is_new]]
    if words.shape[1] > 1 and not np.array_equal(distinct[codes], words):  # two cells share a hash
        raise _IrregularError
    return distinct, codes


def _joined(pieces: list[tuple[Words, Ints]], file_bytes: int) -> GridColumn:
    """One column from its part of each chunk."""
    bounds = np.cumsum([0, *(len(words) for words, _ in pieces)])
    shape = bounds[-1], max(words.shape[1] for words, _ in pieces)
    if 8 * shape[0] * shape[1] > _MOST_PADDING * file_bytes:
        raise _IrregularError
    stacked = np.zeros(shape, dtype=_WORD)
    for start, (words, _) in zip(bounds, pieces, strict=False):
        stacked[start : start + len(words), : words.shape[1]] = words
    distinct, renumbered = _distinct(stacked)
    codes = np.concatenate([renumbered[start + local] for start, (_, local) in zip(bounds, pieces, strict=False)])
    return _decoded(codes, distinct)


def _decoded(codes: Ints, distinct: Words) -> GridColumn:
    spellings = distinct.view(f"S{8 * distinct.shape[1]}").ravel()
    letters = distinct.view(np.uint8)
    is_ascii = letters.max() < 128
    texts = spellings.astype(TEXT) if is_ascii else np.array([text.decode() for text in spellings], dtype=TEXT)
    cells = GridColumn.of_texts(codes, texts)
    lengths = np.strings.str_len(spellings)
    is_padded = (lengths > 0) & ((letters[:, 0] <= _SPACE) | (letters[np.arange(len(letters)), lengths - 1] <= _SPACE))
    if is_ascii and not is_padded.any():
        return cells
    return cells.respelled(tidy(text) for batch in in_batches(texts) for text in batch)
