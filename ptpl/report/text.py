"""Text that is safe to put on a terminal, and the room that it takes there."""

import os
import re
import unicodedata
from typing import TextIO

# Control characters, lone surrogates, line separators, and the marks that reorder right-to-left text.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """One line, in which whatever a terminal would obey is spelt out, as `\\x1b`."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def width(text: str) -> int:
    """The cells that printable text takes."""
    return len(text) if text.isascii() else sum(map(_character_width, text))


def _character_width(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def encodable(text: str, encoding: str) -> str:
    """Spells out what an encoding lacks. Done before measuring, this keeps columns in line."""
    return text.encode(encoding, "backslashreplace").decode(encoding)


def is_styled(stream: TextIO) -> bool:
    """Whether colour and live progress are wanted on a stream."""
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
