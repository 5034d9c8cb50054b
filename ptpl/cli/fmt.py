"""`ptpl fmt`."""

import codecs
import errno
import os
import sys
from collections import Counter
from difflib import unified_diff
from enum import Enum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ptpl.base.diagnostics import Diagnostic, ModelError
from ptpl.base.files import Files, write_atomically
from ptpl.base.limits import MODEL_BYTES
from ptpl.base.wording import counted
from ptpl.cli.exits import ExitCode, Reply, UsageError
from ptpl.cli.paths import model_files
from ptpl.cli.streams import print_diagnostics, tell
from ptpl.report.text import printable
from ptpl.syntax.formatter import format_source
from ptpl.syntax.source import source_from_bytes

_STANDARD_INPUT = "-"


class _Verdict(Enum):
    CHANGED = "formatted"
    WOULD_CHANGE = "would be changed"
    UNCHANGED = "already formatted"
    FAILED = "left as found because of errors"
    UNWRITABLE = "could not be written"


def command(
    paths: Annotated[
        list[str] | None,
        Argument(metavar="[PATH]...", help="Models or folders; by default this folder. `-` is standard input."),
    ] = None,
    check: Annotated[bool, Option("--check", help="Change nothing; exit with 1 if a file would change.")] = False,
    diff: Annotated[bool, Option("--diff", help="As --check, and show the changes.")] = False,
) -> Reply:
    """Lay models out in the standard style, in place.

    Comments, paragraphs and meaning are kept. A file with a syntax error is reported and left untouched.

    \b
    Examples:
      ptpl fmt model.ptpl
      ptpl fmt --check models/
      ptpl fmt - < model.ptpl
    """
    if paths == [_STANDARD_INPUT]:
        return _format_standard_input(write=not (check or diff), diff=diff)
    if _STANDARD_INPUT in (paths or []):
        raise UsageError("`-` cannot be given together with other paths")
    files = model_files(Path(path) for path in paths or ["."])
    verdicts = Counter(_format_file(path, write=not (check or diff), diff=diff) for path in files)
    summary = [f"{counted(verdicts[verdict], 'file')} {verdict.value}" for verdict in _Verdict if verdicts[verdict]]
    tell(", ".join(summary) or "No .ptpl files found")
    if verdicts[_Verdict.UNWRITABLE]:
        return ExitCode.USAGE
    return ExitCode.MODEL if verdicts[_Verdict.FAILED] or verdicts[_Verdict.WOULD_CHANGE] else ExitCode.OK


def _format_standard_input(*, write: bool, diff: bool) -> ExitCode:
    name, before = "<stdin>", sys.stdin.buffer.read(MODEL_BYTES.most + 1) if sys.stdin else b""
    after = _formatted(name, before)
    if write:
        _write_output(after)
    elif after != before:
        _show_change(name, before, after, diff=diff)
        return ExitCode.MODEL
    return ExitCode.OK


def _format_file(path: Path, *, write: bool, diff: bool) -> _Verdict:
    try:
        before = Files().read(path, MODEL_BYTES, None)
        after = _formatted(str(path), before)
    except ModelError as error:
        print_diagnostics(error.diagnostics)
        return _Verdict.FAILED
    if after == before:
        return _Verdict.UNCHANGED
    if write:
        return _replace(path, after)
    _show_change(str(path), before, after, diff=diff)
    return _Verdict.WOULD_CHANGE


def _formatted(name: str, data: bytes) -> bytes:
    """A file's bytes, formatted. Its byte order mark and its kind of line end are kept."""
    formatted = format_source(source_from_bytes(name, data)).encode()
    if data.partition(b"\n")[0].endswith(b"\r") and b"\n" in data:
        formatted = formatted.replace(b"\n", b"\r\n")
    return codecs.BOM_UTF8 + formatted if data.startswith(codecs.BOM_UTF8) else formatted


def _replace(path: Path, data: bytes) -> _Verdict:
    try:
        if not os.access(path, os.W_OK):  # Replacing would succeed even on a read-only file.
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        write_atomically(path, data)
    except OSError as problem:
        print_diagnostics([Diagnostic("error", "output", f"`{path}` cannot be written: {problem.strerror}")])
        return _Verdict.UNWRITABLE
    return _Verdict.CHANGED


def _show_change(name: str, before: bytes, after: bytes, *, diff: bool) -> None:
    if not diff:
        print(printable(f"Would change {name}"))
        return
    old, new = ([line.decode() for line in data.splitlines(keepends=True)] for data in (before, after))
    for line in unified_diff(old, new, name, name):
        text = line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"
        _write_output(text.encode(errors="backslashreplace"))


def _write_output(data: bytes) -> None:
    """Writes to standard output: byte for byte to a file or a pipe, with control characters escaped on a terminal."""
    if sys.stdout.isatty():
        sys.stdout.writelines(printable(line.decode()) + "\n" for line in data.splitlines())
    else:
        sys.stdout.buffer.write(data)
