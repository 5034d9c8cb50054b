"""What a plan for many futures says, why there is none, and what becomes of a saved one."""

import json
import shutil
import subprocess

import pytest

from ptpl import loads
from tests.cli.running import ptpl

SPARE = """
uncertain outage = [false, true] { probability: [90%, 10%] }
supplier Main { opening: 100, cost: 1, capacity: if outage then 0 else 100 }
supplier Spare { opening: 150, cost: 3, committed: true }
supplier Local { opening: 20, cost: 5, capacity: 60 }
customer Shop { demand: 100, penalty: 21 }
for s in suppliers { lane s -> Shop }
report from_main: made(Main)
report half: made(Main) * made(Main) / 2
"""
CLASH = """
uncertain sales = [100, 200, 300]
supplier Press { cost: 1, committed: true }
warehouse Stand { storage: 150 }
customer Readers { demand: sales }
lane Press -> Stand
lane Stand -> Readers
"""


@pytest.fixture
def model(tmp_path):
    (path := tmp_path / "model.ptpl").write_text(SPARE)
    return path


def messages(result):
    return " ".join(row["message"] for row in result["diagnostics"])


def test_the_fields():
    result = loads(SPARE).solve()
    assert result.objective == pytest.approx(120 + 0.9 * 100 + 0.1 * (300 + 840))
    assert [(row["cost"], row["service"]) for row in result.futures] == [(220, 1), (1260, 0.6)]
    assert [row["site"] for row in result.opened if row["decided"]] == ["Main", "Local"]
    assert [(row["future"], row["origin"]) for row in result.flows] == [(1, "Main"), (2, "Local")]
    assert (result.costs["penalty"], result.reports) == (84, {"from_main": 90, "half": 4500})
    assert (result.spread["worst"], result.hedging["gain"]) == (1260, pytest.approx(400 - 324))


def test_the_terminal_and_the_report_answer_first(model):
    ran = ptpl("solve", model, "-o", page := model.with_suffix(".html"))
    order = [ran.out.index(words) for words in ("Decide now", "at worst", "worst first", "Hedging gains 76", "Costs")]
    assert order == sorted(order)
    assert "Decide now: open Main and open Local." in page.read_text()
    assert "Shipped" in ptpl("solve", model, "--all").out


def test_many_futures_are_shown_in_bands(model):
    model.write_text("uncertain a = 1..31\nvar x { min: a }\nminimize x")
    out = ptpl("solve", model, "--threads", 1, "-o", model.with_suffix(".html")).out
    assert "30.00 to 35.00 2 6.45%" in " ".join(out.split())


@pytest.mark.parametrize("method", ["mip", "benders"])
def test_futures_that_cannot_agree_are_named(method):
    result = loads(CLASH).solve(method).to_dict()
    assert result["status"] == "infeasible"
    assert "(sales = 100) and (sales = 300) each have a plan, but cannot agree on the quantity of Press" in messages(
        result
    )
    assert "needs at least 300, and the first allows at most 250" in messages(result)


def test_futures_without_a_plan_of_their_own_are_named_and_explained():
    result = loads(f"{CLASH}supplier Press {{ capacity: 150 }}").solve().to_dict()
    assert "2 futures of 3: the futures (sales = 200) and (sales = 300)" in messages(result)
    assert "(sales = 200): Readers needs 200" in messages(result)


def test_a_check_tests_every_future_and_that_they_agree(model):
    plan = model.with_suffix(".json")
    saved = ptpl("solve", model, "--json").json
    lane = {"destination": "Shop", "mode": None, "product": None, "period": None, "future": 2}
    saved["flows"] += [lane | {"origin": "Spare", "quantity": 10}, lane | {"origin": "Main", "quantity": 1}]
    plan.write_text(json.dumps(saved))
    ran = ptpl("check", model, plan, "--json")
    assert (ran.exit_code, ran.json["costs"]["opening"]) == (3, 270)
    assert "Spare is decided beforehand, but is 0 in the future (outage = false), and 10 in" in messages(ran.json)
    assert "in the future (outage = true): supplier Main" in messages(ran.json)

    saved["flows"][0]["future"] = 3
    plan.write_text(json.dumps(saved))
    assert "there is no future `3`" in ptpl("check", model, plan).err


def test_a_plan_for_one_future_is_priced_in_all_and_can_be_kept(model):
    ptpl("solve", model, "--set", "outage=false", "-o", plan := model.with_suffix(".json"))
    assert ptpl("check", model, plan, "--json").json["objective"] == pytest.approx(400)
    assert ptpl("solve", model, "--start", plan, "--keep", "opened", "--json").json["objective"] == pytest.approx(400)
    started = ptpl("solve", model, "--start", plan, "--json").json
    assert (started["objective"], "objective of 400" in messages(started)) == (pytest.approx(324), True)


def test_the_exported_program_has_the_same_optimum(model):
    model.write_text(f"{SPARE}minimize cost {{ tail: 20%, caution: 50% }}")
    best = ptpl("solve", model, "--json").json["objective"]
    ptpl("export", model, "-o", program := model.with_suffix(".lp"))
    assert "flow(Local,Shop,2)" in program.read_text()
    assert ("Local", "Shop", None, None, None, 2) in loads(SPARE).to_pyomo().flow
    if cbc := shutil.which("cbc"):
        out = subprocess.run([cbc, program, "solve"], capture_output=True, text=True, check=True).stdout
        assert float(out.partition("Objective value:")[2].split()[0]) == pytest.approx(best)


def test_explain_and_sweep_take_futures(model):
    facts = ptpl("explain", model, "--json").json
    assert (facts["holds"]["futures"], [row["fits"] for row in facts["methods"]]) == (2, [True, True])
    runs = ptpl("sweep", model, "--vary", "outage=false,true", "--jobs", 1, "--json").json["runs"]
    assert [row["objective"] for row in runs] == [200, 450]
