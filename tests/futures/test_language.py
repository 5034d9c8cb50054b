"""`uncertain`, `committed`, `tail` and `caution` as they are read."""

import pickle

import pytest

import ptpl
from ptpl.base.diagnostics import ModelError, OptionError
from ptpl.model.model import NetworkModel
from tests.cli.running import ptpl as command
from tests.solving import outcome_of
from tests.support import errors_of, model_from

SHOP = "supplier Mill\ncustomer Shop { demand: 5 }\nlane Mill -> Shop { cost: 1 }\n"
FIRM = "supplier Mine\npc Works\ncustomer Shop\nlane Mine -> Works\nlane Works -> Shop"
CASES = [{"name": "low", "units": 2}, {"name": "high", "units": 9}]


def test_futures_are_every_combination_with_the_first_param_slowest():
    futures = model_from('uncertain a = [1, 2] { probability: [25%, 75%] }\nuncertain b = ["x", [3], none]').futures
    assert [futures.name(at) for at in (0, 1, 5)] == ["a = 1, b = x", "a = 1, b = [3]", "a = 2, b = none"]
    assert futures.probabilities == pytest.approx([1 / 12] * 3 + [1 / 4] * 3)


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("uncertain a = 3", "wrong-type", "a list"),
        ("uncertain a = []", "out-of-range", "no value"),
        ("uncertain a = [1, 2] { probability: [50%, 40%] }", "out-of-range", "90%"),
        ("uncertain a = [1, 2] { probability: [1] }", "list-length", "2 values"),
        ("uncertain a = [1, 2] { probability: [1.5, -0.5] }", "out-of-range", "share"),
        ("uncertain a = [1, 2] { chance: [0, 1] }", "unknown-attribute", "probability"),
        ("uncertain a = 1..400\nuncertain b = 1..400", "limit", "100,000 futures"),
        ("uncertain a = [1, 2]\nuncertain b = [a, 3]", "dependent", "`b`"),
        ("uncertain a = [1, 2]\nif a == 1 { uncertain b = [1, 2] }", "dependent", "`b`"),
        ("for i in 1..2 { uncertain a = [1, 2] }", "misplaced-statement", "loop"),
        (f"periods 2\npolicy {{ rule: free }}\nuncertain a = [1, 2]\n{FIRM}", "misplaced-statement", "`policy` model"),
        ("uncertain a = [1, 2]\nperiods a", "futures-differ", "(a = 2): the periods"),
        ("uncertain a = [1, 2]\nproduct p\nif a == 2 { product q }", "futures-differ", "product q"),
        ("uncertain a = [0, 1]\nvar x\nminimize x { tail: a }", "futures-differ", "goals"),
        ("uncertain a = [1, -1]\ncustomer Shop { demand: a }", "out-of-range", "in the future (a = -1)"),
        ("var x\nminimize x { caution: 1 }", "misplaced-attribute", "`tail`"),
        ("supplier Mill { committed: 1.5 }", "out-of-range", "whole number"),
        ('supplier Mill { committed: "soon" }', "wrong-type", "count of periods"),
    ],
)
def test_mistake(text, code, words):
    (found,) = errors_of(text)
    assert (found.code, found.span is not None) == (code, True)
    assert words in found.message + (found.help or "")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "if a == 2 { supplier Spare { opening: 3 } }",
            "Spare can be opened, but does not exist in the future (a = 1)",
        ),
        ("supplier Mill { committed: a == 2 }", "Mill is not `committed` alike"),
        ("var x[i in 1..a] { committed: true }", "`x[2]` is not `committed` alike"),
        ("solve with periodic", "it plans for one future, and `a` is uncertain"),
        ("var y { integer: true }\nsolve with benders", "the var `y` is a whole number"),
    ],
)
def test_what_cannot_be_solved(text, words):
    with pytest.raises(ModelError) as raised:
        outcome_of(f"uncertain a = [1, 2]\n{SHOP}{text}")
    assert words in str(raised.value)


