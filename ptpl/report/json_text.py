"""JSON that people can read too: a line for each field, and for each row of a table."""

import json
from collections.abc import Mapping
from typing import Any

from ptpl.report.numbers import plain


def to_json(document: Mapping[str, Any], *, ascii_only: bool = False) -> str:
    """A document as JSON text, in which NaN and infinity become null."""
    fields = (f"  {json.dumps(name)}: {_laid_out(value, ascii_only)}" for name, value in document.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _laid_out(value: Any, ascii_only: bool) -> str:
    # `indent` would make json several times slower. Encoded text holds no raw line break, so one can mark the commas.
    encoder = json.JSONEncoder(ensure_ascii=ascii_only, allow_nan=False, separators=(",\n", ": "))
    try:
        text = encoder.encode(value)
    except (ValueError, TypeError):
        text = encoder.encode(plain(value))
    text = "},\n    {".join(row.replace(",\n", ", ") for row in text.split("},\n{"))
    return f"[\n    {text[1:-1]}\n  ]" if text.startswith("[{") else text
