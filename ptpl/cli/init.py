"""`ptpl init`."""

import os
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ptpl.base.wording import did_you_mean, listed
from ptpl.cli.exits import ExitCode, Reply, UsageError
from ptpl.report.text import printable

TEMPLATES = Path(__file__).with_name("templates")


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put it; made if need be.", readable=False)],
    template: Annotated[str, Option("--template", metavar="NAME", help="One of those above.")] = "network",
) -> Reply:
    """Start a project: a small working model, DIR/model.ptpl, with its tables. No file is ever overwritten.

    \b
    Templates:
      network     which depots to open, with freight tariffs
      production  what to make each week, with changeovers, shelf life and cover
      deadlines   which plant makes each order, against the clock

    \b
    Examples:
      ptpl init demo
      ptpl init factory --template production
    """
    copies = {folder / source.name: source.read_bytes() for source in sorted(_template(template).iterdir())}
    if taken := [f"`{path}`" for path in copies if os.path.lexists(path)]:
        raise UsageError(f"{listed(taken)} would be overwritten, so nothing was written", "name a new folder")
    try:
        _create(folder, copies)
    except OSError as problem:
        raise UsageError(f"`{folder}` cannot be written: {problem.strerror}") from None
    print(printable(f"Created {listed([path.name for path in copies])} in {folder}. To solve it:"))
    print(printable(f"  ptpl solve {shlex.quote(str(folder / 'model.ptpl'))}"))
    return ExitCode.OK


def _template(name: str) -> Path:
    known = sorted(path.name for path in TEMPLATES.iterdir())
    if name not in known:
        raise UsageError(f"there is no template `{name}`", did_you_mean(name, known) or f"choose {listed(known, 'or')}")
    return TEMPLATES / name


def _create(folder: Path, contents: dict[Path, bytes]) -> None:
    """Creates all of the files or, if one fails, none."""
    folder.mkdir(parents=True, exist_ok=True)
    created = []
    try:
        for path, data in contents.items():
            with path.open("xb") as stream:
                created.append(path)
                stream.write(data)
    except BaseException:
        for path in created:
            path.unlink()
        raise
