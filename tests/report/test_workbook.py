import datetime
import pickle

import numpy as np
import openpyxl
import pytest

import ptpl
from ptpl.report.grids.planning import planning_grids
from ptpl.report.grids.projection import periods_of_cover
from ptpl.report.outputs import workbook
from tests.cli.running import ptpl as run
from tests.random_models import random_model
from tests.report.plans import FUTURES, OWN_WORDS, WEEKS, solved

MONDAYS = [datetime.datetime(2027, 1, day) for day in (4, 11, 18)]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path = tmp_path_factory.mktemp("book") / "plan.xlsx"
    solved(WEEKS).save(path)
    return openpyxl.load_workbook(path)


def test_the_planners_sheets_come_before_the_long_tables(book):
    assert book.sheetnames[:4] == ["summary", "Production by line", "Stock projection", "Use of capacity"]
    assert {"flows", "made", "stock", "loads", "deliveries"} < set(book.sheetnames)


def test_production_has_the_periods_across_as_dates(book):
    sheet = book["Production by line"]
    assert list(sheet.values) == [("site", "product", *MONDAYS, "total"), ("Line", "milk", 40, 40, None, 80)]
    assert (sheet.freeze_panes, sheet["C1"].number_format) == ("C2", "yyyy-mm-dd")


def test_the_projection_follows_goods_through_their_lead_time(book):
    assert [row[2:] for row in book["Stock projection"].values if row[0] == "Depot"] == [
        ("opening", 25, 0, 10, None),
        ("in", 0, 40, 40, 80),
        ("out", 20, 30, 50, 100),
        ("expired", 5, 0, 0, 5),
        ("closing", 0, 10, 0, None),
        ("periods of cover", 0, 0.2, 0, None),
    ]


def test_capacity_is_shaded_and_trucks_are_counted(book):
    sheet = book["Use of capacity"]
    assert (list(sheet.values)[1], sheet["B2"].number_format) == (("Line", 1, 1, None), "0%")
    assert [rule.type for cells in sheet.conditional_formatting for rule in cells.rules] == ["cellIs", "colorScale"]
    assert list(book["Trucks by lane"].values)[1] == ("Line", "Depot", 2, 2, None, 4)


def test_demand_stands_against_deliveries(book):
    assert [row[2:] for row in book["Demand and deliveries"].values][1:] == [
        ("demand", 20, 30, 60, 110),
        ("delivered", 20, 30, 50, 100),
        ("missed", 0, 0, 10, 10),
    ]


def test_long_tables_have_date_cells_cents_and_a_column_for_each_part_of_an_index(book):
    assert book["flows"]["E2"].value == MONDAYS[0]
    assert list(book["vars"].values)[:2] == [("name", "index_1", "index_2", "value"), ("crew", "Line", MONDAYS[0], 2)]
    assert list(book["crew by period"].values)[1] == ("Line", 2, 2, 2)
    assert book["costs"]["B2"].number_format == "#,##0.00"


def test_a_report_has_a_sheet_and_a_grid(tmp_path):
    solved(OWN_WORDS).save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert list(book["report_sold"].values)[:2] == [("p", "t", "value"), ("tea", "Jan", 10)]
    assert list(book["sold by period"].values) == [("p", "Jan", "Feb"), ("tea", 10, 20), ("jam", 30, 0)]
    assert dict(book["summary"].values)["charges.rent"] == 100


def indexed(*values):
    return (
        f"var y {{ min: 1 }}\nvar x[i in [{', '.join(values)}], j in 1..2] {{ min: j }}\nminimize y + x[{values[0]}, 1]"
    )


def over(*labels):
    periods = ", ".join(f'"{label}"' for label in labels)
    network = "supplier A { cost: 1 }\ncustomer B { demand: [1, 0, 3] }\nlane A -> B"
    return f"periods [{periods}]\n{network}\nvar v[t in periods] {{ min: 1 }}"


