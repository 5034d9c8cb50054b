"""`ptpl lint`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ptpl.base.wording import counted, listed
from ptpl.cli import options
from ptpl.cli.exits import ExitCode, JsonReply, Reply
from ptpl.cli.paths import model_files
from ptpl.cli.streams import print_diagnostics, tell
from ptpl.report.result import diagnostic_row
from ptpl.tools.lint.linter import lint_files


def command(
    paths: Annotated[
        list[str] | None, Argument(metavar="[PATH]...", help="Models or folders; by default this folder.")
    ] = None,
    strict: Annotated[bool, Option("--strict", help="Exit with 1 on a warning too.")] = False,
    as_json: options.Json = False,
) -> Reply:
    """Find errors, and what is legal but probably not meant, without solving. Exits with 1 on an error.

    To silence a warning, write `# ptpl: ignore CODE` on the statement or on the line above it.

    \b
    Examples:
      ptpl lint model.ptpl
      ptpl lint --strict models/
    """
    files = model_files(Path(path) for path in paths or ["."])
    diagnostics = lint_files(files)
    counts = Counter(found.severity for found in diagnostics)
    exit_code = ExitCode.MODEL if counts["error"] or (strict and counts["warning"]) else ExitCode.OK
    if as_json:
        return JsonReply({"diagnostics": [diagnostic_row(found) for found in diagnostics]}, exit_code)
    print_diagnostics(diagnostics)
    problems = listed([counted(counts[severity], severity) for severity in ("error", "warning") if counts[severity]])
    tell(f"{problems or 'No problems'} in {counted(len(files), 'file')}" if files else "No .ptpl files found")
    return exit_code
