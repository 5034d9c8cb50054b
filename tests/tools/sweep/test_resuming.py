import json
import signal
from pathlib import Path

import pytest

from ptpl.api.network_problem import NetworkProblem
from ptpl.tools.sweep import job, survey
from tests.tools.sweep.shop import MODEL, ROAD_OR_RAIL, cost, sweep

WORDS = ("--scenario", "base", "--scenario", "peak", "--vary", "growth=1,2", "--json")
OBJECTIVES = [cost(units) for units in (10, 20, 30, 60)]
JOURNAL = Path(".s.json.ptpl-resume")


@pytest.fixture
def searches(monkeypatch):
    """Counts the searches, and calls what is listed under a search's number as that begins."""
    real, log = NetworkProblem.solve, {"count": 0}

    def search(problem, run):
        log["count"] += 1
        log.get(log["count"], lambda: None)()
        return real(problem, run)

    monkeypatch.setattr(NetworkProblem, "solve", search)
    return log


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def objectives(document):
    return [run["objective"] for run in document["runs"]]


def interrupted(searches, target="s.json"):
    searches[3] = ctrl_c
    return sweep(*WORDS, "-o", target)


@pytest.mark.parametrize("target", ["s.json", "s/"])
def test_ctrl_c_keeps_the_finished_runs_and_the_same_command_does_the_rest(searches, target):
    ran = interrupted(searches, target)
    assert (ran.exit_code, ran.json["status"], objectives(ran.json)) == (130, "unfinished", OBJECTIVES[:2])
    ran = sweep(*WORDS, "-o", target)
    assert (ran.exit_code, objectives(ran.json), searches["count"]) == (0, OBJECTIVES, 5)
    assert "2 of 4" in ran.err
    assert not list(Path().rglob("*.ptpl-resume"))


def test_a_second_ctrl_c_still_shows_the_finished_runs(searches):
    searches[2] = lambda: (ctrl_c(), ctrl_c())
    assert "Unfinished, with 1 of 4 runs" in sweep(*WORDS[:-1]).out


def test_the_output_is_there_while_the_sweep_goes_on(searches):
    seen = []
    searches[2] = lambda: seen.append(json.loads(Path("s.json").read_text()))
    sweep(*WORDS, "-o", "s.json")
    assert (seen[0]["status"], objectives(seen[0])) == ("unfinished", OBJECTIVES[:1])


def test_a_torn_line_is_solved_again(searches):
    interrupted(searches)
    JOURNAL.write_bytes(JOURNAL.read_bytes()[:-9])
    assert (objectives(sweep(*WORDS, "-o", "s.json").json), searches["count"]) == (OBJECTIVES, 6)


@pytest.mark.slow
@pytest.mark.parametrize("change", ["model", "data", "set", "option", "version"])
def test_any_change_starts_afresh(searches, monkeypatch, change):
    interrupted(searches)
    if change == "model":
        Path("model.ptpl").write_text(MODEL.replace("cost: 3", "cost: 4"))
    elif change == "data":
        Path("high.csv").write_text("name,units\nShop,31\n")
    elif change == "version":
        monkeypatch.setattr(survey, "Job", lambda *parts: job.Job(*parts, version="99"))
    more = {"set": ["--set", "fuel=1"], "option": ["--gap", "1%"]}.get(change, [])
    assert "Starting afresh" in sweep(*WORDS, *more, "-o", "s.json").err
    assert searches["count"] == 3 + 4


def test_a_run_that_met_a_mishap_is_a_row_and_is_tried_again_next_time(searches):
    def run_out():
        raise MemoryError

    searches[2] = run_out
    ran = sweep(*WORDS, "-o", "s.json")
    assert (ran.exit_code, ran.json["runs"][1]["diagnostics"][0]["code"]) == (0, "memory")
    assert (objectives(sweep(*WORDS, "-o", "s.json").json), searches["count"]) == (OBJECTIVES, 5)


def test_a_frontier_resumes_from_its_ends_and_solves_again_where_a_plan_is_gone(monkeypatch):
    real, points = job.solve_point, []

    def solve_point(model, task, *others):
        points.append(task.number + 1)
        if len(points) in (2, 4):
            ctrl_c()
        return real(model, task, *others)

    monkeypatch.setattr(job, "solve_point", solve_point)
    Path("model.ptpl").write_text(ROAD_OR_RAIL)
    words = ("--frontier", "co2", "--points", 3, "--plans", "plans", "-o", "out.json", "--json")
    assert objectives(sweep(*words).json) == [100]
    Path("plans/point_1.json").unlink()
    assert objectives(sweep(*words).json) == [100]
    assert (objectives(sweep(*words).json), points) == ([100, 125, 150], [1, 3, 1, 3, 3, 2])
