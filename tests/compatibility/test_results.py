"""The model's own words in a result, the planner's sheets, and the Python for analysts."""

import inspect
import json
from operator import attrgetter
from pathlib import Path

import openpyxl
import pytest

import ptpl
from tests.cli.running import ptpl as run
from tests.compatibility.test_saved_plans import keys_of

HERE = Path(__file__).with_name("results")

PARAMETERS = {
    "read_plan": "path",
    "diff": "a b",
    "Model.solve": "params scenario progress cluster",
    "Model.check": "plan params scenario",
    "Model.sweep": "vary scenarios frontier points without params output plans jobs cluster progress",
    "Result.frame": "table library",
    "Result.report": "height",
    "Difference.frame": "table library",
    "Difference.report": "height",
    "Difference.save": "path",
    "Difference.to_dict": "",
}


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_function_keeps_its_parameters(name):
    assert set(PARAMETERS[name].split()) <= set(inspect.signature(attrgetter(name)(ptpl)).parameters)


def test_the_flags():
    assert "--watch" in run("solve", "--help").out
    assert "-o, --output" in run("diff", "--help").out


@pytest.mark.parametrize("plan", ["plan.xlsx", "plan.json"])
def test_a_stored_plan_opens_whole_and_passes_its_check(plan):
    read, checked = ptpl.read_plan(HERE / plan), ptpl.load(HERE / "model.ptpl").check(HERE / plan)
    assert (checked.status, checked.objective) == ("feasible", 237)
    for field in ("flows", "vars", "charges", "report_tables", "sites", "costs_by_period"):
        assert getattr(read, field) == getattr(checked, field)


def test_a_result_keeps_its_fields_and_a_workbook_its_sheets_and_columns(tmp_path):
    result = ptpl.load(HERE / "model.ptpl").solve()
    assert keys_of(json.loads((HERE / "plan.json").read_text())) <= keys_of(result.to_dict())
    result.save(tmp_path / "plan.xlsx")
    now = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    for sheet in openpyxl.load_workbook(HERE / "plan.xlsx"):
        assert set(next(sheet.values)) <= set(next(now[sheet.title].values))
