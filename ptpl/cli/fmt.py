"""`ptpl fmt`."""

from typing import Annotated

from typer import Argument, Option

from ptpl.cli.exits import Reply
from ptpl.cli.formatting import run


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
    return run(paths or [], check=check, diff=diff)
