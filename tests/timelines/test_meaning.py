"""Small studies whose answers were worked out by hand, and the mistakes that one can make in them."""

import pytest

import ptpl
from tests.cli.running import ptpl as run
from tests.solving import verdict_of
from tests.support import errors_of

ROUTE = "\ncustomer Shop { demand: [10, 0, 10], penalty: 50 }\nlane Mill -> Shop"
MOVE = """periods 2027..2029
supplier Old { existing: true, running: 100, closing: [500, 10, 10], capacity: 10 }
supplier New { opening: 30, running: 5, capacity: 10, expansion annex { capacity: 10, opening: [9, 8, 7] } }
customer Shop { demand: [10, 10, 20] }
lane Old -> Shop
lane New -> Shop
"""


def saved(tmp_path, text, **tables):
    for name, rows in tables.items():
        (tmp_path / f"{name}.csv").write_text(rows, encoding="utf-8")
    (path := tmp_path / "model.ptpl").write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        ("supplier Mill { running: 100, closing: 0 }", 300),  # it cannot pause
        ("supplier Mill { running: 400, closing: 0 }", 900),
        ("supplier Mill { existing: true, running: 600, opening: 999 }", 1800),
        ("supplier Mill { existing: true, running: 600, closing: [none, none, 7] }", 1200 + 7 + 500),
        ("supplier Mill { opening: [700, 30, 90] }", 500 + 30),  # early, because that is cheaper
        ("supplier Mill { capacity: 0, expansion a { capacity: 4, opening: 1 }, expansion b { capacity: 6 } }", 1),
        ("supplier Mill { capacity: 5 }\ndefault supplier { expansion a { capacity: 5, running: 20 } }", 60),
        ("supplier Mill { opening: 8 }\nconstraint late: opened(Mill, period: 2) == 0", 508),
        ("supplier Mill { existing: true, closing: 3 }\nconstraint never: opened(Mill) == 0", 1003),
        ("supplier Mill { running: 10 }\nconstraint budget: spend(Mill) <= 15", 510),
        ("supplier Mill { running: 10, opening: 99 }\nconstraint budget: spend(Mill, period: 1) <= 10", 129),
        ("discount 100%\nsupplier Mill { cost: 4, opening: 8 }", 40 + 8 + 10),
        ("discount 100%\nsupplier Mill { capacity: [10, 0, 0] }", 500 / 4),
        ("discount 100%\nsupplier Mill { cost: 4 }\nconstraint budget: spend(Mill) <= 40", 40 + 500 / 4),
        ("discount 100%\nproduct a\nsupplier Mill { capacity: [0, 0, 10], product a { opening: 80 } }", 500 + 20),
    ],
)
def test_the_optimum_is_the_one_worked_out(text, objective):
    assert verdict_of(f"periods 3\n{text}{ROUTE}", threads=1) == pytest.approx(objective)


def test_backlog_and_revenue_fall_in_the_period_of_delivery():
    text = """periods 3
    discount 100%
    supplier Mill { capacity: [0, 0, 10] }
    customer Shop { demand: [10, 0, 0], backlog: 1, price: 6 }
    lane Mill -> Shop
    maximize profit"""
    assert verdict_of(text) == pytest.approx((60 - 20) / 4)


def test_the_result_says_when_and_what_each_period_costs(tmp_path):
    result = ptpl.load(saved(tmp_path, MOVE + "discount 100%\nreport big: opened(New, expansion: annex)")).solve()
    assert [tuple(row.values()) for row in result.timeline] == [
        ("Old", None, None, 2028),
        ("New", None, 2028, None),
        ("New", "annex", 2029, None),
    ]
    assert [tuple(row.values()) for row in result.costs_by_period if row["kind"] == "opening"] == [
        (2028, "opening", 30, 15),
        (2029, "opening", 7, 1.75),
    ]
    assert [row["capacity"] for row in result.loads if row["site"] == "New"] == [10, 20]
    assert result.reports == {"big": 1}


def test_a_model_without_timelines_has_none_of_their_results(tmp_path):
    result = ptpl.load(saved(tmp_path, "periods 3\nsupplier Mill { opening: 5 }" + ROUTE)).solve()
    assert {"timeline", "running", "closing"}.isdisjoint([*result.to_dict(), *result.costs])


@pytest.mark.parametrize(("edition", "objective"), [("", 7), ("edition 2", None)])
def test_an_opening_on_one_of_a_things_rows_holds_for_all_periods_only_in_edition_1(edition, objective, tmp_path):
    rows = "name,period,cost,opening\nMill,1,0,\nMill,2,0,7\nMill,3,0,\n"
    solved = run(
        "solve", saved(tmp_path, f'{edition}\nperiods 3\nsupplier from "mill.csv"{ROUTE}', mill=rows), "--json"
    )
    assert solved.json["objective"] == objective
    assert objective or solved.json["diagnostics"][0]["code"] == "missing-period"


