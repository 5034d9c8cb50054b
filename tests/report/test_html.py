import html
import json
import os
import pickle
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from ptpl.report.html import report
from ptpl.report.html.placement import placed
from ptpl.report.result import Result
from tests.report.plans import ODD_NAMES, ON_A_CLOCK, TWO_SUPPLIERS, TWO_YEARS, solved, with_odd_names
from tests.support import model_from

CYCLE = {
    "length": 2,
    "relaxed": 9.5,
    "table": [{"length": 1, "objective": None}, {"length": 2, "objective": 9.5}],
    "plan": [{"flows": [], "made": [], "vars": [{"name": "x", "index": [], "value": value}]} for value in (9, 10)],
}
FIRMS = [
    {"site": "Forge", "period": period, "input": 0, "output": 1, "capital": capital, "bankrupt": capital < 0}
    for period, capital in ((1, -5), (2, 8))
]


def charts(result):
    return {chart.title: chart for chart in report(result, result._model).charts}


def test_a_tariffs_curve_has_the_chosen_load_on_it():
    curve, loads = charts(solved(TWO_SUPPLIERS))["Tariff of Hub -> Shop by van"].traces
    assert (loads["x"], loads["y"]) == ([30], [90])
    assert curve["y"] == pytest.approx([load * (5 if load < 25 - 1e-6 else 3) for load in curve["x"]])


def test_a_cycles_average_load_is_marked_at_its_average_cost():
    text = """
    supplier Mill
    customer Shop { demand: 12, holding: 0 }
    lane Mill -> Shop { cost: truckload { size: 24, price: 900 } }
    solve with periodic
    """
    loads = charts(solved(text))["Tariff of Mill -> Shop"].traces[1]
    assert (loads["x"], loads["y"]) == ([12], [450])


def test_capacity_is_shown_fullest_first():
    chart = charts(solved(TWO_SUPPLIERS))["Use of capacity"]
    assert (chart.layout["yaxis"]["ticktext"], chart.traces[0]["x"]) == (["Near", "Far"], [1, 0.1])


def test_production_and_stock_cover_idle_periods_too():
    drawn = charts(solved(TWO_YEARS))
    assert [drawn[f"{title} over time"].traces[0]["y"] for title in ("Production", "Stock")] == [[12, 0], [7, 0]]
    assert drawn["Use of capacity"].traces[0]["z"] == [[1, 0]]


def test_the_timeline_runs_up_to_the_deadline():
    work, journey, arrival, deadline = charts(solved(ON_A_CLOCK))["Timeline"].traces
    assert (work["base"], work["x"], journey["base"], arrival["x"], deadline["x"]) == ([2], [6], [8], [11], [12.5])


def test_cycles_and_capital_are_drawn():
    drawn = charts(Result(status="optimal", _details={"cycle": CYCLE, "firms": FIRMS}))
    assert drawn["Objective by length of cycle"].traces[0]["y"] == [None, 9.5]
    assert drawn["Variables through the cycle"].traces[0]["y"] == [9, 10]
    assert [trace["y"] for trace in drawn["Capital"].traces] == [[-5, 8], [-5]]


def test_sites_stand_at_their_coordinates_and_the_rest_beside_them():
    model = model_from("supplier A { x: 0, y: 1 }\ncustomer B { x: 10, y: 5 }\ncustomer C")
    points = placed({"A": 0, "B": 3, "C": 3}, {("A", "B"): 1}, model).points
    assert (points["A"], points["B"]) == ((0, 1), (10, 5))
    assert points["C"][0] < 0


def test_without_coordinates_sites_stand_by_echelon_even_in_a_loop():
    kinds = {"shop": 3, "first": 1, "second": 1, "mine": 0}
    lanes = [("mine", "first"), ("first", "second"), ("second", "first"), ("second", "shop")]
    points = placed(kinds, dict.fromkeys(lanes, 1), None).points
    assert {name: x for name, (x, _) in points.items()} == {"mine": 0, "first": 1, "second": 2, "shop": 3}


def test_a_result_without_its_model_or_without_a_plan_still_makes_a_report():
    assert "Network" in charts(pickle.loads(pickle.dumps(solved(TWO_YEARS))))
    assert b"Infeasible" in report(Result(status="infeasible"), None).to_bytes()


USE_THE_PAGE = """<script>
chartsDrawn.then(() => {
  const texts = (selector) => [...document.querySelectorAll(selector)].map((found) => found.textContent);
  const seen = { drawn: document.querySelectorAll(".chart .cartesianlayer").length, labels: texts(".chart text") };
  seen.names = texts("tbody td:nth-child(2)");
  document.querySelectorAll("th button")[1].click();
  seen.ascending = texts("tbody td:nth-child(2)");
  document.querySelectorAll("th button")[1].click();
  seen.descending = texts("tbody td:nth-child(2)");
  const filter = document.querySelector("input");
  filter.value = "mill <B>";
  filter.dispatchEvent(new Event("input"));
  seen.filtered = texts("tbody td:nth-child(2)");
  seen.injected = document.querySelectorAll("b, i").length;
  document.documentElement.textContent = `seen ${JSON.stringify(seen)} end`;
});
</script>"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="there is no chromium on the PATH")
def test_in_a_browser_charts_are_drawn_tables_sort_and_filter_and_names_stay_text(tmp_path):
    result = with_odd_names()
    others = (
        solved(TWO_YEARS),
        solved(ON_A_CLOCK),
        Result(status="optimal", _details={"cycle": CYCLE, "firms": FIRMS}),
    )
    page = report(result, result._model)
    every_kind = {title: chart for other in others for title, chart in charts(other).items()}
    page = replace(page, title="<b>", charts=[*page.charts, *every_kind.values()])
    (tmp_path / "page.html").write_bytes(page.to_bytes() + USE_THE_PAGE.encode())

    seen = json.loads(re.search(r"seen (\{.*\}) end", html.unescape(in_chromium(tmp_path / "page.html")))[1])
    assert seen["drawn"] == len(page.charts)
    assert seen["names"] == ODD_NAMES
    assert ODD_NAMES != seen["ascending"] == seen["descending"][::-1]
    assert (seen["filtered"], seen["injected"]) == (["<b>"], 0)
    assert {"<b>", "=1+1", "007", "</script><i>"} <= set(seen["labels"])


def in_chromium(page):
    """The document once its scripts have run."""
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={page.parent / 'profile'}"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = ["chromium", *flags, "--virtual-time-budget=20000", "--dump-dom", page.as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=300).stdout
