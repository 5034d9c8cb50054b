from pathlib import Path

import pytest

from tests.cli.running import ptpl

MODEL = """\
param rate = 2
periods 1
supplier Mill { capacity: 10, cost: 1 }
supplier "=Far" { cost: 4, opening: 5 }
customer Shop { demand: 12, penalty: 20 }
lane Mill -> Shop { cost: rate }
lane "=Far" -> Shop
report local: flow(Mill, Shop)
scenario dear { rate: 30 }
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.ptpl").write_text(MODEL)
    Path("today.csv").write_text("from,to,quantity\nMill,Shop,10\n")
    Path("wish.csv").write_text("from,to,quantity\nMill,Shop,12\n")


def words(text):
    return " ".join(text.split())


def test_check_prices_a_good_plan():
    ran = ptpl("check", "model.ptpl", "today.csv")
    assert ran.exit_code == 0
    assert "rule objective 70.00 Costs supply 10.00 14% transport 20.00 29% penalty 40.00 57%" in words(ran.out)
    assert "worked out from the flows" in ran.err


def test_check_saves_the_priced_plan_but_never_over_the_plan_itself():
    assert ptpl("check", "model.ptpl", "today.csv", "-o", "today.json").exit_code == 0
    assert ptpl("check", "model.ptpl", "wish.csv", "-o", "wish.json").exit_code == 3
    assert "penalty 40.00 0.00 -40.00" in words(ptpl("diff", "today.json", "wish.json").out)
    assert ptpl("check", "model.ptpl", "today.json", "-o", "today.json").exit_code == 2


def test_diff_shows_only_the_periods_that_both_plans_cover():
    Path("weeks.ptpl").write_text(
        "param first = 1, periods first..first + 1, supplier Mill, customer Shop { demand: 70 + first }\n"
        "lane Mill -> Shop { cost: 1 }"
    )
    for first in (1, 2):
        ptpl("solve", "weeks.ptpl", "--set", f"first={first}", "-o", f"{first}.json")
    ran = ptpl("diff", "1.json", "2.json")
    assert "only one plan has 1 and 3" in ran.err
    assert "change Mill Shop 2 71 72 1 Supplied" in words(ran.out)
    assert "Mill Shop 3 0 72 72" in words(ptpl("diff", "1.json", "2.json", "--all").out)


def test_check_lists_a_broken_rule_with_its_line():
    ran = ptpl("check", "model.ptpl", "wish.csv")
    assert ran.exit_code == 3
    assert "2 over its `capacity` of 10" in ran.out
    assert "supplier Mill { capacity: 10" in ran.out
    answer = ptpl("check", "model.ptpl", "wish.csv", "--json")
    assert (answer.exit_code, answer.json["status"], answer.json["objective"]) == (3, "infeasible", 36)
    assert [(row["code"], row["line"]) for row in answer.json["diagnostics"][1:]] == [("capacity", 3)]


@pytest.mark.parametrize(("option", "objective"), [(("--set", "rate=3"), 80), (("--scenario", "dear"), 350)])
def test_check_under_other_values(option, objective):
    assert ptpl("check", "model.ptpl", "today.csv", "--json", *option).json["objective"] == objective


@pytest.mark.parametrize("command", [("check", "model.ptpl"), ("diff", "today.csv")])
def test_a_missing_plan_is_a_mistake_in_the_data(command):
    ran = ptpl(*command, "todya.csv", "--json")
    assert (ran.exit_code, ran.json["diagnostics"][0]["help"]) == (1, "did you mean `today.csv`?")


def test_diff_from_todays_plan_to_the_optimum():
    Path("today.json").write_text(ptpl("check", "model.ptpl", "today.csv", "--json").out)
    assert ptpl("solve", "model.ptpl", "-o", "best").exit_code == 0
    changes = ptpl("diff", "today.json", "best", "--json").json
    assert changes["objective"] == {"before": 70, "after": 43, "change": -27}
    assert {row["kind"]: row["change"] for row in changes["costs"]} == {"supply": 8, "opening": 5, "penalty": -40}
    lane = {"origin": "=Far", "destination": "Shop", "mode": None, "product": None, "period": 1}
    assert changes["flows"] == [lane | {"before": 0, "after": 2, "change": 2}]
    assert (changes["same"], changes["reports"], changes["missed"][0]["change"]) == (False, [], -2)
    shown = words(ptpl("diff", "today.json", "best").out)
    assert "the objective goes from 70.00 to 43.00 (-27.00, -38.57%)" in shown
    assert "opened =Far" in shown


def test_one_plan_in_every_format_is_the_same():
    assert ptpl("solve", "model.ptpl", "-o", "a.json", "-o", "b.xlsx", "-o", "c").exit_code == 0
    for pair in (("a.json", "b.xlsx"), ("b.xlsx", "c"), ("c", "c/flows.csv")):
        assert "nothing changes" in ptpl("diff", *pair).out


def test_diff_of_lone_tables_compares_flows_alone():
    changes = ptpl("diff", "today.csv", "wish.csv", "--json").json
    assert (changes["flows"][0]["change"], changes["costs"], changes["objective"]["change"]) == (2, None, None)