def test_benders_needs_futures():
    with pytest.raises(ModelError, match="it needs an `uncertain` param"):
        outcome_of(SHOP, method="benders")


def test_a_mistake_in_a_future_that_was_not_read_at_first_is_found_by_the_solve():
    model = model_from(f"uncertain a = 1..40\n{SHOP}supplier Mill {{ capacity: if a == 3 then -1 else 9 }}")
    with pytest.raises(ModelError, match=r"in the future \(a = 3\)"):
        outcome_of(model, threads=1)


def test_a_value_pins_a_param_and_a_row_is_pinned_by_its_name():
    text = 'table cases = "cases.csv"\nuncertain case = cases\nuncertain rate = [1, 3]\nscenario dear { rate: 7 }\n'
    text += "supplier Mill { cost: rate }\ncustomer Shop { demand: case.units }\nlane Mill -> Shop"
    options = {"tables": {"cases.csv": CASES}}
    assert ptpl.loads(text, **options).solve().objective == pytest.approx(5.5 * 2)
    assert [row["name"] for row in ptpl.loads(text, scenario="dear", **options).solve().futures] == [
        "case = low",
        "case = high",
    ]
    pinned = model_from(text, settings_text={"case": "high", "rate": "4"}, **options)
    assert isinstance(pinned, NetworkModel)
    assert outcome_of(pinned).objective == 36
    with pytest.raises(OptionError, match="low or high"):
        model_from(text, params={"case": "middle"}, **options)


def test_futures_share_the_arrays_that_agree_and_a_copy_needs_no_files(tmp_path):
    (tmp_path / "model.ptpl").write_text(f'uncertain a = 1..50\n{SHOP}customer from "shop{{a}}.csv"')
    for number in range(1, 51):
        (tmp_path / f"shop{number}.csv").write_text(f"name,demand\nKiosk,{number}\n")
    model = ptpl.load(tmp_path / "model.ptpl")._model
    first, other = model.first.network, model.in_future(6).network
    assert other.loads.cost.values is first.loads.cost.values
    assert other.lanes.origin is first.lanes.origin
    pickled = pickle.dumps(model)
    for path in tmp_path.iterdir():
        path.unlink()
    assert pickle.loads(pickled).in_future(1).network.orders.quantity.tolist() == [5, 2]


def test_a_column_gives_committed_from_edition_2():
    rows = [{"name": "A", "committed": "yes"}, {"name": "B", "committed": 1}, {"name": "C", "committed": "no"}]
    model = model_from('edition 2\nperiods 2\nsupplier from "s.csv"', tables={"s.csv": rows})
    assert model.network.loads.committed.values.tolist() == [float("inf"), 1, 0]


@pytest.mark.parametrize("wanted", ['"b"', "7", '"007"', "none", "Mill"])
def test_a_tables_index_finds_what_a_pass_over_its_rows_finds(wanted):
    keys = ["B ", "b", 7, "007", None, "mill", "c", 8, 9, "x"]
    tables = {"t.csv": [{"name": f"S{at}", "key": key} for at, key in enumerate(keys)]}
    found = [
        model_from(f'supplier Mill\nsupplier from "t.csv" where {test}', tables=tables).sites.names
        for test in (f"row.key == {wanted}", f"not (row.key != {wanted})")
    ]
    assert found[0] == found[1]
    assert len(found[0]) > 1


def test_lint_is_silent_on_what_is_odd_in_only_some_futures(tmp_path):
    (path := tmp_path / "model.ptpl").write_text(f"uncertain room = [0, 9]\n{SHOP}supplier Mill {{ capacity: room }}")
    assert command("lint", path, "--json").json["diagnostics"] == []
    path.write_text(path.read_text().replace("[0, 9]", "[1, 2]"))
    assert command("lint", path, "--json").json["diagnostics"] != []
