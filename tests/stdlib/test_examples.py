"""The examples that use the library, with their results worked out again from their plans."""

from pathlib import Path

import pytest

import ptpl

EXAMPLES = Path(__file__).parents[2] / "examples"


def solved(name, scenario=None):
    result = ptpl.load(EXAMPLES / name / "model.ptpl", scenario=scenario).solve()
    assert result.status == "optimal"
    return result


def test_the_rebate_wins_the_tender():
    prices = {"carton": 412, "tray": 188.5, "sleeve": 64}
    result = solved("tender")
    invoices = sum(prices[row["product"]] * row["quantity"] for row in result.made if row["site"] == "Corvane")
    assert result.reports["corvane_invoices"] == pytest.approx(invoices)
    assert result.costs["charges"] == pytest.approx(-0.06 * invoices)
    assert solved("tender", "no_rebate").reports["corvane_invoices"] < 400_000 < 600_000 <= invoices


@pytest.mark.slow
def test_a_shorter_reach_takes_more_depots():
    result, next_day = solved("network_design"), solved("network_design", "next_day")
    assert sum(row["quantity"] for row in result.deliveries if row["period"] == 2027) == 96_000
    assert result.reports["depots_in_2031"] < next_day.reports["depots_in_2031"]
    assert result.objective < next_day.objective


@pytest.mark.slow
def test_the_peak_needs_overtime():
    assert solved("overtime").reports["fill_rate"] == 1
    assert solved("overtime", "no_overtime").reports["fill_rate"] < 1
