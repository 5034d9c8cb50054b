import multiprocessing
import pickle
from functools import partial
from pathlib import Path

import pytest

from ptpl.model.settings import Overrides
from ptpl.tools.sweep.job import Job
from ptpl.tools.sweep.local import in_processes
from ptpl.tools.sweep.running import run_sweep
from tests.cli.running import ptpl
from tests.tools.sweep.shop import DoomedJob, cost, surveyed, sweep, timeless


@pytest.mark.slow
def test_processes_give_the_rows_of_this_one_even_after_it_has_used_highs():
    here = sweep("--json").json["runs"]
    assert timeless(ptpl("sweep", "model.ptpl", "--jobs", 2, "--json").json["runs"]) == timeless(here)
    assert not multiprocessing.active_children()


@pytest.mark.slow
def test_a_process_that_dies_is_replaced_and_none_hears_ctrl_c():
    doomed = surveyed(growth=["1", "2", "3", "4"])
    job = doomed.job
    doomed.job = DoomedJob(job.path, job.contents, job.options, job.overrides, job.cases)
    Path("low.csv").unlink()
    assert run_sweep(doomed, partial(in_processes, 1), None, lambda: None) == []
    runs = doomed.to_dict()["runs"]
    assert [run["objective"] for run in runs] == [cost(10), cost(20), None, cost(40)]
    assert runs[2]["diagnostics"][0]["code"] == "worker-died"
    assert Path("died").exists()


def test_a_job_travels_without_the_path_classes_of_this_python():
    job = Job(Path("plans/model.ptpl"), {Path("plans/model.ptpl"): b"param a = 1"}, {}, Overrides(), [])
    sent = pickle.dumps(job)
    assert b"pathlib" not in sent
    assert pickle.loads(sent) == job
