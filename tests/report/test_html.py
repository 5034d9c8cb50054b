import pickle

import numpy as np
import pytest

import ptpl
from ptpl.report.html import report
from ptpl.report.html.changes import bridge
from ptpl.report.html.geography import in_one_piece, outlines, projected
from ptpl.report.html.placement import placed
from ptpl.report.html.site_costs import site_costs
from ptpl.report.result import Result
from tests.random_models import random_model
from tests.report.plans import CYCLE, FIRMS, ON_A_CLOCK, TIMELINE, TWO_SUPPLIERS, WEEKS, solved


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


def test_the_timeline_runs_up_to_the_deadline():
    work, journey, arrival, deadline = charts(solved(ON_A_CLOCK))["Timeline"].traces
    assert (work["base"], work["x"], journey["base"], arrival["x"], deadline["x"]) == ([2], [6], [8], [11], [12.5])


def test_cycles_and_capital_are_drawn():
    drawn = charts(Result(status="optimal", _details={"cycle": CYCLE, "firms": FIRMS}))
    assert drawn["Objective by length of cycle"].traces[0]["y"] == [None, 9.5]
    assert drawn["Variables through the cycle"].traces[0]["y"] == [9, 10]
    assert [trace["y"] for trace in drawn["Capital"].traces] == [[-5, 8], [-5]]


def test_sites_stand_at_their_coordinates_and_the_rest_beside_them():
    sites = solved("supplier A { x: 0, y: 1 }\ncustomer B { x: 10, y: 5 }\ncustomer C\nlane A -> B\nlane A -> C").sites
    points = placed({"A": 0, "B": 3, "C": 3, "Line": 0}, {("A", "B"): 1, ("Line", "B"): 1}, sites).points
    assert points["Line"] == pytest.approx((10, 5), abs=0.5)
    assert (points["A"], points["B"]) == ((0, 1), (10, 5))
    assert points["C"][0] < 0


def test_without_coordinates_sites_stand_by_echelon_even_in_a_loop():
    kinds = {"shop": 3, "first": 1, "second": 1, "mine": 0}
    lanes = [("mine", "first"), ("first", "second"), ("second", "first"), ("second", "shop")]
    points = placed(kinds, dict.fromkeys(lanes, 1), []).points
    assert {name: x for name, (x, _) in points.items()} == {"mine": 0, "first": 1, "second": 2, "shop": 3}


def test_a_result_without_its_model_or_without_a_plan_still_makes_a_report():
    assert report(pickle.loads(pickle.dumps(solved(WEEKS))), None).plan["network"]["land"]
    assert b"Infeasible" in report(Result(status="infeasible"), None).to_bytes()


def test_the_timeline_shows_what_opens_grows_and_closes():
    drawn = charts(solved(TIMELINE))["What is open, and when"]
    assert drawn.layout["yaxis"]["ticktext"] == ["Old", "New", "New: annex"]
    spans = {trace["name"]: (trace.get("base"), trace["x"]) for trace in drawn.traces}
    assert spans == {
        "existing": ([-0.5], [1]),
        "opened": ([0.5], [2]),
        "expansion": ([1.5], [1]),
        "closed": (None, [0.5]),
    }


def is_on_land(point, rings):
    """By the number of coasts and borders that a ray from the point crosses."""
    crossings = 0
    for ring in rings:
        x, y = np.reshape(ring, (-1, 2)).T - np.reshape(point, (2, 1))
        crosses = (y > 0) != (np.roll(y, 1) > 0)
        crossings += np.sum(crosses & ((x * np.roll(y, 1) - np.roll(x, 1) * y) * (np.roll(y, 1) - y) > 0))
    return crossings % 2 == 1


@pytest.mark.parametrize(
    ("cities", "sea"),
    [
        ([(-1.55, 53.8), (2.35, 48.86)], (3, 55)),  # Leeds and Paris
        ([(175.28, -37.79), (-157.98, 21.5), (149.13, -35.28)], (-170, 0)),  # Hamilton, Oahu and Canberra
        ([(-104.99, 39.74), (116.4, 39.9), (8.68, 50.11), (-46.63, -23.55)], (-35, 30)),
        ([(10.0, 51.0), (10.01, 51.01)], (10, -50)),
    ],
)
def test_cities_are_on_land_and_the_sea_is_not(cities, sea):
    lon, lat = np.array([*cities, sea], dtype=float).T
    *points, offshore = projected(in_one_piece(lon), lat)
    rings = outlines(np.array(points))
    assert all(is_on_land(point, rings) for point in points)
    assert not is_on_land(offshore, rings)


def test_a_network_across_the_date_line_stays_in_one_piece():
    assert in_one_piece(np.array([170.0, -170])).tolist() == [170, 190]
    assert in_one_piece(np.array([-10.0, 10])).tolist() == [-10, 10]


def test_the_bridge_leads_from_one_total_to_the_other():
    before = Result(status="optimal", costs={"supply": 100, "transport": 50, "holding": 5})
    after = Result(status="optimal", costs={"supply": 100, "transport": 20, "holding": 15})
    drawn = bridge(before, after)
    assert drawn.layout["yaxis"]["ticktext"] == ["before", "holding", "transport", "after"]
    assert drawn.layout["yaxis2"]["ticktext"] == ["155.00", "+10.00", "-30.00", "135.00"]


@pytest.mark.slow
def test_the_costs_of_the_sites_add_up_to_the_checkers():
    results = [solved(TIMELINE), solved(WEEKS), *(ptpl.loads(random_model(seed)).solve(gap=0.2) for seed in range(4))]
    for result in (result for result in results if result.costs):
        for kind in ("holding", "disposal", "penalty", "backlog", "shortfall", "closing"):
            own = sum(cost for *_, its_kind, cost in site_costs(result).rows if its_kind == kind)
            paid = sum(row["paid"] for row in getattr(result, "costs_by_period", ()) if row["kind"] == kind)
            assert own == pytest.approx(paid or result.costs.get(kind, 0), abs=1e-2)
