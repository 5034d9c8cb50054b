"""What runs on a Dask worker."""

from threading import Event, Lock

from ptpl.base.version import __version__
from ptpl.report.result import Row
from ptpl.tools.sweep.job import Job

_ONE_AT_A_TIME = Lock()  # Pyomo, and a job's own tables, are not safe to share between threads
_interrupts: dict[str, Event] = {}  # by the token of their sweep


def solve(number: int, job: Job, token: str) -> Row:
    if job.version != __version__:
        raise RuntimeError(f"a worker has ptpl {__version__}")
    with _ONE_AT_A_TIME:
        return job.solve(number, _interrupts.setdefault(token, Event()))


def abandon(token: str) -> None:
    """Cuts short the runs of a sweep that nobody waits for any more."""
    _interrupts.setdefault(token, Event()).set()
