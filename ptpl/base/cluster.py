"""Connects to a Dask cluster and keeps an eye on its workers, which have ptpl but none of a model's files."""

import logging
import pkgutil
import time
import warnings
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from typing import Any

from ptpl.base.diagnostics import InternalError, OptionError

ANSWER_SECONDS = 10.0
SECONDS_WITHOUT_WORKERS = 30.0
CENSUS_SECONDS = 1.0


def require_dask() -> None:
    if find_spec("distributed") is None:
        raise OptionError('`--cluster` needs Dask, which is not installed; run `pip install "dask[distributed]"`')


@contextmanager
def connected(address: str, version: str, work: str) -> Iterator[Any]:
    """A client of the scheduler. Raises OptionError if the cluster cannot do the work, or can no longer."""
    with _dask_hushed(), _connect(address) as client:
        try:
            yield client
        except (OSError, CancelledError):
            raise OptionError(f"the Dask scheduler at `{address}` has stopped answering") from None
        except InternalError:
            raise
        except (ImportError, RuntimeError) as problem:
            reason = str(problem).strip().partition("\n")[0]
            advice = f"the scheduler and every worker need ptpl {version}"
            raise OptionError(f"the cluster at `{address}` cannot run {work} ({reason}); {advice}") from None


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


class Census:
    """Keeps an eye on the workers: that there are some, and that each newcomer has this version of ptpl."""

    def __init__(self, client: Any, address: str, version: str, tell: Callable[[str], None]) -> None:
        self._client = client
        self._address = address
        self._version = version
        self._tell = tell
        self._threads: dict[str, int] = {}
        self._next_count = 0.0
        self._deadline: float | None = None

    @property
    def workers(self) -> Collection[str]:
        """Their addresses at the last count."""
        return self._threads.keys()

    def finds_workers(self) -> bool:
        if time.monotonic() >= self._next_count:
            threads = self._client.nthreads(callback_timeout=ANSWER_SECONDS)
            if newcomers := sorted(threads.keys() - self._threads.keys()):
                self._check_versions(newcomers)
            if max(threads.values(), default=1) > 1 and max(self._threads.values(), default=1) == 1:
                self._tell("A worker does one task at a time; to use every core, give it --nworkers -1 --nthreads 1")
            self._threads, self._next_count = threads, time.monotonic() + CENSUS_SECONDS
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
