"""From a text file's bytes to UTF-8 with line feeds."""

import codecs
import re

from ptpl.tables.grid import Origin

_SAVE_AS_UTF8 = "save it as CSV UTF-8, or as an .xlsx workbook"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_END_PADDING = b"\x00\x1a"  # old programs end a file with these


def as_utf8(data: bytes, origin: Origin) -> bytes:
    """Accepts UTF-8, UTF-16, UTF-32 and Windows-1252, with any line ends."""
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
