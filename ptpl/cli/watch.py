"""`ptpl solve --watch`: solves again whenever the model or one of its tables is saved."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, repeat
from pathlib import Path
from threading import Event, Thread

from ptpl.base.diagnostics import Diagnostic, ModelError, OptionError, Span
from ptpl.base.files import Files
from ptpl.base.limits import Limit
from ptpl.base.wording import counted, listed
from ptpl.cli.diff import show_changes
from ptpl.cli.exits import ExitCode
from ptpl.cli.streams import print_diagnostics, tell
from ptpl.model.run import Run
from ptpl.plans.comparison import compare
from ptpl.plans.reading import opened_plan
from ptpl.report.result import Result
from ptpl.report.terminal import show_result, summary
from ptpl.report.terminal.blocks import show

_POLL_SECONDS = 0.2

_Stamp = tuple[int, int, int] | None


def _stamp(path: Path) -> _Stamp:
    try:
        found = path.stat()
    except (OSError, ValueError):
        return None
    return found.st_mtime_ns, found.st_size, found.st_ino


class WatchedFiles(Files):
    """Notes how each file stood when a model asked for it, even one that was not there."""

    def __init__(self) -> None:
        super().__init__()
        self._stamps: dict[Path, _Stamp] = {}

    def note(self, path: Path) -> None:
        self._stamps.setdefault(path, _stamp(path))

    def exists(self, path: Path) -> bool:
        self.note(path)
        return super().exists(path)

    def read(self, path: Path, limit: Limit, named_at: Span | None) -> bytes:
        self.note(path)
        return super().read(path, limit, named_at)

    def changes(self) -> dict[Path, _Stamp]:
        now = {path: _stamp(path) for path in list(self._stamps)}
        return {path: stamp for path, stamp in now.items() if stamp != self._stamps[path]}

    def count(self) -> int:
        return sum(stamp is not None for stamp in self._stamps.values())


Solve = Callable[[Files, Run, Result | None], Result]
"""Reads the model through these files, and solves it from the last plan, if there is one."""


def keep_solving(solve: Solve, save: Callable[[Result], None], *, whole: bool) -> ExitCode:
    """Runs until Ctrl-C is pressed while it waits. A mistake is shown, and the next save may mend it."""
    last: Result | None = None
    for is_first in chain([True], repeat(False)):
        files, run = WatchedFiles(), Run()
        try:
            with _stopping_when_saved(files, run.interrupt):
                result = solve(files, run, last)
        except ModelError as error:
            print_diagnostics(error.diagnostics)
        except OptionError as error:
            if is_first:
                raise  # the command line is at fault, and no save will mend that
            print_diagnostics([Diagnostic("error", "usage", str(error))])
        else:
            save(result)
            _show(result, last, whole=whole)
            last = last if result.objective is None else result
        if is_first and not files.count():
            return ExitCode.MODEL  # there is no such model
        try:
            sys.stdout.flush()
            tell(f"Watching {counted(files.count(), 'file')}. Ctrl-C stops.")
            saved = _next_save(files)
        except KeyboardInterrupt:
            break
        tell("")
        tell(f"{time.strftime('%H:%M:%S')}  {listed([path.name for path in saved])} changed")
    return ExitCode.OK


def _show(result: Result, last: Result | None, *, whole: bool) -> None:
    if last is None or result.objective is None:
        show_result(result, whole=whole)
    else:
        show(summary.headline(result))
        show_changes(compare(opened_plan(last, "the last plan"), opened_plan(result, "this one")), whole=whole)


def _next_save(files: WatchedFiles) -> list[Path]:
    """Waits until some files have changed and then stand still: a spreadsheet saves in several steps."""
    seen: dict[Path, _Stamp] = {}
    while not (now := files.changes()) or now != seen:
        seen = now
        time.sleep(_POLL_SECONDS)
    return list(now)


@contextmanager
def _stopping_when_saved(files: WatchedFiles, interrupt: Event) -> Iterator[None]:
    """Cuts a search short once its model is out of date. Its best plan so far is the next one's start."""
    done = Event()

    def look() -> None:
        while not done.wait(_POLL_SECONDS):
            if files.changes():
                interrupt.set()

    Thread(target=look, daemon=True).start()
    try:
        yield
    finally:
        done.set()
