"""`ptpl lint`."""

from typing import Annotated

from typer import Argument, Option

from ptpl.cli import options
from ptpl.cli.exits import Reply
from ptpl.cli.linting import run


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
    return run(paths or (), strict=strict, as_json=as_json)
