import pytest

from tests.cli.running import ptpl

MODEL = """\
param fuel = 50%
tariff ltl = (1 + fuel) * all_units { from 0: 10, from 100: 8, bump: true }
supplier Mill
pc East
pc West
customer Shop { demand: 90, whole: true, penalty: 50 }
for p in pcs {
  lane Mill -> p
  lane p -> Shop { cost: ltl }
}
scenario calm { fuel: 0 }
"""


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "model.ptpl"
    path.write_text(MODEL)
    return path


def test_explain_counts_what_the_model_and_its_program_hold(model):
    facts = ptpl("explain", model, "--json").json
    assert facts["holds"] == {"suppliers": 1, "pcs": 2, "customers": 1, "lanes": 4, "orders": 1}
    assert facts["scenarios"] == ["calm"]
    program = facts["program"]
    assert {"name": "flow", "count": 4, "integers": 0} in program["variable_blocks"]
    assert sum(block["count"] for block in program["variable_blocks"]) == program["variables"]
    assert sum(block["nonzeros"] for block in program["constraint_blocks"]) == program["nonzeros"]


def test_explain_says_which_line_stands_in_a_methods_way(model):
    model.write_text(MODEL.replace("cost: ltl", "cost: 1"))
    methods = {method["name"]: method for method in ptpl("explain", model, "--json").json["methods"]}
    assert (methods["mip"]["fits"], methods["spo"]["fits"], methods["spo"]["line"]) == (True, False, 5)
    assert "line 5: it needs exactly one PC" in ptpl("explain", model).out


def test_explain_gives_a_tariffs_pieces_at_its_real_prices(model):
    [tariff] = ptpl("explain", model, "--json").json["tariffs"]
    assert (tariff["name"], tariff["uses"]) == ("ltl", 2)
    pieces = [tuple(piece.values()) for piece in tariff["pieces"]]
    assert pieces == [(0, 80, 0, 15), (80, 100, 1200, 0), (100, None, 1200, 12)]


def test_explain_follows_trucks_through_the_second(model):
    model.write_text(MODEL.replace("cost: ltl", "cost: truckload { size: 24, price: 900 }"))
    [tariff] = ptpl("explain", model, "--json").json["tariffs"]
    assert [tuple(piece.values()) for piece in tariff["pieces"]] == [(0, 24, 900, 0), (24, 48, 1800, 0)]


def test_explain_still_describes_a_model_whose_program_cannot_be_built(model):
    model.write_text(MODEL + "maximize cost")
    ran = ptpl("explain", model, "--json")
    assert (ran.exit_code, ran.json["program"], ran.json["objective"]) == (1, None, "maximize cost")
    assert [row["code"] for row in ran.json["diagnostics"]] == ["invented-cost"]


def test_explain_takes_a_policy_model(model):
    model.write_text("periods 2\npolicy {}\nsupplier A\npc B { capacity: 1 }\ncustomer C\nlane A -> B\nlane B -> C")
    ran = ptpl("explain", model)
    assert (ran.exit_code, "maximize capital" in ran.out, "steady" in ran.out) == (0, True, True)


@pytest.mark.parametrize(
    ("words", "value"),
    [
        (["ltl(90)"], "1200"),
        (["ltl(90)", "--scenario", "calm"], "800"),
        (["ltl(10)", "--set", "fuel=100%"], "200"),
        (["[p.name for p in pcs]"], '["East", "West"]'),
        (["--", "-fuel"], "-0.5"),
        (['"\x1b[2J"'], '"\\x1b[2J"'),
    ],
)
def test_eval_prints_a_value(model, words, value):
    assert ptpl("eval", model, *words) == (0, value + "\n", "")


def test_eval_marks_a_mistake_in_the_expression(model):
    ran = ptpl("eval", model, "1 + feul")
    assert (ran.exit_code, ran.out) == (1, "")
    assert "expression:1:5" in ran.err
    assert "did you mean `fuel`?" in ran.err


def test_eval_answers_in_a_model_with_an_unrelated_error(model):
    model.write_text(MODEL + "lane Mill -> Nowhere")
    ran = ptpl("eval", model, "len(pcs)", "--json")
    assert (ran.exit_code, ran.json["value"], len(ran.json["diagnostics"])) == (1, "2", 1)
