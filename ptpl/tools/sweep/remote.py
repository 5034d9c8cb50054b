"""What runs on a Dask worker."""

import pickle
from threading import Event, Lock
from typing import cast

from ptpl.base.version import __version__
from ptpl.tools.sweep.job import Job
from ptpl.tools.sweep.study import Answer, Task

_ONE_AT_A_TIME = Lock()  # Pyomo, and a job's own tables, are not safe to share between threads
_interrupts: dict[str, Event] = {}  # by the token of their sweep


def solve(task: bytes, job: Job, token: str) -> Answer:
    """The task comes pickled, since Dask would take a tuple apart."""
    if job.version != __version__:
        raise RuntimeError(f"a worker has ptpl {__version__}")
    with _ONE_AT_A_TIME:
        return job.solve(cast(Task, pickle.loads(task)), _interrupts.setdefault(token, Event()))


def abandon(token: str) -> None:
    """Cuts short the runs of a sweep that nobody waits for any more."""
    _interrupts.setdefault(token, Event()).set()
