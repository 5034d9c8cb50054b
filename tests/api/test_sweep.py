import inspect
import json
import re
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

import ptpl
from ptpl.model.settings import Overrides
from tests.cli.running import ptpl as run

TEXT = """
param rail = 3
param toll = 0
param shut = ["none"]
field co2
supplier Mill
warehouse North { cost: 1 }
warehouse South { cost: 2 }
customer from "shops.csv"
for w in warehouses where not (w in shut) {
  lane Mill -> w by road { cost: 1 + toll, co2: 5 }
  lane Mill -> w by rail { cost: rail, co2: 1 }
  lane w -> Shop { co2: 0 }
}
report co2: sum(l.co2 * flow(l) for l in lanes)
scenario tolled { toll: 1 }
"""


def model(demand=10, **options):
    return ptpl.loads(TEXT, tables={"shops.csv": pd.DataFrame({"name": ["Shop"], "demand": [demand]})}, **options)


def objectives(sweep):
    return [one["objective"] for one in sweep.runs]


def test_values_of_any_type_are_varied():
    sweep = model(params={"toll": 9}).sweep({"rail": np.array([0.5, 2]), "shut": [["none"], ["North", '{"}']]})
    assert sweep.frame()[["rail", "objective"]].values.tolist() == [[0.5, 15], [0.5, 25], [2, 30], [2, 40]]
    assert sweep.frame("polars").columns == list(sweep.frame().columns)
    assert objectives(model().sweep({"toll": ["50%", 1]}, gap=0, method="mip")) == [25, 30]


def test_scenarios_are_the_default_and_params_hold_for_all():
    assert objectives(model().sweep()) == [20, 30]
    assert objectives(model().sweep(params={"rail": 1.5})) == [20, 25]
    assert objectives(model(scenario="tolled").sweep({"rail": [9]})) == [30]
    assert objectives(model(scenario="tolled").sweep(scenarios="base")) == [20]


def test_a_frontier_and_outages():
    frontier = model().sweep(frontier="co2", points=3)
    assert sorted(frontier.frame()[["co2", "objective"]].values.tolist()) == [[10, 40], [30, 30], [50, 20]]
    assert "Frontier" in frontier.report().html
    outages = model().sweep(without="warehouses")
    assert {one["without"]: one["objective"] for one in outages.runs} == {None: 20, "North": 30, "South": 20}
    assert "30.00" in outages._repr_html_()


def test_it_gives_what_the_command_prints_and_reads_no_file_again(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.ptpl").write_text(TEXT)
    (tmp_path / "shops.csv").write_text("name,demand\nShop,10\n")
    printed, loaded = (
        run("sweep", "model.ptpl", "--vary", "toll=0,1", "-j", "1", "--json").json,
        ptpl.load("model.ptpl"),
    )
    (tmp_path / "model.ptpl").unlink()
    (tmp_path / "shops.csv").unlink()
    sweep = loaded.sweep({"toll": [0, 1]}, output="sweep.json", plans=tmp_path / "plans", progress=True)
    assert "solving  2 of 2" in capsys.readouterr().err
    assert sweep.to_dict().keys() == printed.keys()
    assert [(one["name"], one["costs"]) for one in sweep.runs] == [
        (one["name"], one["costs"]) for one in printed["runs"]
    ]
    assert len(json.loads((tmp_path / "sweep.json").read_text())["runs"]) == 2
    assert ptpl.read_plan(sweep.runs[1]["plan"]).objective == 30
    sweep.save("sweep.xlsx")
    assert pd.read_excel("sweep.xlsx", engine="openpyxl")["objective"].tolist() == [20, 30]


@pytest.mark.slow
def test_tables_from_memory_reach_other_processes():
    assert objectives(model().sweep({"toll": [0, 1]}, jobs=2)) == [20, 30]


@pytest.mark.parametrize(
    "options",
    [
        {"vary": {"toll": 3}},
        {"vary": {"toll": []}},
        {"vary": {"tol": [1]}},
        {"vary": ["toll"]},
        {"jobs": 0},
        {"gap": -1},
        {"vary": {"toll": [1]}, "params": {"toll": 2}},
        {"points": 3},
    ],
    ids=str,
)
def test_a_bad_option_is_a_value_error(options):
    with pytest.raises(ValueError, match=r"\w"):
        model().sweep(**options)


def test_it_has_every_option_of_the_command():
    flags = re.findall(r"^  (?:-\w, )?--([\w-]+)", run("sweep", "--help").out.partition("Options:")[2], re.MULTILINE)
    renamed = {"scenario": "scenarios", "set": "params", "with": "method"}
    wanted = {renamed.get(flag, flag).replace("-", "_") for flag in flags} - {"json", "help"}
    assert "frontier" in wanted
    assert wanted <= {*inspect.signature(ptpl.Model.sweep).parameters, *(field.name for field in fields(Overrides))}
