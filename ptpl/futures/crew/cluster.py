"""Workers on a Dask cluster, which have ptpl but none of the model's files.

An order needs nothing but the model, so if a worker is lost, another reads its futures again and carries on.
"""

import pickle
import time
from collections import Counter, OrderedDict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from threading import Event, Lock
from typing import Any
from uuid import uuid4

from ptpl.base import cluster
from ptpl.base.diagnostics import OptionError
from ptpl.base.version import __version__
from ptpl.futures.crew.desk import Desk
from ptpl.futures.crew.orders import Answers, WorkOrder, opened, settings_to_send
from ptpl.model.run import Run
from ptpl.model.settings import Settings

_POLL_SECONDS = 0.2
_MOST_DESKS = 2  # that a worker keeps, in case a client goes without a word


class _DaskWorkers:
    """Has a *seat* for each worker that was there at the start. A lost one's seat goes to the least busy."""

    def __init__(self, client: Any, census: cluster.Census, model: bytes) -> None:
        self._client, self._census, self.token = client, census, uuid4().hex
        self._seats = sorted(census.workers) or [""]
        # Scattered data is lost with the workers that hold it. A task stays with the scheduler, which can run it again.
        self._model = client.submit(bytes, model, pure=False)

    def __len__(self) -> int:
        return len(self._seats)

    def fulfil(self, orders: Sequence[WorkOrder], run: Run) -> list[Answers]:
        answers: list[Answers] = [None] * len(orders)
        pending = {} if run.must_stop else {at: self._submit(order, run) for at, order in enumerate(orders)}
        with self._waiting(pending):
            while pending and not run.must_stop:
                at, task = next(iter(pending.items()))
                with suppress(TimeoutError):
                    answers[at] = opened(
                        task.result(timeout=_POLL_SECONDS if not task.done() else cluster.ANSWER_SECONDS)
                    )
                    del pending[at]
                self._census.finds_workers()
        return answers

    @contextmanager
    def _waiting(self, pending: dict[int, Any]) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise OptionError("several workers died on the same futures; they may need more memory") from None
        finally:
            if pending:  # Dask drops the orders that wait, but cannot stop those that have begun
                pending.clear()
                self.tell_all(_interrupt)

    def _submit(self, order: WorkOrder, run: Run) -> Any:
        alive = self._census.workers
        if alive and self._seats[order.worker] not in alive:
            taken = Counter(self._seats)
            self._seats[order.worker] = min(sorted(alive), key=taken.__getitem__)
        # As bytes, so that neither Dask nor the scheduler looks inside.
        message, seat = pickle.dumps((order, settings_to_send(run))), [self._seats[order.worker]]
        return self._client.submit(
            _carry_out, self.token, self._model, message, workers=seat, allow_other_workers=True, pure=False
        )

    def tell_all(self, function: Any) -> None:
        with suppress(OSError, RuntimeError):
            self._client.run(function, self.token, on_error="ignore", callback_timeout=1.0)


@contextmanager
def cluster_workers(address: str, model: bytes, run: Run) -> Iterator[_DaskWorkers]:
    """Raises OptionError if the cluster cannot do the work, or can no longer."""
    cluster.require_dask()
    with cluster.connected(address, __version__, "the futures") as client:
        census = cluster.Census(client, address, __version__, run.report)
        while not census.finds_workers() and not run.must_stop:
            time.sleep(_POLL_SECONDS)
        workers = _DaskWorkers(client, census, model)
        try:
            yield workers
        finally:
            workers.tell_all(_clear)


# What follows runs on the workers.

_ONE_AT_A_TIME = Lock()  # a desk's solvers are not safe to share between threads
_desks: OrderedDict[str, Desk] = OrderedDict()
_interrupts: dict[str, Event] = {}


def _carry_out(token: str, model: bytes, message: bytes) -> bytes:
    interrupt = _interrupts.setdefault(token, Event())
    with _ONE_AT_A_TIME:
        if token not in _desks:
            _desks[token] = Desk(pickle.loads(model))
        _desks.move_to_end(token)
        while len(_desks) > _MOST_DESKS:
            _desks.popitem(last=False)
        sent: tuple[WorkOrder, Settings] = pickle.loads(message)
        return sent[0].carry_out(_desks[token], sent[1], interrupt)


def _interrupt(token: str) -> None:
    """Cuts short the orders that have begun. Later ones get an event of their own."""
    _interrupts.pop(token, Event()).set()


def _clear(token: str) -> None:
    _interrupt(token)
    _desks.pop(token, None)
