"""How texts are tidied, and when two of them are the same name."""

import re
import unicodedata

from ptpl.tables.dates import date_readings

_INVISIBLE = re.compile("[\x00\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_FULL_WIDTH = {letter + 0xFEE0: letter for letter in range(ord("!"), ord("~") + 1)}
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def tidy(text: str) -> str:
    """A cell's text, trimmed and composed, without invisible marks or the `="007"` that keeps it text in Excel."""
    if not text.isascii() or "\x00" in text:
        encodable = text.encode(errors="replace").decode()
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", encodable))
    text = text.strip()
    if text.startswith('="') and (wrapped := _KEPT_AS_TEXT.fullmatch(text)):
        return wrapped[1].strip()
    return text


def fold(name: str) -> str:
    """The key by which names match, whatever their case, spaces, accent composition, letter width or final full stop.

    A date's key is its ISO form, so that a cell, which is read as that, finds a period labelled `15 Mar 2027`.
    """
    folded = " ".join((name if name.isascii() else name.translate(_FULL_WIDTH)).casefold().split())
    if folded.endswith(".") and folded[-3:-1].isalpha():
        folded = folded[:-1]
    day_first, month_first = date_readings(folded)
    if len(dates := {day_first, month_first} - {None}) == 1:
        return str(dates.pop())
    return folded if folded.isascii() else unicodedata.normalize("NFC", folded)


def snake_case(header: str) -> str:
    """A header as a model writes it: `Unit Cost (€)` is `unit_cost`."""
    kept = (letter if unicodedata.category(letter)[0] in "LMN" else " " for letter in header.lower())
    return unicodedata.normalize("NFC", "_".join("".join(kept).split()))


def column_letters(position: int) -> str:
    """A spreadsheet's name for the column at a position counted from 0: A, B, ..., AA."""
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def quoted(text: str) -> str:
    """A cell's text as a message shows it: on one short line."""
    line = " ".join(text.split())
    return f"`{line}`" if len(line) <= 60 else f"`{line[:57]}...`"
