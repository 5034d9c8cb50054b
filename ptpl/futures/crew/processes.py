"""Workers on this machine.

They are plain subprocesses. Those of `multiprocessing` would run a user's script again, or inherit a solver's threads.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from threading import Event
from typing import IO, cast

from ptpl.base.diagnostics import InternalError
from ptpl.base.interrupts import ignoring_ctrl_c
from ptpl.futures.crew.desk import Desk
from ptpl.futures.crew.orders import Answers, WorkOrder, opened, settings_to_send
from ptpl.model.run import Run

_TRIES = 2


class _Subprocess:
    """One worker, which is started again if it dies."""

    def __init__(self, model: bytes) -> None:
        self._model = model
        self._is_ended = False
        self._start()

    def _start(self) -> None:
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        with ignoring_ctrl_c():  # which the child inherits until it is ready
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        self._unsent = self._model

    def ask(self, order: WorkOrder, run: Run) -> Answers:
        for _ in range(_TRIES):
            if run.must_stop or self._is_ended:
                return None
            try:
                reply = self._exchange(pickle.dumps((order, settings_to_send(run))))
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self._kill()
                if not self._is_ended:
                    self._start()
                continue
            return opened(reply)
        raise InternalError("a worker process died twice, perhaps for lack of memory; `--threads 1` starts none")

    def _exchange(self, message: bytes) -> bytes:
        inbox, outbox = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)
        inbox.write(self._unsent + message)
        inbox.flush()
        self._unsent = b""
        return cast(bytes, pickle.load(outbox))

    def _kill(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:  # which closes its pipes, and waits for it
            pass

    def end(self) -> None:
        self._is_ended = True
        self._kill()


class _LocalWorkers:
    def __init__(self, count: int, model: bytes) -> None:
        self._workers = [_Subprocess(model) for _ in range(count)]
        self._queues = [ThreadPoolExecutor(1, "crew") for _ in range(count)]

    def __len__(self) -> int:
        return len(self._workers)

    def fulfil(self, orders: Sequence[WorkOrder], run: Run) -> list[Answers]:
        pending = [self._queues[order.worker].submit(self._workers[order.worker].ask, order, run) for order in orders]
        return [one.result() for one in pending]

    def close(self) -> None:
        for worker, queue in zip(self._workers, self._queues, strict=True):
            worker.end()
            queue.shutdown(cancel_futures=True)


@contextmanager
def local_workers(count: int, model: bytes) -> Iterator[_LocalWorkers]:
    workers = _LocalWorkers(count, model)
    try:
        yield workers
    finally:
        workers.close()


def serve() -> None:
    """A worker's life: it is sent the model, and then one order after another, until its parent closes the pipe."""
    inbox, outbox = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not get among the answers
    gc.set_threshold(100_000)  # reading makes many objects, and next to no garbage
    interrupt = Event()
    signal.signal(signal.SIGINT, lambda *_: interrupt.set())
    with suppress(EOFError, OSError):
        desk = Desk(pickle.load(inbox))
        while True:
            order, settings = pickle.load(inbox)
            interrupt.clear()
            pickle.dump(order.carry_out(desk, settings, interrupt), outbox)
            outbox.flush()
