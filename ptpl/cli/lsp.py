"""`ptpl lsp`."""

from typing import Annotated

from typer import Option

from ptpl.cli.exits import ExitCode, Reply
from ptpl.tools.lsp.server import serve


def command(
    _stdio: Annotated[bool, Option("--stdio", hidden=True, help="Some editors always pass it.")] = True,
) -> Reply:
    """Run the language server on standard input and output. An editor starts this; it is not for typing at.

    It gives diagnostics while you type, formatting, completion, hover help, go to definition and an outline.
    """
    serve()
    return ExitCode.OK
