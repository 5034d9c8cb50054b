"""Runs a task for each of many futures: in this process, on the machine's cores, or on a Dask cluster."""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ptpl.base.diagnostics import OptionError
from ptpl.futures.crew.desk import Answer, Desk, Task
from ptpl.futures.crew.orders import Workers, WorkOrder
from ptpl.futures.crew.processes import local_workers
from ptpl.model.model import FuturesModel
from ptpl.model.run import Run, cores

_MOST_IN_AN_ORDER = 128
# Starting a process takes about as long as reading and formulating this many lanes or terms.
_WORK_FOR_A_PROCESS = 150_000
_OVERHEAD_OF_A_FUTURE = 2_000


class Crew:
    """A future always goes to the same worker, which has its model and its last basis. `desk` is this process's."""

    def __init__(self, model: FuturesModel, workers: Workers | None = None) -> None:
        self.desk = Desk(model)
        self._workers = workers

    @property
    def is_elsewhere(self) -> bool:
        return self._workers is not None

    def map(
        self,
        task: Task[Answer],
        futures: Sequence[int],
        run: Run,
        *arguments: object,
        each: Sequence[object] | None = None,
    ) -> list[Answer] | None:
        """The task's answer for each future, or None if the run had to stop first. `each` adds a last argument."""
        calls = [(future, arguments if each is None else (*arguments, each[at])) for at, future in enumerate(futures)]
        if self._workers is None:
            return self.desk.work(task, calls, run.silent())
        count = len(self._workers)
        shares = [[call for call in calls if call[0] % count == worker] for worker in range(count)]
        orders = [
            WorkOrder(worker, task, share[first : first + _MOST_IN_AN_ORDER])
            for first in range(0, max(map(len, shares)), _MOST_IN_AN_ORDER)
            for worker, share in enumerate(shares)
            if first < len(share)
        ]
        found: dict[int, Any] = {}
        for order, answers in zip(orders, self._workers.fulfil(orders, run), strict=True):
            if answers is None:
                return None
            found.update(zip((future for future, _ in order.calls), answers, strict=True))
        return [found[future] for future in futures]


@contextmanager
def crew_for(model: FuturesModel, run: Run) -> Iterator[Crew]:
    """The cluster that the settings name; else as many processes as there are cores, and work enough for."""
    if not model.is_portable:
        if run.settings.cluster:
            raise OptionError("a model that is held to its start cannot be sent to a cluster; leave out `--cluster`")
        yield Crew(model)
    elif run.settings.cluster:
        from ptpl.futures.crew.cluster import cluster_workers

        with cluster_workers(run.settings.cluster, pickle.dumps(model), run) as on_cluster:
            yield Crew(model, on_cluster)
    elif (count := min(run.settings.threads or cores(), _processes_worth_starting(model))) > 1:
        with local_workers(count, pickle.dumps(model)) as here:
            yield Crew(model, here)
    else:
        yield Crew(model)


def _processes_worth_starting(model: FuturesModel) -> int:
    network, algebra = model.first.network, model.first.algebra
    size = len(network.lanes) * len(network.horizon) + sum(len(one.terms) for one in algebra.expressions)
    return min(len(model.futures), len(model.futures) * (size + _OVERHEAD_OF_A_FUTURE) // _WORK_FOR_A_PROCESS)
