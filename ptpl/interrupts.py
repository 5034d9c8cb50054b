"""Ctrl-C while there is work to lose."""

import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from threading import Event, current_thread, main_thread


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
