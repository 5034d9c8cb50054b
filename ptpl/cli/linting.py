"""The work of `ptpl lint`, kept clear of Typer so that `app.py` can start it quickly."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ptpl.cli.exits import ExitCode, JsonReply, Reply
from ptpl.cli.paths import model_files
from ptpl.cli.streams import print_diagnostics, tell
from ptpl.syntax.parser import paused_garbage_collection
from ptpl.wording import counted, listed


def run(paths: Sequence[str], *, strict: bool, as_json: bool) -> Reply:
    with paused_garbage_collection():  # Importing makes many objects and no garbage.
        from ptpl.lint.linter import lint_files

    files = model_files(Path(path) for path in paths or ["."])
    diagnostics = lint_files(files)
    counts = Counter(found.severity for found in diagnostics)
    exit_code = ExitCode.MODEL if counts["error"] or (strict and counts["warning"]) else ExitCode.OK
    if as_json:
        from ptpl.report.result import diagnostic_row

        return JsonReply({"diagnostics": [diagnostic_row(found) for found in diagnostics]}, exit_code)
    print_diagnostics(diagnostics)
    problems = listed([counted(counts[severity], severity) for severity in ("error", "warning") if counts[severity]])
    tell(f"{problems or 'No problems'} in {counted(len(files), 'file')}" if files else "No .ptpl files found")
    return exit_code