ROUND_TRIPS = {
    "weeks": WEEKS,
    "futures": FUTURES,
    "own words": OWN_WORDS,
    "numerals": indexed('"007"', '"8"', "9", "1.5", '"1,200"', '"1.50"', '"=1+1"', '"a, b"', '"Total"', '"true"'),
    "spaces": indexed('" a"', '"b"'),
    "nothing": indexed('""', '"b"'),
    "many digits": indexed("0.1 + 0.2", "1"),
    "spelt dates": over("4 Jan 2027", "11 Jan 2027", "18 Jan 2027"),
    "mirrored dates": over("02/01/2027", "13/01/2027", "01/02/2027"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ROUND_TRIPS)
def test_a_new_workbook_passes_its_check(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.ptpl").write_text(ROUND_TRIPS[name])
    saved = run("solve", "model.ptpl", "--json", "-o", "plan.xlsx", "-o", "plan.json").json
    checked = run("check", "model.ptpl", "plan.xlsx", "--json").json
    assert (checked["status"], checked["vars"], checked["flows"]) == ("feasible", saved["vars"], saved["flows"])
    assert run("diff", "plan.json", "plan.xlsx", "--json").json["vars"] == []


def test_cover_counts_parts_of_periods_and_repeats_the_last():
    closing, out = np.array([[25.0, 15, 50], [5, 5, 5], [0, 0, 0]]), np.array([[0.0, 10, 20], [0, 0, 0], [0, 0, 4]])
    expected = [[1.75, 0.75, 2.5], [np.nan] * 3, [0, 0, 0]]
    np.testing.assert_allclose(periods_of_cover(closing, out), expected)


def test_a_result_without_its_model_keeps_the_grids_that_its_rows_give():
    titles = [grid.title for grid in planning_grids(pickle.loads(pickle.dumps(solved(WEEKS))))]
    assert {"Production by line", "Use of capacity", "Trucks by lane"} <= set(titles)


def test_a_grid_that_is_too_large_is_left_out_with_a_word(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_GRID_CELLS", 20)
    solved(WEEKS).save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert "Stock projection" not in book.sheetnames
    assert "too large" in dict(book["summary"].values)["Stock projection"]


def test_any_name_of_a_report_gives_a_sheet(tmp_path):
    reports = "\n".join(f'report "{name}"[t in periods]: 1' for name in ("a/b", "A:B", "'x'", "y" * 40, "y" * 41))
    ptpl.loads(f"periods 1..2\nvar x\n{reports}").solve().save(tmp_path / "plan.xlsx")
    assert {"a_b by period", "A_B by period (2)"} < set(openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames)


def imbalances(result):
    """For each site, product and period of the projection: what the closing stock differs by from its movements."""
    grids = [grid for grid in planning_grids(result) if grid.title == "Stock projection"]
    signs = {"opening": 1, "in": 1, "out": -1, "disposed": -1, "expired": -1, "closing": -1, "periods of cover": 0}
    sums = {}
    for line in (line for grid in grids for line in grid.lines if signs[line.key[-1]]):
        sums[line.key[:-1]] = sums.get(line.key[:-1], 0) + signs[line.key[-1]] * np.array(line.values)
    return [value for row in sums.values() for value in row]


@pytest.mark.slow
def test_the_projection_of_random_plans_balances():
    found = [value for seed in range(12) for value in imbalances(ptpl.loads(random_model(seed)).solve(gap=0.2))]
    assert len(found) > 20
    assert found == pytest.approx([0] * len(found), abs=1e-5)


def test_costs_by_period_add_up_to_the_objective():
    def lines(text):
        (grid,) = (grid for grid in planning_grids(solved(text)) if grid.title == "Costs by period")
        return {line.key[0]: [*line.values, line.total] for line in grid.lines}

    assert lines(OWN_WORDS) == {
        "supply": [40, 20, 60],
        "transport": [40, 20, 60],
        "rent": [None, None, 100],
        "carbon": [None, None, 51],
        "total": [80, 40, 271],
    }
    assert lines(OWN_WORDS + "discount 25%")["discounted"] == [80, 32, 263]


def test_each_future_has_lines_of_its_own(tmp_path):
    solved(FUTURES).save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    demands = [row for row in book["Demand and deliveries"].values if row[2] == "demand"]
    assert demands == [(1, "Shop", "demand", 10, 10, 20), (2, "Shop", "demand", 30, 30, 60)]
    assert list(book["periods"].values) == [("period",), (1,), (2,)]
    assert {"values.need", "costs.supply", "charges.fee", "reports.bought"} < set(next(book["futures"].values))
