"""Against a real scheduler and real workers, on loopback and in a folder that holds none of the model's files."""

import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest

from ptpl.tools.sweep import cluster
from ptpl.tools.sweep.running import run_sweep
from tests.cli.running import ptpl
from tests.tools.sweep.shop import ROAD_OR_RAIL, surveyed, sweep, timeless

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
PATIENCE = 120

# Whichever worker is first to take run 9 is killed in the middle of it.
KILLER = """
import os, pathlib, signal
from ptpl.tools.sweep.job import Job

def dask_setup(worker):
    solve = Job.solve

    def solve_or_die(job, task, interrupt):
        if task.number == 9 and not pathlib.Path("killed").exists():
            pathlib.Path("killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return solve(job, task, interrupt)

    Job.solve = solve_or_die
"""


@contextmanager
def dask(folder, *words):
    command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def elsewhere(tmp_path_factory):
    return tmp_path_factory.mktemp("elsewhere")


@pytest.fixture(scope="module")
def client(elsewhere):
    card = elsewhere / "scheduler.json"
    with dask(elsewhere, "scheduler", "--port", "0", "--scheduler-file", card):
        deadline = time.monotonic() + PATIENCE
        while not card.exists():
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        with distributed.Client(scheduler_file=str(card), set_as_default=False) as connected:
            yield connected


def on(address, *words):
    return ptpl("sweep", "model.ptpl", "--cluster", address, *words)


@pytest.mark.slow
def test_a_cluster_without_workers_is_given_up(client, monkeypatch):
    monkeypatch.setattr("ptpl.base.cluster.SECONDS_WITHOUT_WORKERS", 0)
    ran = on(client.scheduler.address)
    assert ran.exit_code == 2
    assert f"start some with `dask worker {client.scheduler.address}`" in ran.err


@pytest.mark.slow
def test_every_row_arrives_though_a_worker_is_killed_and_another_version_is_refused(client, elsewhere):
    address = client.scheduler.address
    (elsewhere / "killer.py").write_text(KILLER)
    worker = ("worker", address, "--nthreads", "1", "--no-nanny", "--preload", "killer.py", "--local-directory", ".")
    words = ("--vary", "season=low,high,none", "--vary", "growth=1,2,3,4", "--vary", "fuel=0,50%", "--json")
    with dask(elsewhere, *worker) as one, dask(elsewhere, *worker) as other:
        client.wait_for_workers(2, timeout=PATIENCE)
        ran = on(address, *words)
        assert {one.poll(), other.poll()} == {None, -signal.SIGKILL}
        Path("study.ptpl").write_text(ROAD_OR_RAIL)
        for study in (["--frontier", "co2", "--points", 5], ["--without", "lanes"]):
            asked = ("sweep", "study.ptpl", *study, "--plans", "plans", "--json")
            runs = ptpl(*asked, "--cluster", address).json["runs"]
            assert all(Path(run["plan"]).exists() for run in runs)
            assert timeless(runs) == timeless(ptpl(*asked, "--jobs", 1).json["runs"])

        newer = surveyed(fuel=["0"])
        newer.job.version = "99"
        (refusal,) = run_sweep(newer, partial(cluster.on_cluster, address, print), None, lambda: None)
    assert (ran.exit_code, len(ran.json["runs"])) == (0, 24)
    assert timeless(ran.json["runs"]) == timeless(sweep(*words).json["runs"])
    assert "install ptpl 99 there" in refusal.message


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr("ptpl.base.cluster.ANSWER_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        ran = on(f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert ran.exit_code == 2
    assert "no Dask scheduler answers" in ran.err


@pytest.mark.parametrize(("address", "message"), [("", "needs an address"), ("127.0.0.1:port", "tcp://HOST:8786")])
def test_what_is_no_address(address, message):
    assert message in on(address).err


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "needs Dask, which is not installed" in on("tcp://127.0.0.1:1").err
