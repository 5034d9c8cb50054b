"""Ctrl-C during a search."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, current_thread, main_thread


@contextmanager
def stopping_on_ctrl_c(interrupt: Event) -> Iterator[None]:
    """The first Ctrl-C sets `interrupt`, so that the search can keep its plan; the next raises KeyboardInterrupt.

    Only the main thread hears signals. A program that ignores Ctrl-C goes on ignoring it.
    """
    previous = signal.getsignal(signal.SIGINT)
    if current_thread() is not main_thread() or previous in (None, signal.SIG_IGN):
        yield
        return

    def on_ctrl_c(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        interrupt.set()

    signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
