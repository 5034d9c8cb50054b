"""The runners for this machine."""

import multiprocessing
import os
import signal
from collections import Counter, deque
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from threading import Event, Thread

from ptpl.base.interrupts import ignoring_ctrl_c
from ptpl.tools.sweep.job import Batches, Job, lost_with_its_workers
from ptpl.tools.sweep.study import Answer, Task

_POLL_SECONDS = 0.1
_TRIES = 2
# A forked child inherits HiGHS's pool of threads without the threads, and then waits for them for ever.
_CONTEXT = multiprocessing.get_context("spawn")


def in_this_process(job: Job, tasks: deque[Task], interrupt: Event) -> Batches:
    while tasks:
        answer = job.solve(task := tasks.popleft(), interrupt)
        yield {} if interrupt.is_set() else {task.number: answer}


def in_processes(count: int, job: Job, tasks: deque[Task], _: Event) -> Batches:
    """The runner that solves in `count` worker processes.

    A process that dies is replaced and its run is tried again. The others go on, as a standard pool's would not.
    """
    pool = _Pool(job, tasks)
    try:
        while pool.hand_out(count):
            yield pool.collect()
    finally:
        pool.close()


class _WorkerProcess:
    def __init__(self) -> None:
        self.connection, far_end = _CONTEXT.Pipe()
        self._process = _CONTEXT.Process(target=_serve, args=(far_end,), daemon=True)
        with ignoring_ctrl_c():  # which the child inherits, so that it never cuts a run short
            self._process.start()
        far_end.close()

    def send(self, message: Job | Task) -> None:
        with suppress(OSError):  # it has died, as reading its answer will show
            self.connection.send(message)

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self.connection.close()


class _Pool:
    def __init__(self, job: Job, tasks: deque[Task]) -> None:
        self._job, self._waiting = job, tasks
        self._idle: list[_WorkerProcess] = []
        self._busy: dict[_WorkerProcess, Task] = {}
        self._deaths: Counter[int] = Counter()

    def hand_out(self, count: int) -> bool:
        """Hands out waiting runs until `count` workers are busy. Returns False once all is done."""
        wanted = min(count - len(self._busy), len(self._waiting))
        fresh = [_WorkerProcess() for _ in range(wanted - len(self._idle))]
        self._idle += fresh
        for worker in fresh:
            worker.send(self._job)
        for _ in range(wanted):
            worker = self._idle.pop()
            self._busy[worker] = self._waiting.popleft()
            worker.send(self._busy[worker])
        return bool(self._busy)

    def collect(self) -> dict[int, Answer]:
        ready = wait([worker.connection for worker in self._busy], _POLL_SECONDS)
        answers = {}
        for worker in [worker for worker in self._busy if worker.connection in ready]:
            task = self._busy.pop(worker)
            try:
                answers[task.number] = worker.connection.recv()
                self._idle.append(worker)
            except (EOFError, OSError):
                worker.end()
                self._deaths[task.number] += 1
                if self._deaths[task.number] < _TRIES:
                    self._waiting.appendleft(task)
                else:
                    answers[task.number] = lost_with_its_workers()
        return answers

    def close(self) -> None:
        for worker in (*self._idle, *self._busy):
            worker.end()


def _serve(connection: Connection) -> None:
    """A worker's life: it is sent the job, and then one task after another."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        job = connection.recv()
        while True:
            connection.send(job.solve(connection.recv()))


def _end_with_parent() -> None:
    """Exits this worker when its parent ends, so that a killed sweep leaves no solver running."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
