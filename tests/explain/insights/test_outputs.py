"""`--insights` from the command line, and where it does not apply."""

from zipfile import ZipFile

from ptpl.explain.insights import with_insights
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from tests.cli.running import ptpl
from tests.solving import outcome_of
from tests.support import model_from

MODEL = """
supplier Mill { capacity: 8, cost: 1 }
customer Shop { demand: 10, penalty: 5 }
lane Mill -> Shop
"""


def test_insights_reach_the_terminal_and_every_file(tmp_path):
    (path := tmp_path / "model.ptpl").write_text(MODEL)
    outputs = [word for name in ("plan.xlsx", "plan", "plan.html") for word in ("-o", tmp_path / name)]
    shown = " ".join(ptpl("solve", path, "--insights", *outputs).out.split())
    assert "capacity Mill 8 -4 4" in shown
    assert "Shop 8 18.00 1 8.00 10.00" in shown
    assert "there is no room for it" in shown
    assert "capacity,Mill,,8,-4,4" in (tmp_path / "plan/insights_marginal_values.csv").read_text()
    assert b"insights_cost_to_serve" in ZipFile(tmp_path / "plan.xlsx").read("xl/workbook.xml")
    assert b"insights_missed" in (tmp_path / "plan.html").read_bytes()
    assert ptpl("check", path, tmp_path / "plan").exit_code == 0
    assert "insights" not in ptpl("solve", path, "--json").json


def test_without_time_the_cost_to_serve_remains_and_the_rest_is_said_to_be_missing():
    model = model_from(MODEL)
    insights = with_insights(model, outcome_of(model), Run(Settings(time_limit=0))).details["insights"]
    assert insights["cost_to_serve"][0]["cost"] == 18
    assert [row["note"] for row in insights["notes"]] == [
        "There are no marginal values: time ran out.",
        "1 of 1 missed order could not be examined in time.",
    ]


def test_a_repeating_plan_is_said_to_have_none():
    insights = with_insights(model_from(MODEL), Outcome("optimal", "periodic"), Run()).details["insights"]
    assert "do not apply to a repeating plan" in insights["notes"][0]["note"]