def test_a_field_of_the_same_name_stays_a_field():
    assert verdict_of(f"periods 3\nfield running\nsupplier Mill {{ running: [1, none, 9] }}{ROUTE}") == 0


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("supplier Mill { expansion a { capacity: 5 } }", "expansion", "has none of its own"),
        ("supplier Mill { capacity: 1, expansion a { capacity: 5, opening: none } }", "blank-cost", "is blank"),
        ("supplier Mill { capacity: 1, expansion a { capacity: 5, capacity: 6 } }", "given-twice", "expansion `a`"),
        ("supplier Mill { capacity: 1, expansion a { cost: 5 } }", "misplaced-attribute", "an expansion"),
        ("customer Shop { expansion a { storage: 5 } }", "misplaced-entry", "a customer"),
        ("supplier Mill { running: [1, none] }", "missing-period", "period 2"),
        ("product a\nsupplier Mill { product a { opening: [1, 2] } }", "wrong-type", "one value"),
        ("supplier Mill\nreport r: opened(Mill, expansion: anex)", "unknown-expansion", "anex"),
        ("discount 8", "out-of-range", "100%"),
        ("discount 1%\ndiscount 2%", "given-twice", "`discount`"),
        ("param p = present(2)\ndiscount 1%", "late-discount", "`present`"),
    ],
)
def test_a_mistake_is_named(text, code, words):
    (error,) = errors_of(f"periods 2\n{text}")
    assert error.code == code
    assert words in error.message


@pytest.mark.parametrize(
    ("timeline", "words"),
    [
        ("Old,,,2028\nNew,,2029,\nNew,annex,2029,", "New ships 10 in period 2028, but is not open then"),
        ("Old,,,2028\nNew,,2028,", "10 over its `capacity` of 10"),
        ("Old,,,2028\nNew,,2028,\nNew,annex,2027,", "is built in period 2027, but New is not open then"),
        ("Old,,,2028\nNew,,2027,2028\nNew,,2028,\nNew,annex,2029,", "opens at most once"),
        ("Old,,,2028\nNew,,2028,2029", "has no `closing` then"),
        ("Old,,2028,", "but it is `existing`"),
        ("Old,annex,2028,", "`Old` has no expansion `annex`"),
    ],
)
def test_check_finds_a_timeline_that_does_not_fit(timeline, words, tmp_path):
    flows = "origin,destination,period,quantity\nOld,Shop,2027,10\nNew,Shop,2028,10\nNew,Shop,2029,20\n"
    model = saved(tmp_path, MOVE, flows=flows, timeline=f"thing,expansion,opens,closes\n{timeline}\n")
    assert words in run("check", model, tmp_path).err + run("check", model, tmp_path).out


def test_check_works_out_a_timeline_from_flows_alone(tmp_path):
    flows = "origin,destination,period,quantity\nOld,Shop,2027,10\nNew,Shop,2028,10\nNew,Shop,2029,20\n"
    checked = run("check", saved(tmp_path, MOVE, flows=flows), tmp_path / "flows.csv", "--json").json
    assert (checked["status"], checked["objective"]) == ("feasible", 100 + 10 + 30 + 10 + 7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MOVE.replace("10, 20]", "10, 35]"), "raise the `capacity` of New in period 2029 from 10 to 15"),
        (MOVE + "supplier Idle { existing: true }\nconstraint no: opened(Idle) == 0", "give Idle a `closing`"),
    ],
)
def test_a_study_without_a_plan_is_explained(text, words, tmp_path):
    solved = run("solve", saved(tmp_path, text))
    assert "Infeasible" in solved.out
    assert words in solved.err


def test_lint_counts_on_expansions(tmp_path):
    assert run("lint", saved(tmp_path, MOVE.replace("[10, 10, 20]", "30"))).exit_code == 0
    assert "short-capacity" in run("lint", saved(tmp_path, MOVE.replace("[10, 10, 20]", "31")), "--json").out


@pytest.mark.slow
def test_insights_are_present_values_and_leave_out_the_reserves_of_a_closed_site(tmp_path):
    text = """periods 2
    discount 100%
    supplier Mill { cost: 4, running: 6, capacity: 5, expansion a { capacity: 5, opening: 2 } }
    warehouse Spare { running: 99, safety: 3 }
    customer Shop { demand: [5, 12], penalty: 10 }
    lane Mill -> Shop
    lane Mill -> Spare"""
    result = ptpl.load(saved(tmp_path, text)).solve(insights=True)
    values = sorted((row["limit"], row["one_more"]) for row in result.insights["marginal_values"])
    assert values == [("capacity", -3), ("capacity", 0), ("demand", 5), ("demand", 10)]
    shop = result.insights["cost_to_serve"][0]
    assert (shop["running"], shop["cost"]) == (9, result.objective)
