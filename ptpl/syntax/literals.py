"""The values of numbers, names and strings."""

from __future__ import annotations

import math
import re
import unicodedata

from ptpl.base.diagnostics import Span, fail

_ESCAPES = {"{": "{", "}": "}", '"': '"', "\\": "\\", "n": "\n"}
_ESCAPE = re.compile(r"\\(.)")
PATH_HELP = 'write a path with forward slashes, which work on Windows too: "data/sites.csv"'


def composed(text: str) -> str:
    """The text in Unicode NFC, so that accents which can be typed in two ways have one spelling."""
    return unicodedata.normalize("NFC", text)


def number_value(span: Span) -> float:
    spelling = span.text.replace("_", "").lower()
    value = float(_hundredth(spelling[:-1]) if spelling.endswith("%") else spelling)
    if math.isinf(value) and spelling != "inf":
        raise fail("syntax", "this number is too large", span, "write `inf` for no limit")
    return value


def _hundredth(spelling: str) -> str:
    """A numeral with its decimal point moved two places left, since dividing would make 0.7% differ from 0.007."""
    mantissa, mark, exponent = spelling.partition("e")
    whole, _, fraction = mantissa.partition(".")
    whole = whole.zfill(2)
    return f"{whole[:-2]}.{whole[-2:]}{fraction}{mark}{exponent}"


def unescaped(span: Span) -> str:
    """The text that a stretch of a string stands for."""

    def resolve(escape: re.Match[str]) -> str:
        if escape[1] in _ESCAPES:
            return _ESCAPES[escape[1]]
        place = Span(span.source, span.start + escape.start(), span.start + escape.end())
        help = f"{PATH_HELP}; for a backslash itself, write `\\\\`"
        raise fail("syntax", "this backslash starts no known escape", place, help)

    return _ESCAPE.sub(resolve, span.text)
