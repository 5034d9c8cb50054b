"""The runner for a Dask cluster, whose workers have ptpl but none of the model's files."""

import pickle
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from threading import Event
from typing import Any
from uuid import uuid4

from ptpl.base.cluster import ANSWER_SECONDS, CENSUS_SECONDS, Census, connected
from ptpl.tools.sweep import remote
from ptpl.tools.sweep.job import Batches, Job, lost_with_its_workers
from ptpl.tools.sweep.study import Answer, Task

_POLL_SECONDS = 0.1


def on_cluster(address: str, tell: Callable[[str], None], job: Job, tasks: deque[Task], _: Event) -> Batches:
    """The runner that solves on a Dask cluster. Raises OptionError if that cannot do the work, or can no longer."""
    with connected(address, job.version, "the sweep") as client:
        census = Census(client, address, job.version, tell)
        while not census.finds_workers():
            yield {}
            time.sleep(_POLL_SECONDS)
        yield from _solve_all(client, census, job, tasks)


def _solve_all(client: Any, census: Census, job: Job, tasks: deque[Task]) -> Batches:
    # Scattered data is lost with the workers that hold it. A task stays with the scheduler, which can run it again.
    sent = client.submit(pickle.loads, pickle.dumps(job), pure=False)
    token = uuid4().hex
    pending: dict[int, Any] = {}
    try:
        while pending or tasks:
            if ready := {task.number: pickle.dumps(task) for task in tasks}:
                tasks.clear()
                futures = client.map(remote.solve, list(ready.values()), job=sent, token=token, pure=False)
                pending |= zip(ready, futures, strict=True)
            for number in list(pending):
                if pending[number].done() and (answer := _answer(pending[number])):
                    del pending[number]
                    yield {number: answer}
            census.finds_workers()
            time.sleep(_POLL_SECONDS)
            yield {}
    finally:
        if pending:  # Dask drops the runs that wait, but cannot stop those that have begun
            with suppress(OSError, CancelledError, RuntimeError):
                client.run(remote.abandon, token, on_error="ignore", callback_timeout=CENSUS_SECONDS)


def _answer(future: Any) -> Answer | None:
    """The answer of a finished run; None if its worker died before handing it over, so that it is solved again."""
    from distributed import KilledWorker

    try:
        answer: Answer = future.result(timeout=ANSWER_SECONDS)
    except TimeoutError:
        return None
    except KilledWorker:
        return lost_with_its_workers()
    return answer
