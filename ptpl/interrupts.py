"""Ctrl-C while there is work to lose, and a time limit on work that does not watch the clock."""

import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from threading import Event, current_thread, main_thread

_LONGEST_TIMER = 1e6  # seconds


def stopping_on_ctrl_c(interrupt: Event) -> AbstractContextManager[None]:
    """The first Ctrl-C sets `interrupt`, so that the search can keep its plan; the next raises KeyboardInterrupt."""

    def on_ctrl_c(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        interrupt.set()

    return _handling_ctrl_c(on_ctrl_c)


def finishing_despite_ctrl_c() -> AbstractContextManager[None]:
    """For a last step that hands over finished work. Only a second Ctrl-C cuts it short."""
    return stopping_on_ctrl_c(Event())


def ignoring_ctrl_c() -> AbstractContextManager[None]:
    return _handling_ctrl_c(signal.SIG_IGN)


@contextmanager
def interrupted_after(seconds: float | None) -> Iterator[None]:
    """Raises KeyboardInterrupt inside once the time is up, on systems that have timers."""
    if (
        seconds is None
        or seconds > _LONGEST_TIMER
        or not hasattr(signal, "setitimer")
        or current_thread() is not main_thread()
    ):
        yield
        return
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@contextmanager
def _handling_ctrl_c(handler: Callable[..., None] | signal.Handlers) -> Iterator[None]:
    """Only the main thread hears signals. A program that ignores Ctrl-C goes on ignoring it."""
    previous = signal.getsignal(signal.SIGINT)
    if current_thread() is not main_thread() or previous in (None, signal.SIG_IGN):
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
