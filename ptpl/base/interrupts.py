"""Ctrl-C and SIGTERM while there is work to lose, and a time limit on work that does not watch the clock."""

import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from threading import Event, current_thread, main_thread

_LONGEST_TIMER = 1e6  # seconds


def stopping_on_ctrl_c(interrupt: Event) -> AbstractContextManager[None]:
    """The first Ctrl-C sets `interrupt`, so that the search can keep its plan; the next raises KeyboardInterrupt."""

    def on_ctrl_c(*_: object) -> None:
        for number in heard:
            signal.signal(number, signal.default_int_handler)
        interrupt.set()

    # A program that ignores Ctrl-C goes on ignoring it, and one that has its own use for SIGTERM keeps that.
    heard = [signal.SIGINT] * (signal.getsignal(signal.SIGINT) != signal.SIG_IGN)
    heard += [signal.SIGTERM] * (signal.getsignal(signal.SIGTERM) is signal.default_int_handler)
    return _handling(heard, on_ctrl_c)


def terminating_like_ctrl_c() -> AbstractContextManager[None]:
    """Makes SIGTERM act as Ctrl-C, so that a job ended by a scheduler keeps its best plan and removes its drafts."""
    is_unhandled = signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    return _handling([signal.SIGTERM] * is_unhandled, signal.default_int_handler)


def finishing_despite_ctrl_c() -> AbstractContextManager[None]:
    """Lets a last step, such as writing results, finish despite one Ctrl-C. A second one cuts it short."""
    return stopping_on_ctrl_c(Event())


def ignoring_ctrl_c() -> AbstractContextManager[None]:
    return _handling([signal.SIGINT], signal.SIG_IGN)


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
def _handling(numbers: Sequence[signal.Signals], handler: Callable[..., object] | signal.Handlers) -> Iterator[None]:
    """Installs a signal handler for the duration of the block.

    Does nothing outside the main thread, or for a signal whose handler was not set from Python and cannot be restored.
    """
    is_main = current_thread() is main_thread()
    previous = {number: was for number in numbers if is_main and (was := signal.getsignal(number)) is not None}
    for number in previous:
        signal.signal(number, handler)
    try:
        yield
    finally:
        for number, was in previous.items():
            signal.signal(number, was)
