"""`--without`, against the same model with that site's flows held at zero."""

import pickle
from pathlib import Path

import pytest

from ptpl import loads
from ptpl.model.baseline import Replanning
from ptpl.tools.sweep.start import SharedStart
from tests.cli.running import ptpl
from tests.random_models import random_model
from tests.solving import agrees_with, verdict_of
from tests.tools.sweep.shop import sweep

DEPOTS = """
supplier Mill
warehouse Leeds { opening: 300, capacity: 120 }
warehouse Derby { opening: 500, capacity: 70 }
warehouse "York, North" { opening: 900, capacity: 10 }
customer Shop { demand: 100 }
for w in warehouses {
  lane Mill -> w { cost: 1 }
  lane w -> Shop
}
"""


def runs_of(text, *words):
    Path("model.ptpl").write_text(text)
    ran = sweep("--without", *words, "--json")
    assert ran.exit_code == 0
    return ran.json["runs"]


def test_the_worst_comes_first_and_says_how_much_it_can_serve():
    runs = runs_of(DEPOTS, "warehouses,Mill")
    assert [(run["without"], run["status"], run["cost_change"], run["delivered_change"]) for run in runs] == [
        (None, "optimal", None, None),
        ("Mill", "infeasible", -400, -100),
        ("Leeds", "infeasible", 1080, -20),
        ("Derby", "optimal", 0, 0),
        ("York, North", "optimal", 0, 0),
    ]
    assert "at most 80 of 100 units" in runs[2]["diagnostics"][0]["message"]


@pytest.mark.parametrize(
    ("word", "names"),
    [
        ("York, North", ["York, North"]),
        ('"York, North",Derby', ["York, North", "Derby"]),
        ("Mill->Derby", ["Mill -> Derby"]),
    ],
)
def test_names(word, names):
    assert [run["without"] for run in runs_of(DEPOTS, word)[1:]] == names


def test_a_site_that_fails_loses_its_stock_and_owes_no_reserve():
    text = DEPOTS + "periods 1\nwarehouse Derby { initial: 50, safety: 60 }"
    whole, run = runs_of(text, "Derby")
    assert (whole["objective"], run["objective"]) == (910, 400)


def test_goods_without_weight_do_not_slip_through():
    [_, run] = runs_of("product air { weight: 0 }\n" + DEPOTS, "Leeds -> Shop")
    assert run["delivered"] == 80


def test_a_rule_that_needs_the_site_is_named():
    [_, run] = runs_of(DEPOTS + "constraint promised: made(Derby) >= 5", "Derby")
    assert (run["status"], run["delivered"]) == ("infeasible", None)
    assert "promised" in str(run["diagnostics"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_each_run_agrees_with_a_separate_solve(seed):
    text = random_model(seed, {"fixed", "opening", "capacity", "concave", "time", "profit", "recipes"})
    for run in runs_of(text, "suppliers,pcs,warehouses", "--gap", 0)[1:]:
        touching = f"l.origin == {run['without']} or l.destination == {run['without']}"
        verdict = verdict_of(f"{text}\nconstraint out: sum(flow(l) for l in lanes where {touching}) <= 0")
        assert verdict == agrees_with(run["status"] if run["objective"] is None else run["objective"])


@pytest.mark.parametrize(("word", "message"), [("Leds", "did you mean `Leeds`"), ("pcs", "there are no pcs")])
def test_mistakes(word, message):
    Path("model.ptpl").write_text(DEPOTS)
    ran = sweep("--without", word)
    assert (ran.exit_code, message in ran.err) == (2, True)


def test_each_plan_has_a_file_of_its_own_whatever_the_names():
    text = DEPOTS + 'warehouse "../x", warehouse "..\\\\x", warehouse leeds'
    paths = [Path(run["plan"]) for run in runs_of(text, "warehouses", "--plans", "kept")]
    assert sorted(paths) == sorted(Path("kept").iterdir())
    assert len({path.name.lower() for path in paths}) == 7


@pytest.mark.parametrize("saved", ["plan.json", "plan"])
def test_a_kept_design_opens_nothing_new_and_only_what_it_opens_can_fail(saved):
    Path("model.ptpl").write_text(text := DEPOTS.replace("demand: 100", "demand: 150"))
    assert ptpl("solve", "model.ptpl", "-o", saved).exit_code == 0
    runs = runs_of(text, "warehouses", "--start", saved, "--keep", "opened", "--plans", "kept")
    assert [(run["without"], run["delivered"], run["costs"]["opening"]) for run in runs] == [
        (None, 150, 800),
        ("Leeds", 70, 800),
        ("Derby", 120, 800),
    ]
    assert ptpl("diff", saved, runs[1]["plan"]).exit_code == 0
    refused = sweep("--without", "Leeds", "--start", "kept/base.json", "--plans", "kept")
    assert (refused.exit_code, "an input is never overwritten" in refused.err) == (2, True)


@pytest.mark.parametrize("saved", ["plan.json", "plan.xlsx", "plan", None])
def test_a_start_of_any_form_can_be_sent(saved):
    result = loads(DEPOTS).solve()
    if saved:
        result.save(saved)
    sent = pickle.loads(pickle.dumps(SharedStart.read(saved or result, Replanning())))
    assert sent.tables["flows"].numbers("quantity").tolist() == [100, 100]


@pytest.mark.slow
def test_a_start_travels_to_other_processes():
    Path("model.ptpl").write_text("param sales = 100\n" + DEPOTS.replace("demand: 100", "demand: sales"))
    ptpl("solve", "model.ptpl", "-o", "plan.json")
    words = ("--vary", "sales=50,150", "--start", "plan.json", "--keep", "opened", "--json")
    runs = ptpl("sweep", "model.ptpl", *words, "--jobs", 2).json["runs"]
    assert [(run["status"], run["objective"]) for run in runs] == [("optimal", 350), ("infeasible", None)]
