"""`--frontier`, against separate solves under the same limits."""

import json
from itertools import permutations
from pathlib import Path

import pytest

from ptpl.elaborate import TracedReport
from ptpl.tools.sweep.frontier import Frontier
from tests.cli.running import ptpl
from tests.random_models import random_model
from tests.solving import agrees_with, verdict_of
from tests.tools.sweep.shop import ROAD_OR_RAIL, sweep, timeless


def points_of(text, *words):
    Path("model.ptpl").write_text(text)
    ran = sweep("--frontier", *words, "--json")
    assert ran.exit_code == 0
    return ran.json["runs"]


def test_the_ends_and_even_limits_between():
    runs = points_of(ROAD_OR_RAIL, "co2")
    assert [run["limit"] for run in runs] == [run["reports"]["co2"] for run in runs] == list(range(900, 100, -100))
    assert [run["objective"] for run in runs] == pytest.approx([100 + 50 * step / 7 for step in range(8)])
    assert [run["price"] for run in runs] == [None, *[pytest.approx(0.5 / 7)] * 7]


def test_more_can_be_better_and_each_value_has_its_own_frontier():
    runs = points_of(ROAD_OR_RAIL, "max:by_rail", "--points", 3, "--vary", "rail=1.5,2")
    assert [(run["reports"]["by_rail"], run["objective"]) for run in runs] == [
        *[(0, 100), (50, 125), (100, 150)],
        *[(0, 100), (50, 150), (100, 200)],
    ]
    assert runs[4]["name"] == "rail=2, point 2"


def test_the_first_point_gives_nothing_away():
    runs = points_of(ROAD_OR_RAIL, "co2", "--points", 2, "--set", "rail=1")
    assert [(run["limit"], run["objective"]) for run in runs] == [(200, 100), (200, 100)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_each_point_agrees_with_a_separate_solve_and_none_is_dominated(seed):
    text = random_model(seed, {"fixed", "opening", "capacity", "stock", "time", "profit"})
    amount, sign = "sum(i * flow(lanes[i]) for i in 1..len(lanes))", -1 if "maximize" in text else 1
    runs = points_of(f"{text}\nreport load: {amount}", "load", "--points", 4, "--gap", 0)
    for run in runs:
        limit = f"\nconstraint limit: {amount} <= {(run['limit'] or 0) + 1e-7:.9f}"
        assert verdict_of(text + limit) == agrees_with(run["status"] if run["objective"] is None else run["objective"])
    figures = [(sign * run["objective"], run["reports"]["load"]) for run in runs if run["objective"] is not None]
    assert not [pair for pair in permutations(figures, 2) if pair[0] < pair[1] and pair[0][1] <= pair[1][1]]


def test_a_point_that_stopped_early_takes_the_better_plan_of_another():
    def summary(objective, co2):
        return {
            "status": "feasible",
            "objective": objective,
            "bound": 5,
            "reports": {"co2": co2},
            "costs": {},
            "revenue": 0,
        }

    finished = {0: summary(10, 90), 1: summary(30, 60), 2: summary(20, 40), 3: summary(50, 0)}
    study = Frontier([None] * 4, TracedReport("co2", maximize=False), 4, maximize=False)
    [(number, better, shown)] = study.outdone(finished)
    assert (number, better, shown["objective"], shown["limit"], shown["gap"]) == (1, 2, 20, 60, 0.75)


def test_every_point_waits_only_for_points_that_do_not_wait_for_it():
    study, done = Frontier([None] * 13, TracedReport("co2", maximize=False), 13, maximize=False), set()
    for _ in range(3):
        done |= {number for number in range(13) if done.issuperset(study.needs(number))}
    assert len(done) == 13


def test_without_an_end_there_are_no_points():
    runs = points_of(ROAD_OR_RAIL + "constraint little: made(Mill) <= 5", "co2", "--points", 3)
    assert [run["status"] for run in runs] == ["infeasible"] * 3
    runs = points_of("var x\nreport more: x\nminimize x", "max:more", "--points", 3)
    assert [run["status"] for run in runs] == ["optimal", "unbounded", "unbounded"]


@pytest.mark.slow
def test_processes_give_the_same_points_and_each_plan_passes_its_check():
    alone = points_of(ROAD_OR_RAIL, "co2", "--points", 4, "--plans", "plans")
    spread = ptpl("sweep", "model.ptpl", "--frontier", "co2", "--points", 4, "--plans", "plans", "-j", 2, "--json")
    assert timeless(spread.json["runs"]) == timeless(alone)
    for run in alone:
        assert json.loads(Path(run["plan"]).read_text())["objective"] == run["objective"]
        assert ptpl("check", "model.ptpl", run["plan"], "--json").json["objective"] == pytest.approx(run["objective"])


@pytest.mark.parametrize(
    ("words", "exit_code", "message"),
    [
        (["--frontier", "co3"], 2, "has no report `co3`"),
        (["--frontier", "ratio"], 1, "a frontier needs a linear report"),
        (["--frontier", "co2", "--points", 1], 2, "from 2 to"),
        (["--points", 3], 2, "add `--frontier REPORT`"),
        (["--frontier", "co2", "--without", "lanes"], 2, "different studies"),
        (["--frontier", "co2", "--relax", "incremental"], 2, "compares plans"),
        (["--frontier", "co2", "--plans", "model.ptpl"], 2, "cannot be written"),
        (["--frontier", "co2", "--plans", ".", "-o", "point_1.json"], 2, "give `-o` another name"),
    ],
)
def test_mistakes(words, exit_code, message):
    Path("model.ptpl").write_text(ROAD_OR_RAIL + "report ratio: cost / made(Mill)")
    ran = sweep(*words)
    assert (ran.exit_code, message in ran.err) == (exit_code, True)


def test_a_model_with_futures_is_declined():
    Path("model.ptpl").write_text(ROAD_OR_RAIL.replace("param rail = 1.5", "uncertain rail = [1, 2]"))
    ran = sweep("--frontier", "co2")
    assert (ran.exit_code, "`rail` is uncertain" in ran.err) == (2, True)
