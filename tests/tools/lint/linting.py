"""Linting a model's text, for tests."""

from pathlib import Path
from textwrap import dedent

from ptpl.base.files import Files
from ptpl.syntax.source import source_from_text
from ptpl.tools.lint.linter import lint
from ptpl.tools.lint.reading import Reading, RecordingReader

SOUND = """
supplier Mill { cost: 2 }
customer Shop { demand: 40 }
lane Mill -> Shop { cost: 1 }
"""


def reading_of(text, **tables):
    """Each keyword is a CSV file's name without its extension."""
    files = Files({Path(f"{name}.csv"): rows.encode() for name, rows in tables.items()}, use_disk=False)
    return Reading.of(source_from_text("model.ptpl", dedent(text).lstrip("\n")), RecordingReader(files))


def findings(text, **tables):
    return [found for found in lint(reading_of(text, **tables)).diagnostics if found.severity != "note"]


def codes(text, **tables):
    return [found.code for found in findings(text, **tables)]
