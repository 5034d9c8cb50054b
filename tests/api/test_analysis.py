"""What an analyst does with a model and its results from Python."""

import datetime
import html
import json
import pickle
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import ptpl
from tests.cli.running import ptpl as run
from tests.report.plans import (
    FUTURES,
    ON_A_CLOCK,
    OWN_WORDS,
    TIMELINE,
    TWO_SUPPLIERS,
    TWO_YEARS,
    WEEKS,
    solved,
    with_odd_names,
)

STORED = Path(__file__).parents[1] / "compatibility" / "plans"


def test_a_frame_without_rows_has_the_columns_and_types_of_one_with_rows():
    empty, filled = solved(WEEKS).frame("disposed"), solved(WEEKS).frame("stock")
    assert (len(empty), len(filled)) == (0, 1)
    assert empty.dtypes.to_dict() == filled.dtypes.to_dict()
    assert empty.groupby("product")["quantity"].sum().empty
    assert solved(WEEKS).frame("disposed", "polars").schema == solved(WEEKS).frame("stock", "polars").schema


def test_the_types_of_a_frame():
    flows = solved(WEEKS).frame("flows", "polars")
    names = dict.fromkeys(["origin", "destination", "mode", "product"], pl.String)
    assert dict(flows.schema) == names | {"period": pl.Date, "quantity": pl.Float64}
    assert flows["period"][0] == datetime.date(2027, 1, 4)
    assert solved(TWO_YEARS).frame("missed")["period"].dtype == "Int64"
    assert solved(TWO_YEARS).frame("opened")["decided"].dtype == "boolean"
    assert solved(TWO_YEARS).frame("flows")["mode"].isna().all()


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_every_table_is_a_frame(library):
    for text in (WEEKS, OWN_WORDS, TIMELINE, ON_A_CLOCK, FUTURES):
        result = solved(text)
        for name, rows in result.to_dict().items():
            if isinstance(rows, list):
                assert len(result.frame(name, library)) == len(rows)
    assert len(without_a_plan().frame("changeovers", library).columns) == 7


def without_a_plan():
    return ptpl.loads(TWO_SUPPLIERS, params={"need": 500}).solve()


def test_reports_costs_and_the_parts_of_an_index_are_frames_too():
    assert solved(OWN_WORDS).frame("sold").pivot(index="p", columns="t", values="value")["Jan"]["jam"] == 30
    assert solved(OWN_WORDS).frame("costs")["value"].sum() == 271
    assert list(solved(WEEKS).frame("vars").columns) == ["name", "index_1", "index_2", "value"]


def test_a_frame_that_cannot_be_had():
    with pytest.raises(ValueError, match="did you mean `flows`"):
        solved(WEEKS).frame("flow")
    with pytest.raises(ValueError, match="`pandas` or `polars`"):
        solved(WEEKS).frame("flows", "arrow")


