"""The `progress` of a solve from Python."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import replace
from threading import Event, Thread

from ptpl.base.diagnostics import OptionError
from ptpl.model.run import Progress, Run
from ptpl.report.progress import describe, with_finite_figures

ProgressOption = bool | Callable[[Progress], None]

_SECONDS_BETWEEN_LINES = 0.5


@contextmanager
def with_progress(run: Run, progress: ProgressOption) -> Iterator[Run]:
    """The same run, which tells a function of its progress, or for True keeps a line on standard error up to date."""
    if callable(progress):
        yield replace(run, on_progress=lambda news: progress(with_finite_figures(news)))
    elif progress is True:
        with _ProgressLine(run) as line:
            yield replace(run, on_progress=line.remember)
    elif progress is False:
        yield run
    else:
        raise OptionError(f"`progress` is True, False or a function, not {type(progress).__name__}")


class _ProgressLine:
    """A line that writes over itself, which notebooks and terminals both understand. It goes when the solve ends."""

    def __init__(self, run: Run) -> None:
        self._run, self._latest, self._width = run, Progress("preparing", None, None, 0.0), 0
        self._done = Event()
        self._thread = Thread(target=copy_context().run, args=[self._keep_writing], daemon=True)

    def remember(self, progress: Progress) -> None:
        self._latest = progress

    def __enter__(self) -> "_ProgressLine":
        self._write_latest()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        self._write("")

    def _keep_writing(self) -> None:
        while not self._done.wait(_SECONDS_BETWEEN_LINES):
            self._write_latest()

    def _write_latest(self) -> None:
        self._write(describe(self._latest._replace(seconds=self._run.elapsed), stopping=self._run.interrupt.is_set()))

    def _write(self, text: str) -> None:
        self._width = max(self._width, len(text))
        print(f"\r{text:<{self._width}}", end="" if text else "\r", file=sys.stderr, flush=True)
