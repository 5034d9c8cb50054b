"""A model's text, from a file or a string."""

from __future__ import annotations

import codecs
from pathlib import Path

from ptpl.base.diagnostics import ModelError, Source, Span, fail
from ptpl.base.files import Files
from ptpl.base.limits import MODEL_BYTES

_SAVE_AS_UTF8 = "save it again as plain text, with the encoding UTF-8"


def read_source(path: Path, named_at: Span | None = None, files: Files | None = None) -> Source:
    """Reads a model file. `named_at` is the place to blame if it cannot be read."""
    return source_from_bytes(str(path), (files or Files()).read(path, MODEL_BYTES, named_at), named_at)


def source_from_bytes(name: str, data: bytes, named_at: Span | None = None) -> Source:
    MODEL_BYTES.check(len(data), named_at)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise fail("encoding", f"`{name}` is saved as UTF-16, not UTF-8", named_at, _SAVE_AS_UTF8)
    if b"\0" in data:
        raise fail("encoding", f"`{name}` is not a text file", named_at, "a model is plain text in UTF-8")
    try:
        return source_from_text(name, data.decode())
    except UnicodeDecodeError as problem:
        raise _not_utf8(name, data, problem.start) from None


def source_from_text(name: str, text: str) -> Source:
    MODEL_BYTES.check(len(text), None)
    return Source(name, _normalized(text))


def _normalized(text: str) -> str:
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _not_utf8(name: str, data: bytes, position: int) -> ModelError:
    readable = Source(name, _normalized(data.decode(errors="replace")))
    offset = len(_normalized(data[:position].decode()))
    message = f"this file is not UTF-8 text: it has the byte 0x{data[position]:02X} here"
    return fail("encoding", message, Span(readable, offset, offset + 1), _SAVE_AS_UTF8)
