import pickle

import pandas as pd
import pytest

from ptpl.model.outcome import Outcome
from ptpl.report.result import COLUMNS
from ptpl.report.rows import result_of
from tests.report.plans import ON_A_CLOCK, TWO_SUPPLIERS, TWO_YEARS, solved
from tests.support import model_from

FIELDS = """format status objective bound gap method formulation seconds costs revenue flows made stock disposed times
deliveries missed loads opened vars reports diagnostics"""


def picked(rows, *columns):
    return [tuple(row[column] for column in columns) for row in rows]


def test_a_plan_has_the_promised_fields_and_figures():
    result = solved(TWO_SUPPLIERS)
    assert list(result.to_dict()) == FIELDS.split()
    assert (result.status, result.objective, result.gap) == ("optimal", 169, 0)
    paid = {kind: cost for kind, cost in result.costs.items() if cost}
    assert paid == {"supply": 40, "transport": 120, "opening": 7, "penalty": 2}
    assert result.reports == {"share": pytest.approx(2 / 3)}
    assert picked(result.flows, *COLUMNS["flows"]) == [
        ("Near", "Hub", None, None, None, 20),
        ("Far", "Hub", None, None, None, 10),
        ("Hub", "Shop", "van", None, None, 30),
    ]
    assert result.missed == [{"order": "Kiosk", "customer": "Kiosk", "product": None, "period": None, "quantity": 4}]
    assert pd.DataFrame(result.flows)["quantity"].sum() == 60


def test_loads_name_their_site_or_lane_and_tier():
    loads = picked(solved(TWO_SUPPLIERS).loads, "site", "origin", "destination", "load", "capacity", "cost", "tier")
    assert ("Near", None, None, 20, 20, 20, None) in loads
    assert (None, "Hub", "Shop", 30, None, 90, "from 25") in loads


@pytest.mark.parametrize(("max_cycle", "tier"), [(1, "1 truck"), (4, None)])
def test_the_average_load_of_a_cycle_has_no_tier(max_cycle, tier):
    shuttle = "supplier Mill\ncustomer Shop { demand: 18, holding: 0 }\n"
    shuttle += "lane Mill -> Shop { cost: truckload { size: 24, price: 900 } }\n"
    loads = solved(shuttle + f"solve with periodic {{ max_cycle: {max_cycle} }}").loads
    assert picked([row for row in loads if row["origin"]], "load", "tier") == [(18, tier)]


def test_a_lane_is_listed_as_opened_only_where_that_is_a_decision():
    more = "lane Near -> Hub { opening: 1 }\nconstraint direct: opened(lanes[4]) >= 1"
    opened = solved(TWO_SUPPLIERS + more).opened
    assert [row["site"] for row in opened if row["kind"] == "warehouse"] == ["Hub"]
    lanes = [row for row in opened if row["kind"] == "lane"]
    assert picked(lanes, "origin", "destination") == [("Near", "Hub"), ("Hub", "Kiosk")]


def test_rows_on_a_clock_carry_times():
    result = solved(ON_A_CLOCK)
    assert {"site": "Plant", "start": 2, "leave": 8} in result.times
    assert picked(result.flows, "destination", "arrival") == [("Plant", 2), ("Shop", 11)]
    columns = ("order", "origin", "mode", "arrival", "deadline", "slack")
    assert picked(result.deliveries, *columns) == [("rush", "Plant", "air", 11, 12.5, 1.5)]


def test_rows_with_periods_carry_labels_modes_and_indices():
    result = solved(TWO_YEARS)
    assert picked(result.made, *COLUMNS["made"]) == [
        ("Mill", None, "wood", 2027, 24),
        ("Plant", "hand", "desk", 2027, 12),
    ]
    assert result.stock == [{"site": "Plant", "product": "desk", "period": 2027, "quantity": 7}]
    assert picked(result.deliveries, "order", "origin") == [("Shop/desk/2027", None), ("Shop/desk/2028", None)]
    assert result.vars == [{"name": "crew", "index": ["Plant"], "value": 2}]


def test_a_model_without_a_network_has_only_variables():
    result = solved("var x { max: 3 }\nvar unused\nmaximize x - unused")
    assert (result.vars, result.flows, result.loads) == ([{"name": "x", "index": [], "value": 3}], [], [])


def test_without_a_plan_no_number_is_made_up():
    result = result_of(model_from(TWO_SUPPLIERS), Outcome("no_plan", "mip", bound=-float("inf")), {"read": 1}, 3)
    assert (result.objective, result.bound, result.gap, result.revenue, result.costs) == (None, None, None, None, {})
    assert result.seconds == {"read": 1, "build": 0, "solve": 2, "total": 3}


def test_details_add_fields_and_replace_standard_ones():
    details = {"capital": {"Forge": 1.99999999999}, "flows": [{"quantity": 1.0}]}
    result = result_of(model_from(TWO_SUPPLIERS), Outcome("feasible", "simulate", details=details), {}, 0)
    assert result.capital == result.to_dict()["capital"] == {"Forge": 2}
    assert result.flows == [{"quantity": 1}]
    assert not hasattr(result, "cycle")


def test_a_result_can_be_pickled():
    assert pickle.loads(pickle.dumps(solved(TWO_SUPPLIERS))) == solved(TWO_SUPPLIERS)
