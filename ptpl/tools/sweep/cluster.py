"""The runner for a Dask cluster, whose workers have ptpl but none of the model's files."""

import logging
import pickle
import pkgutil
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from threading import Event
from typing import Any
from uuid import uuid4

from ptpl.base.diagnostics import OptionError
from ptpl.report.result import Row
from ptpl.tools.sweep import remote
from ptpl.tools.sweep.job import Batches, Job, lost_with_its_workers

ANSWER_SECONDS = 10.0
SECONDS_WITHOUT_WORKERS = 30.0
_POLL_SECONDS = 0.1
_CENSUS_SECONDS = 1.0


def require_dask() -> None:
    if find_spec("distributed") is None:
        raise OptionError('`--cluster` needs Dask, which is not installed; run `pip install "dask[distributed]"`')


def on_cluster(address: str, tell: Callable[[str], None], job: Job, numbers: Sequence[int], _: Event) -> Batches:
    """The runner that solves on a Dask cluster. Raises OptionError if that cannot do the work, or can no longer."""
    with _dask_hushed(), _connect(address) as client:
        try:
            census = _Census(client, address, job.version, tell)
            while not census.finds_workers():
                yield {}
                time.sleep(_POLL_SECONDS)
            yield from _solve_all(client, census, job, numbers)
        except (OSError, CancelledError):
            raise OptionError(f"the Dask scheduler at `{address}` has stopped answering") from None
        except (ImportError, RuntimeError) as problem:
            reason = str(problem).strip().partition("\n")[0]
            advice = f"the scheduler and every worker need ptpl {job.version}"
            raise OptionError(f"the cluster at `{address}` cannot run the sweep ({reason}); {advice}") from None


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=ANSWER_SECONDS, set_as_default=False, direct_to_workers=False)
    except OSError:
        advice = "start one with `dask scheduler`, and give the address that it prints"
        raise OptionError(f"no Dask scheduler answers at `{address}`; {advice}") from None
    except (ValueError, TypeError, RuntimeError, ImportError) as problem:
        raise OptionError(f"`{address}` does not serve as an address such as tcp://HOST:8786: {problem}") from None


@contextmanager
def _dask_hushed() -> Iterator[None]:
    """Silences Dask's logs, whose tracebacks are reported here in a line, and its warning about a large model."""
    logging.disable()  # its loggers each set a level of their own
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        logging.disable(logging.NOTSET)


class _Census:
    """Keeps an eye on the workers: that there are some, and that each newcomer has this version of ptpl."""

    def __init__(self, client: Any, address: str, version: str, tell: Callable[[str], None]) -> None:
        self._client = client
        self._address = address
        self._version = version
        self._tell = tell
        self._threads: dict[str, int] = {}
        self._next_count = 0.0
        self._deadline: float | None = None

    def finds_workers(self) -> bool:
        if time.monotonic() >= self._next_count:
            threads = self._client.nthreads(callback_timeout=ANSWER_SECONDS)
            if newcomers := sorted(threads.keys() - self._threads.keys()):
                self._check_versions(newcomers)
            if max(threads.values(), default=1) > 1 and max(self._threads.values(), default=1) == 1:
                self._tell("A worker solves one run at a time; to use every core, give it --nworkers -1 --nthreads 1")
            self._threads, self._next_count = threads, time.monotonic() + _CENSUS_SECONDS
            self._mind_deadline()
        return bool(self._threads)

    def _check_versions(self, workers: list[str]) -> None:
        """Raises OptionError if a worker has no ptpl, or another version. It asks through the standard library."""
        ask = (pkgutil.resolve_name, "ptpl:__version__")
        answers = {}
        with suppress(TimeoutError):  # one is too busy to answer, or dying; each run checks again
            answers = self._client.run(*ask, workers=workers, on_error="return", callback_timeout=ANSWER_SECONDS)
        for worker, answer in answers.items():
            if isinstance(answer, str | ImportError) and answer != self._version:
                found = f"ptpl {answer}" if isinstance(answer, str) else "no ptpl"
                raise OptionError(f"the worker at `{worker}` has {found}; install ptpl {self._version} there, as here")

    def _mind_deadline(self) -> None:
        if self._threads:
            self._deadline = None
        elif self._deadline is None:
            self._deadline = time.monotonic() + SECONDS_WITHOUT_WORKERS
            self._tell(f"The cluster has no workers; waiting up to {SECONDS_WITHOUT_WORKERS:.0f} s for one")
        elif time.monotonic() > self._deadline:
            raise OptionError(f"the cluster has no workers; start some with `dask worker {self._address}`")


def _solve_all(client: Any, census: _Census, job: Job, numbers: Sequence[int]) -> Batches:
    # Scattered data is lost with the workers that hold it. A task stays with the scheduler, which can run it again.
    sent = client.submit(pickle.loads, pickle.dumps(job), pure=False)
    token = uuid4().hex
    pending = dict(zip(numbers, client.map(remote.solve, numbers, job=sent, token=token, pure=False), strict=True))
    try:
        while pending:
            for number in list(pending):
                if pending[number].done() and (summary := _summary(pending[number])):
                    del pending[number]
                    yield {number: summary}
            census.finds_workers()
            time.sleep(_POLL_SECONDS)
            yield {}
    finally:
        if pending:  # Dask drops the runs that wait, but cannot stop those that have begun
            with suppress(OSError, CancelledError, RuntimeError):
                client.run(remote.abandon, token, on_error="ignore", callback_timeout=_CENSUS_SECONDS)


def _summary(future: Any) -> Row | None:
    """The summary of a finished run; None if its worker died before handing it over, so that it is solved again."""
    from distributed import KilledWorker

    try:
        summary: Row = future.result(timeout=ANSWER_SECONDS)
    except TimeoutError:
        return None
    except KilledWorker:
        return lost_with_its_workers()
    return summary
