"""Standard output and standard error, whatever they are connected to."""

import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO

from ptpl.base.diagnostics import Diagnostic
from ptpl.report.excerpts import render
from ptpl.report.text import is_styled, printable


def prepare_streams() -> None:
    """Makes every write safe: to a stream that was closed, or in an encoding that lacks a character."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def print_diagnostics(diagnostics: Iterable[Diagnostic]) -> None:
    colour, encoding = is_styled(sys.stderr), sys.stderr.encoding or "utf-8"
    _to_stderr("".join(render(found, colour=colour, encoding=encoding) + "\n" for found in diagnostics))


def tell(message: str) -> None:
    """A line on standard error that is no part of the result, such as `Saved plan.xlsx`."""
    _to_stderr(printable(message) + "\n")


def _to_stderr(text: str) -> None:
    try:
        sys.stderr.write(text)
        sys.stderr.flush()
    except OSError:
        abandon(sys.stderr)


def abandon(stream: TextIO) -> None:
    """Redirects a broken stream to the null device; otherwise Python would flush it again on exit, and complain."""
    with suppress(OSError, ValueError):
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, stream.fileno())
        os.close(nowhere)


@contextmanager
def stdout_kept_clear() -> Iterator[None]:
    """Sends to standard error whatever a library or a solver prints, from Python or from C."""
    saved = None
    with suppress(OSError):
        saved = os.dup(1)
        os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if saved is not None:
            os.dup2(saved, 1)
            os.close(saved)