@pytest.fixture
def vanished(tmp_path):
    """A model whose files are gone since it was loaded."""
    files = {
        "model.ptpl": 'param rate = 1\nparam more = 0\ninclude "mill.ptpl"\ncustomer from "shops.csv"\n'
        "for c in customers { lane Mill -> c { cost: rate + more } }\nscenario dear { rate: 5 }",
        "mill.ptpl": "supplier Mill",
        "shops.csv": "name,demand\nShop,10\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    model = ptpl.load(tmp_path / "model.ptpl", params={"more": 1})
    for name in files:
        (tmp_path / name).unlink()
    return model


def test_params_hold_for_one_call_and_read_no_file_again(vanished):
    assert [vanished.solve(params={"rate": rate}).objective for rate in (2, 3)] == [30, 40]
    assert vanished.solve(scenario="dear").objective == 60
    assert vanished.solve().objective == 20
    assert pickle.loads(pickle.dumps(vanished)).solve(params={"more": 0}).objective == 10
    with pytest.raises(ValueError, match="rate"):
        vanished.solve(params={"rat": 1})


def test_rows_that_can_be_read_only_once_last_for_every_call():
    text = 'param c = 1\nsupplier Mill { cost: c }\ncustomer from "s.csv"\nlane Mill -> Shop'
    model = ptpl.loads(text, tables={"s.csv": iter([{"name": "Shop", "demand": 2}])})
    assert model.solve(params={"c": 4}).objective == 8


def test_a_plan_is_checked_in_any_form(vanished, tmp_path):
    result = vanished.solve()
    result.save(tmp_path / "plan.xlsx")
    for plan in (result, tmp_path / "plan.xlsx", result.flows, result.frame("flows"), result.frame("flows", "polars")):
        checked = vanished.check(plan, params={"rate": 2})
        assert (checked.status, checked.objective) == ("feasible", 30)
    with pytest.raises(ValueError, match="never overwritten"):
        vanished.check(tmp_path / "plan.xlsx").save(tmp_path / "plan.xlsx")


def test_a_frame_with_dates_is_a_plan():
    assert (
        ptpl.loads(WEEKS)
        .check(
            solved(WEEKS).frame("flows").rename(columns={"quantity": "Qty"}),
        )
        .flows
        == solved(WEEKS).flows
    )


def test_a_check_lists_the_broken_rules(vanished):
    checked = vanished.check(pd.DataFrame({"from": ["Mill"], "to": ["Shop"], "quantity": [4]}))
    assert checked.status == "infeasible"
    assert "Shop" in checked.diagnostics[-1]["message"]
    assert vanished.check([]).status == "infeasible"
    with pytest.raises(ptpl.ModelError, match="Shed"):
        vanished.check([{"origin": "Mill", "destination": "Shed", "quantity": 1}])
    with pytest.raises(ValueError, match="not int"):
        vanished.check(7)


@pytest.mark.parametrize("form", ["plan.json", "plan.xlsx", "plan"])
@pytest.mark.parametrize("text", [WEEKS, OWN_WORDS, TIMELINE, ON_A_CLOCK, FUTURES], ids=range(5))
def test_a_saved_plan_reads_back_as_it_was(text, form, tmp_path):
    solved(text).save(tmp_path / form)
    filled = [
        {name: value for name, value in one.to_dict().items() if value != []}
        for one in (ptpl.read_plan(tmp_path / form), solved(text))
    ]
    assert filled[0] == filled[1]
    assert "Optimal" in ptpl.read_plan(tmp_path / form)._repr_html_()


@pytest.mark.parametrize("plan", sorted(STORED.iterdir()), ids=lambda path: path.name)
def test_the_stored_plans_read_whole(plan):
    read, saved = ptpl.read_plan(plan).to_dict(), json.loads(plan.with_suffix(".json").read_text())
    for fields in (read, saved):
        del fields["seconds"]
    assert {name: value for name, value in read.items() if value} == {
        name: value for name, value in saved.items() if value
    }


def test_a_cycle_reads_back_from_a_workbook(tmp_path):
    model = ptpl.load(STORED.with_name("models") / "cycle.ptpl")
    model.solve().save(tmp_path / "plan.xlsx")
    assert model.check(ptpl.read_plan(tmp_path / "plan.xlsx")).objective == pytest.approx(711)


def test_a_lone_table_reads_as_an_unchecked_plan(tmp_path):
    (tmp_path / "today.csv").write_text("From,To,Qty\n007,Shop,3\n")
    read = ptpl.read_plan(tmp_path / "today.csv")
    assert (read.status, read.flows[0]["origin"], read.flows[0]["quantity"]) == ("unchecked", "007", 3)
    assert "Not checked" in read._repr_html_()


@pytest.mark.parametrize("text", ["a,b\n1,2", "from,to,qty\nA,B,lots", '{"status": "optimal", "flows": 3}', "{"])
def test_what_is_no_plan_is_refused(text, tmp_path):
    (tmp_path / ("plan.json" if "{" in text else "plan.csv")).write_text(text)
    with pytest.raises(ptpl.ModelError):
        ptpl.read_plan(next(tmp_path.iterdir()))


def test_a_difference_is_what_the_command_prints(vanished, tmp_path):
    plans = [tmp_path / "a.json", tmp_path / "b.json"]
    before, after = vanished.solve(), vanished.solve(scenario="dear")
    before.save(plans[0])
    after.save(plans[1])
    assert ptpl.diff(*plans).to_dict() == run("diff", *plans, "--json").json
    changes = ptpl.diff(before, after)
    assert (changes.same, changes.objective["change"]) == (False, 40)
    assert changes.frame("costs").to_dict("records") == [{"kind": "transport", "before": 20, "after": 60, "change": 40}]
    assert list(changes.frame("flows").columns)[-3:] == ["before", "after", "change"]
    assert "+40.00" in changes._repr_html_()
    assert ptpl.diff(before, plans[0]).same


def test_a_difference_is_saved_but_never_over_a_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solved(OWN_WORDS).save("a.json")
    solved(OWN_WORDS.replace(": 50", ": 60")).save("b.json")
    ran = run("diff", "a.json", "b.json", "-o", "c.html", "-o", "c.xlsx", "-o", "c.json")
    assert (ran.exit_code, ran.err) == (0, "Saved c.html, c.xlsx, c.json\n")
    assert pd.read_excel("c.xlsx", "charges", engine="openpyxl")["change"].tolist() == [10, 10]
    assert [run("diff", "a.json", "b.json", "-o", target).exit_code for target in ("b.json", "c", "c.pdf")] == [2, 2, 2]
    assert ptpl.read_plan("b.json").objective == 291


def test_a_notebook_shows_a_summary_and_the_page_with_names_as_text():
    summary = solved(OWN_WORDS)._repr_html_()
    assert all(text in summary for text in ("Optimal", "rent", "100.00", "units"))
    assert "<i>" not in ptpl.loads('var x\nreport "<i>": "<i>"').solve()._repr_html_()
    shown = with_odd_names().report()
    assert shown._repr_html_().count("<") == 2
    assert html.unescape(shown._repr_html_().split('srcdoc="')[1].split('"')[0]) == shown.html


def test_progress_goes_to_a_function_or_to_standard_error(capsys):
    model, seen = ptpl.loads(TWO_SUPPLIERS), []
    model.solve(progress=seen.append)
    assert [news.stage for news in seen[:2]] == ["building the program", "solving the LP"]
    assert capsys.readouterr() == ("", "")
    model.solve(progress=True)
    out, err = capsys.readouterr()
    assert (out, err.split()[0], err.split("\r")[-2].strip()) == ("", "preparing", "")
    with pytest.raises(ValueError, match="progress"):
        model.solve(progress="yes")


def test_futures_are_compared_one_by_one():
    changes = ptpl.diff(solved(FUTURES), solved(FUTURES.replace("[10, 30]", "[5, 35]")))
    assert [(row["future"], row["origin"], row["change"]) for row in changes.flows if row["period"] == 1] == [
        (1, "Mill", -5),
        (2, "Spot", 5),
    ]


def test_a_plan_for_many_futures_from_a_workbook_has_its_report(tmp_path):
    solved(FUTURES).save(tmp_path / "plan.xlsx")
    assert "On average" in ptpl.read_plan(tmp_path / "plan.xlsx").report().html
