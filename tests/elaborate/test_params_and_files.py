import numpy as np
import pytest

from ptpl.base.diagnostics import OptionError
from ptpl.elaborate import analyse
from ptpl.syntax.source import source_from_text
from tests.support import errors_of, model_from

PARAMS = """
param fuel = 8%
param green = false
param label = "base"
param sizes = [1, 2]
param towns = ["Lyon"]
param double = 2 * fuel
param peak = 50%
scenario shock { fuel: fuel + peak, green: true }
"""


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("fuel", "30%", 0.3),
        ("fuel", "-1_000", -1000),
        ("green", "True", True),
        ("label", "007", "007"),
        ("sizes", "[3, 4]", [3, 4]),
        ("sizes", "3,4", [3, 4]),
        ("sizes", "2..4", [2, 3, 4]),
        ("towns", "Metz, New York", ["Metz", "New York"]),
    ],
)
def test_set_reads_a_value_of_the_params_type(name, text, value):
    assert model_from(PARAMS, settings_text={name: text}).about.params[name] == value


def test_set_wins_over_the_scenario_and_later_params_follow():
    assert model_from(PARAMS, scenario="shock").about.params["double"] == pytest.approx(1.16)
    about = model_from(PARAMS, scenario="shock", settings_text={"fuel": "1"}, params={"sizes": np.arange(2)}).about
    assert [about.params[name] for name in ("double", "green", "sizes")] == [2, True, [0, 1]]
    assert about.scenarios == ["shock"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"settings_text": {"fule": "1"}}, "did you mean `fuel`"),
        ({"settings_text": {"fuel": "lots"}}, "takes a number"),
        ({"settings_text": {"fuel": "0,9"}}, "write it with a decimal point"),
        ({"settings_text": {"fuel": "0.3..0.5"}}, "one by one"),
        ({"settings_text": {"green": "1"}}, "true or false"),
        ({"settings_text": {"sizes": '["a"]'}}, "list of numbers"),
        ({"params": {"fuel": "1"}}, "takes a number"),
        ({"params": {"fuel": float("nan")}}, "cannot take"),
        ({"scenario": "shok"}, "did you mean `shock`"),
        ({"tables": {"t.csv": []}}, "no table"),
    ],
)
def test_a_wrong_option(options, words):
    with pytest.raises(OptionError, match=words):
        model_from(PARAMS, **options)


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def test_an_include_brings_its_scenarios_and_reads_beside_itself(tmp_path):
    base = 'model Base\ncustomer from "c.csv" { demand: need }\nscenario high { need: 9 }'
    write(tmp_path, {"base/net.ptpl": base, "base/c.csv": "name\nShop\n"})
    model = model_from('param need = 1\ninclude "base/net.ptpl"\nmodel Mine', folder=tmp_path, scenario="high")
    assert (model.about.title, model.network.orders.quantity.tolist()) == ("Mine", [9])
    assert [path.name for path in model.about.inputs] == ["net.ptpl", "c.csv"]


def test_a_module_has_names_of_its_own_and_comes_before_the_standard_library(tmp_path):
    write(tmp_path, {"units.ptpl": "param k = 2\ndef twice(x) = k * x"})
    assert model_from("param k = 5\nimport units\nparam r = units.twice(k)", folder=tmp_path).about.params["r"] == 10
    (found,) = errors_of('import units\nparam r = units.twice("a")', folder=tmp_path)
    assert (found.span.source.name, found.span.line, found.related[0].span.text) == ("model.ptpl", 2, "x")


@pytest.mark.parametrize(
    ("text", "files", "code"),
    [
        ('include "a.ptpl"', {"a.ptpl": 'include "b.ptpl"', "b.ptpl": 'include "./a.ptpl"'}, "file-cycle"),
        ("import a", {"a.ptpl": "import b", "b.ptpl": "import a"}, "file-cycle"),
        ("import a", {"a.ptpl": "supplier S"}, "misplaced-statement"),
        ("import frieght\nparam x = frieght.ltl(1)", {}, "unknown-module"),
        ('include "gone.ptpl"\nlane A -> B { cost: rate }', {}, "file"),
        ('customer from "gone.csv"\nsupplier S\nlane S -> Shop\nparam c = customers[1]', {}, "file"),
    ],
)
def test_a_mistake_with_files(tmp_path, text, files, code):
    write(tmp_path, files)
    assert [found.code for found in errors_of(text, folder=tmp_path)] == [code]


def test_symbols_are_known_despite_errors():
    text = "param a = 1\nparam b = a / 0\ndef f(x) = x\ntariff T = 2\nsupplier S { cost: if false then T else 1 }"
    elaboration = analyse(source_from_text("m.ptpl", text + "\nscenario s { b: 2 }"))
    assert elaboration.model is None
    assert [(s.kind, s.span.line) for s in elaboration.symbols.values()][2:] == [
        ("function", 3),
        ("tariff", 4),
        ("supplier", 5),
    ]
    assert [symbol.name for symbol in elaboration.unused] == ["b", "f"]
