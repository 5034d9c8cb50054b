"""Futures in other processes, and on a real Dask cluster on loopback."""

import signal
import time

import pytest

import ptpl
from ptpl.futures.crew import crew_for
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from tests.futures.test_methods import FARMER
from tests.support import model_from

# Whichever worker is first to get a fifth order is killed in the middle of it.
KILLER = """
import itertools, os, pathlib, signal
from ptpl.futures.crew.desk import Desk

def dask_setup(worker):
    work, orders = Desk.work, itertools.count(1)

    def work_or_die(*arguments):
        if next(orders) == 5:
            try:
                pathlib.Path("killed").touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
            except FileExistsError:
                pass
        return work(*arguments)

    Desk.work = work_or_die
"""


@pytest.mark.slow
def test_a_process_that_dies_is_replaced_and_an_error_comes_back(monkeypatch):
    from ptpl.futures.beforehand import survey

    monkeypatch.setattr("ptpl.futures.crew._WORK_FOR_A_PROCESS", 1)
    model = model_from("uncertain a = 1..40\nvar x { max: if a == 3 then -1 else 1 }")
    run = Run(Settings(threads=2))
    with crew_for(model, run) as crew:
        crew._workers._workers[1]._process.kill()
        assert len(survey(model, crew, run, [0, 1, 3]).ordered) == 3
        with pytest.raises(ptpl.ModelError, match=r"in the future \(a = 3\)"):
            survey(model, crew, run)


@pytest.mark.slow
def test_a_lost_dask_worker_costs_only_time(tmp_path):
    from tests.tools.sweep.test_cluster import PATIENCE, dask, distributed

    (tmp_path / "killer.py").write_text(KILLER)
    card, deadline = tmp_path / "scheduler.json", time.monotonic() + PATIENCE
    worker = ("worker", "--scheduler-file", card, "--nthreads", "1", "--no-nanny", "--preload", "killer.py")
    with dask(tmp_path, "scheduler", "--port", "0", "--scheduler-file", card):
        while not card.exists():
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        with (
            dask(tmp_path, *worker, "--local-directory", ".") as one,
            dask(tmp_path, *worker, "--local-directory", ".") as other,
            distributed.Client(scheduler_file=str(card), set_as_default=False) as client,
        ):
            client.wait_for_workers(2, timeout=PATIENCE)
            result = ptpl.loads(FARMER).solve("benders", gap=0, cluster=client.scheduler.address)
            assert {one.poll(), other.poll()} == {None, -signal.SIGKILL}
    assert (result.status, result.objective) == ("optimal", pytest.approx(108_390))
