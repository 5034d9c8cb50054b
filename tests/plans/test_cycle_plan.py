import json

import pytest

from tests.cli.running import ptpl

NETWORK = """
product box { integer: true }
supplier Mill { cost: 1, batch: 4, disposal: 0 }
warehouse Hub { opening: 3 }
warehouse Spare { opening: 2 }
customer Shop { demand: 6, whole: true }
lane Mill -> Hub by road { cost: truckload { size: 12, price: 60 } }
lane Hub -> Shop
constraint ready: opened(Spare) >= 1
solve with periodic { max_cycle: 2 }
"""
ALGEBRA = """
var n[i in ["a", "b"]] { integer: true }
constraint enough: 2 * n["a"] >= 3
minimize n["a"] + n["b"]
solve with periodic
"""


@pytest.fixture
def saved(tmp_path):
    def solve(text, name="plan.json"):
        model = tmp_path / "model.ptpl"
        model.write_text(text, encoding="utf-8")
        assert ptpl("solve", model, "-o", tmp_path / name).exit_code == 0
        return model, tmp_path / name

    return solve


def edited(plan, change):
    document = json.loads(plan.read_text(encoding="utf-8"))
    change(document["cycle"])
    plan.write_text(json.dumps(document), encoding="utf-8")
    return plan


@pytest.mark.slow
@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan"])
@pytest.mark.parametrize(
    ("text", "objective"), [(NETWORK, 6 + 60 / 2 + 3 + 2), (ALGEBRA, 1.5)], ids=["network", "algebra"]
)
def test_a_saved_cycle_passes_in_every_format(saved, name, text, objective):
    checked = ptpl("check", *saved(text, name), "--json")
    assert (checked.exit_code, checked.json["objective"], checked.json["cycle"]["length"]) == (0, objective, 2)


def test_an_edit_that_breaks_a_rule_is_told_with_its_period(saved):
    model, plan = saved(NETWORK)
    checked = ptpl("check", model, edited(plan, lambda cycle: cycle["plan"][1]["flows"].clear()))
    assert checked.exit_code == 3
    assert "in period 2, customer Shop lacks 6 of box" in checked.out


@pytest.mark.parametrize(("length", "words"), [(1, "no period `2`"), (2.5, "whole number"), ("two", "whole number")])
def test_a_length_that_does_not_fit_the_periods_is_a_mistake(saved, length, words):
    model, plan = saved(ALGEBRA)
    checked = ptpl("check", model, edited(plan, lambda cycle: cycle.update(length=length)))
    assert checked.exit_code == 1
    assert words in checked.err


def test_a_cycle_is_no_plan_for_a_model_with_periods(saved):
    model, plan = saved(ALGEBRA)
    model.write_text("periods 2" + ALGEBRA, encoding="utf-8")
    checked = ptpl("check", model, plan)
    assert checked.exit_code == 1
    assert "`periods`" in checked.err
