"""The `ptpl` command. Each command is a module, listed in `app.py`."""

import atexit
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence

from ptpl.base.interrupts import terminating_like_ctrl_c

_INTERRUPTED = 128 + signal.SIGINT


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command line, by default that of this process, and gives its exit code."""
    if arguments is None:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads that ptpl has no work for
        gc.set_threshold(100_000)  # importing and reading make many objects, and next to no garbage
        atexit.register(gc.freeze)  # spares Python a last search for garbage among all that was imported
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with terminating_like_ctrl_c():
            exit_code = _run(words, time.perf_counter())
    except KeyboardInterrupt:  # before the boundary was in place, or while it reported an earlier one
        exit_code = _INTERRUPTED
    if arguments is None and _is_work_left_running():
        # All is said and saved. Python would wait for a slow solver to stop.
        os._exit(exit_code)
    return exit_code


def _run(words: list[str], started: float) -> int:
    # Not at the top: NumPy has to find the settings above in place, and Ctrl-C may come while it loads.
    from ptpl.cli.app import dispatch
    from ptpl.cli.boundary import guarded

    wants_json = "--json" in words and not {"--help", "-h"} & set(words)
    return guarded(lambda: dispatch(words, started), wants_json=wants_json)


def _is_work_left_running() -> bool:
    return any(not thread.daemon for thread in threading.enumerate() if thread is not threading.current_thread())
