"""`--start`, and what an unfinished search says."""

import time
from pathlib import Path

import pytest

import ptpl as api
from ptpl.cli import progress
from ptpl.methods import dispatch
from ptpl.model.outcome import Outcome
from tests.cli.running import ptpl

MODEL = """
param last = 10
periods 3
supplier Near { cost: 5, fixed: 1 }
supplier Far { cost: 2, capacity: 50 }
warehouse Depot { holding: 1 }
customer Shop { demand: [10, 10, last] }
lane Near -> Depot
lane Far -> Depot
lane Depot -> Shop
"""
OLD = "from,to,period,quantity\nNear,Depot,1,30\nDepot,Shop,1,10\nDepot,Shop,2,10\nDepot,Shop,3,10\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.ptpl").write_text(MODEL)
    Path("old.csv").write_text(OLD)


def messages(document):
    return " ".join(f"{row['message']} {row['help']}" for row in document["diagnostics"])


def test_a_start_is_improved_on():
    found = ptpl("solve", "model.ptpl", "--start", "old.csv", "--json").json
    assert (found["status"], found["objective"]) == ("optimal", 60)
    assert "the start keeps every rule, with an objective of 181" in messages(found)


def test_without_any_time_the_result_is_the_start():
    result = api.load("model.ptpl").solve(start="old.csv", time_limit=0)
    assert (result.status, result.objective, result.bound) == ("feasible", 181, 0)
    assert "could gain at most 181" in messages(result.to_dict())


@pytest.mark.parametrize("saved", ["plan.json", "plan.xlsx", "plan"])
def test_any_saved_plan_or_a_result_is_a_start(saved):
    model = api.load("model.ptpl")
    result = model.solve()
    result.save(saved)
    assert [model.solve(start=start, time_limit=0).objective for start in (saved, result)] == [60, 60]


def test_what_no_longer_fits_is_dropped_or_repaired_with_a_note():
    Path("old.csv").write_text(OLD + "Gone,Depot,1,5\nNear,Depot,0,5\n")
    found = ptpl("solve", "model.ptpl", "--start", "old.csv", "--set", "last=20", "--json").json
    assert (found["status"], found["objective"]) == ("optimal", 80)
    assert all(words in messages(found) for words in ("no longer fit", "`Gone`", "needed repair"))


def test_a_start_need_not_give_the_vars():
    Path("model.ptpl").write_text(MODEL + "var a { integer: true }\nvar b { max: 9 }\nconstraint k: a + b >= 2")
    assert api.load("model.ptpl").solve(start="old.csv").objective == 60


@pytest.mark.parametrize(
    ("words", "exit_code", "message"),
    [
        ("--start nowhere.csv", 1, "nowhere.csv"),
        ("--start model.ptpl", 1, "it is a model"),
        ("--start bad.csv", 1, "row 2, column `quantity`"),
        ("--start plan.json -o plan.json", 2, "an input is never overwritten"),
        ("--start plan -o plan", 2, "an input is never overwritten"),
    ],
)
def test_a_bad_start_is_a_clear_error(words, exit_code, message):
    Path("bad.csv").write_text(OLD.replace("30", "lots"))
    ptpl("solve", "model.ptpl", "-o", "plan.json", "-o", "plan")
    ran = ptpl("solve", "model.ptpl", *words.split())
    assert ran.exit_code == exit_code
    assert message in ran.err


def test_no_plan_says_that_one_may_exist_and_what_to_try():
    ran = ptpl("solve", "model.ptpl", "--time-limit", "0")
    assert ran.exit_code == 4
    assert all(words in ran.err for words in ("a plan may exist", "--start", "`penalty`"))


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "times"), [((), 1), (("--time-limit", "100"), 0)])
def test_a_long_search_without_a_limit_says_once_how_to_stop(monkeypatch, limit, times):
    monkeypatch.setattr(progress, "REMINDER_SECONDS", 0.0)
    monkeypatch.setattr(dispatch, "_search", lambda *_: time.sleep(0.3) or Outcome("no_plan", "mip"))
    assert ptpl("solve", "model.ptpl", *limit).err.count("Ctrl-C stops and keeps the best plan") == times
