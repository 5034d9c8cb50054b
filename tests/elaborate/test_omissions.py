"""What a price list, a join or a replaced name leaves out is not silently free."""

import pytest

import ptpl

BIDS = """
    product carton
    supplier Alder
    supplier Birch
    customer Plant { demand: 10 }
    lane Alder -> Plant
    lane Birch -> Plant
"""
FREIGHT = """
    product carton
    supplier Alder { cost: 1 }
    supplier Birch { cost: 1 }
    customer Plant { demand: 10 }
    for s in suppliers { lane s -> Plant }
"""
DEPOTS = """
    product carton
    supplier Mill { cost: 1 }
    customer Plant { demand: 10 }
    for w in ["Alder", "Birch"] {
      warehouse w
      lane Mill -> w
      lane w -> Plant
    }
"""
BY_LOOP = 'table bids = "t.csv"\nfor b in bids { supplier b.name { product b.product { cost: b.cost } } }'
FAILURE = """
    param failed = ""
    supplier "DC Köln" { cost: 1 }
    supplier "DC Ulm" { cost: 2 }
    customer Shop { demand: 10 }
    for s in suppliers where s != failed { lane s -> Shop }
"""


def solved(text, rows):
    result = ptpl.loads(text, tables={"t.csv": rows}).solve()
    return result, [found["message"] for found in result.diagnostics if found["code"] == "no-price"]


@pytest.mark.parametrize(
    ("text", "objective"),
    [(BIDS + 'supplier from "t.csv"', 40), (BIDS + BY_LOOP, 40), (DEPOTS + 'warehouse from "t.csv"', 50)],
    ids=["a supplier", "a supplier priced in a loop", "a warehouse"],
)
def test_a_site_that_the_price_list_leaves_out_handles_nothing(text, objective):
    result, warnings = solved(text, [{"name": "Alder", "product": "carton", "cost": 4}])
    assert result.objective == objective
    assert "`Birch` has no price, so it handles nothing" in warnings[0]


def test_a_lane_that_the_price_list_leaves_out_carries_nothing():
    row = {"from": "Alder", "to": "Plant", "product": "carton", "cost": 4}
    result, warnings = solved(FREIGHT + 'lane from "t.csv"', [row])
    assert (result.objective, len(warnings)) == (50, 1)


def test_a_price_list_without_rows_prices_nothing():
    result, warnings = solved(BIDS + 'supplier from "t.csv"', [["name", "product", "cost"]])
    assert (result.status, len(warnings)) == ("infeasible", 1)


def test_a_cost_of_zero_is_a_price():
    text = BIDS.replace("supplier Birch", "supplier Birch { cost: 0 }") + 'supplier from "t.csv"'
    result, warnings = solved(text, [{"name": "Alder", "product": "carton", "cost": 4}])
    assert (result.objective, warnings) == (0, [])


def test_a_lane_that_a_table_of_rates_leaves_out_draws_a_warning():
    _, warnings = solved(FREIGHT + 'lane from "t.csv"', [{"from": "Alder", "to": "Plant", "cost": 4}])
    assert "`Birch -> Plant` has no `cost`, so it is free" in warnings[0]


@pytest.mark.parametrize(
    ("failed", "advice"),
    [("Koeln", ["DC Köln"]), ("dc ulm", ["DC Ulm"]), ("DC Köln", []), ("nothing at all", [])],
)
def test_a_replaced_name_with_a_slip_draws_a_warning(failed, advice):
    found = ptpl.loads(FAILURE, params={"failed": failed}).solve().diagnostics
    helps = [one["help"] for one in found if one["code"] == "near-name"]
    assert all(name in text for name, text in zip(advice, helps, strict=True))
