"""How a value is written in a cell of a saved plan, and the exact way back."""

import json
import re
from typing import Any

from ptpl.tables.dates import date_readings
from ptpl.tables.names import tidy

# A spreadsheet runs a cell that starts with one of =+-@, even after white space. The apostrophe guards itself.
_NEEDS_GUARD = re.compile(r"[=+\-@'\s]")
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]*[1-9])?")


def protect(text: str) -> str:
    """Text for a CSV cell: behind an apostrophe, if a spreadsheet would take it for a formula.

    Numbers are not passed through this, and a workbook needs none of it: its cells have types.
    """
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def restore(cell: str) -> str:
    """The text that `protect` was given."""
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell, 1) else cell


def list_to_cell(items: list[Any]) -> str:
    """A variable's `index` as JSON, `["lathe", 3]`, which keeps 7 and "007" apart; nothing for no index."""
    return json.dumps(items, ensure_ascii=False) if items else ""


def list_from_cell(cell: str) -> list[Any]:
    """The list that `list_to_cell` was given. Raises ValueError for any other text."""
    items = json.loads(cell) if cell.strip() else []
    if not isinstance(items, list):
        raise ValueError(f"{cell} is not a list")
    return items


def number_or_text(text: str) -> float | str:
    """The number that is written just so, such as 7 or 1.5. Any other text stays as it is, such as `007`."""
    if not _NUMBER.fullmatch(text) or text == "-0":
        return text
    number = float(text) if "." in text else int(text)
    return number if str(number) == text else text


def survives_in_a_cell(value: str | float) -> bool:
    """Whether a workbook gives a value back as it was. Cells keep 16 digits; readers trim texts and respell dates."""
    if not isinstance(value, str):
        return abs(value) < 1e15 and float(f"{value:.16g}") == value
    return value != "" and value.isprintable() and value == tidy(value) and set(date_readings(value)) <= {None, value}
