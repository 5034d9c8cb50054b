import json

import pytest

import ptpl
from ptpl.report.own_words import named_costs
from ptpl.report.sheets import report_sheet_names
from ptpl.report.terminal import show_result
from tests.cli.running import ptpl as run
from tests.report.plans import OWN_WORDS, solved


def test_each_charge_is_priced_by_itself():
    result = solved(OWN_WORDS)
    assert result.charges == {"rent[Jan]": 50, "rent[Feb]": 50, "carbon": 51}
    assert named_costs(result) == {"supply": 60, "transport": 60, "rent": 100, "carbon": 51}
    assert result.costs["charges"] == 151


def test_a_charge_named_like_a_kind_of_cost_stays_apart():
    text = "supplier A { cost: 1 }\ncustomer B { demand: 2 }\nlane A -> B\ncharge supply: 7"
    assert named_costs(solved(text)) == {"supply": 2, "supply (charge)": 7}


def test_a_cycle_has_its_charges_too():
    text = "supplier A\ncustomer B { demand: 2 }\nlane A -> B\ncharge toll: 3 * flow(A, B)\nsolve with periodic"
    assert solved(text).charges == {"toll": 6}


def test_a_report_with_a_loop_is_a_table():
    result = solved(OWN_WORDS)
    rows = [tuple(row.items()) for row in result.report_tables["sold"]]
    assert rows == [
        (("p", product), ("t", period), ("value", value))
        for product, period, value in [("tea", "Jan", 10), ("tea", "Feb", 20), ("jam", "Jan", 30), ("jam", "Feb", 0)]
    ]
    assert (result.reports["sold[tea, Feb]"], result.reports["units"]) == (20, 60)


def test_loops_around_a_report_and_its_own_add_up_to_one_index():
    text = "var x\nfor value in [1, 1] {\n  report r[j in 1..3 where j > 2]: value * j\n}"
    assert solved(text).report_tables["r"] == [
        {"value_": 1, "j": 3, "repeat": None, "value": 3},
        {"value_": 1, "j": 3, "repeat": 2, "value": 3},
    ]


def test_a_constraint_takes_a_loop_too():
    result = solved("var x[i in 1..3]\nconstraint least[i in 1..3]: x[i] >= i\nminimize sum(x[i] for i in 1..3)")
    assert result.objective == 6


def test_a_reports_loop_variable_is_unknown_outside_it():
    with pytest.raises(ptpl.ModelError, match="`i`"):
        ptpl.loads("var x\nreport a[i in 1..2]: i\nreport b: i")


def test_the_formatter_keeps_the_loop(tmp_path):
    (tmp_path / "m.ptpl").write_text("var x\nreport   a [ i in 1..2,j in 1..2 where i<j ] :i\n")
    run("fmt", tmp_path / "m.ptpl")
    assert (tmp_path / "m.ptpl").read_text() == "var x\nreport a[i in 1..2, j in 1..2 where i < j]: i\n"


def test_any_name_gives_a_sheet_of_its_own():
    names = report_sheet_names(["plan", "Plan", "../flows", "東京", "x" * 40, "x" * 41])
    assert list(names.values())[:4] == ["report_plan", "report_plan_2", "report__flows", "report"]
    assert len({name[:31] for name in names.values()}) == 6


def test_fields_stand_beside_the_flows():
    rows = [(row["period"], row["km"], row["co2"], row["carrier"]) for row in solved(OWN_WORDS).flows]
    assert rows == [("Jan", 120, 0.5, "Swift"), ("Jan", 120, 0.5, "Swift"), ("Feb", 120, 0.7, "Swift")]


def test_fields_come_from_tables_and_defaults_and_never_replace_a_column():
    text = """
    field km, field Quantity, field note
    supplier A
    customer B { demand: 1 }
    customer C { demand: 2 }
    default lane { Quantity: 9 }
    lane from "lanes.csv"
    """
    lanes = [
        {"origin": "A", "destination": "B", "km": 5, "note": None},
        {"origin": "A", "destination": "C", "km": None, "note": "wet"},
    ]
    flows = ptpl.loads(text, tables={"lanes.csv": lanes}).solve().flows
    assert [list(row.values())[5:] for row in flows] == [[1, 5, None], [2, None, "wet"]]
    json.dumps(flows, allow_nan=False)


def test_the_terminal_shows_them_all(capsys):
    show_result(solved(OWN_WORDS))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"rent 100.00 37%", "carbon 51.00 19%", "units 60", "p Jan Feb", "tea 10 20"} <= set(lines)
    assert "Mill Shop tea 120 Swift 10 20 30" in lines
    assert not [line for line in lines if "sold[" in line or line.startswith("charges")]
