"""A live line on the terminal while a model is read and solved, and a bar while many are."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from threading import Timer

from ptpl.cli.streams import tell
from ptpl.model.run import Progress, Run
from ptpl.report.progress import describe
from ptpl.report.text import is_styled

REMINDER_SECONDS = 60.0


@contextmanager
def watched(run: Run, stage: str, *, wanted: bool = True) -> Iterator[Run]:
    """The same run, with its progress shown on standard error if that is a terminal. The line goes when it ends."""
    if not (wanted and is_styled(sys.stderr)):
        yield run
        return
    latest = Progress(stage, None, None, 0.0)

    def remember(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    with _live_line(lambda: describe(latest._replace(seconds=run.elapsed), stopping=run.interrupt.is_set())):
        yield replace(run, on_progress=remember)


@contextmanager
def reminding(run: Run) -> Iterator[None]:
    """Says once, in a long search without a time limit, that it can be stopped at no loss."""
    message = (
        "Still searching. Ctrl-C stops and keeps the best plan so far; --time-limit or --gap would stop it for you."
    )
    timer = Timer(max(REMINDER_SECONDS - run.elapsed, 0.0), tell, [message])
    timer.daemon = True
    if run.settings.time_limit is None:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


@contextmanager
def counting(stage: str, done: int, total: int, *, wanted: bool = True) -> Iterator[Callable[[], None]]:
    """A bar on standard error, if that is a terminal. Gives the function that moves it on by one."""
    if not (wanted and is_styled(sys.stderr)):
        yield lambda: None
        return
    from rich import progress

    from ptpl.report.terminal.blocks import console_for

    columns = (stage, progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn(), "left")
    with progress.Progress(*columns, console=console_for(sys.stderr), transient=True) as bar:
        task = bar.add_task(stage, total=total, completed=done)
        yield lambda: bar.advance(task)


@contextmanager
def _live_line(text: Callable[[], str]) -> Iterator[None]:
    from rich.live import Live
    from rich.spinner import Spinner

    from ptpl.report.terminal.blocks import console_for, line

    console = console_for(sys.stderr)
    spinner = Spinner("line" if console.options.ascii_only else "dots", style="cyan")

    def current() -> Spinner:
        spinner.update(text=line(text()))
        return spinner

    with Live(console=console, get_renderable=current, transient=True, refresh_per_second=8):
        yield
