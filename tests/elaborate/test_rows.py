import pytest
from numpy.testing import assert_array_equal

from tests.support import errors_of, model_from

SITES = "supplier A\nsupplier B\ncustomer C\ncustomer D\n"


def table(text):
    return {"t.csv": [line.split(",") for line in text.split("/")]}


def test_lanes_merge_across_tables_and_statements_and_keep_their_rows():
    rows = table("From,To,Mode,Cost/b,D,,1/A,c,rail,2/A,C,,Ltl")
    text = SITES + 'tariff ltl = 3 * incremental { from 0: 5 }\nlane A -> C { fixed: 8 }\nlane from "t.csv"\n'
    network = model_from(text + "lane B -> D { time: 2 }", tables=rows).network
    assert [network.asset_name(asset) for asset in (4, 5, 6)] == ["A -> C", "B -> D", "A -> C by rail"]
    assert network.loads.cost[4:, 0].tolist() == [3, 1, 2]
    assert network.loads.tariff[4:, 0].tolist() == [0, -1, -1]
    assert network.lanes.time.values.tolist() == [0, 2, 0]
    assert network.loads.cost.origins.table_row(4) == "t.csv, row 4"


def test_product_and_period_columns_narrow_a_row():
    rows = table("name,product,period,demand,lat/Shop,a,Jan,5,40/SHOP,b,feb,6,40/Shop,a,Feb,,")
    text = 'periods ["Jan", "Feb"]\nproduct a\nproduct b\ncustomer from "t.csv" { penalty: 9 }'
    network = model_from(text, tables=rows).network
    orders = network.orders
    assert (network.sites.names, network.sites.lat.values.tolist()) == (["Shop"], [40])
    assert_array_equal(
        [orders.product, orders.period, orders.quantity, orders.penalty.values], [[0, 1]] * 2 + [[5, 6], [9, 9]]
    )


def test_a_block_adds_and_replaces_columns():
    rows = table("id,Jan,Feb,holding,open/X,1,2,5,yes/Y,3,,6,yes/Total,lots,0,x,no")
    text = """
        periods ["Jan", "Feb"]
        customer from "t.csv" where row.open {
          name: "Store {row.id}"
          demand: [row[p] for p in periods]
          if row.id == "Y" { holding: 0.5 }
        }
    """
    network = model_from(text, tables=rows).network
    assert network.sites.names == ["Store X", "Store Y"]
    assert network.orders.quantity.tolist() == [1, 2, 3]
    assert network.stocks.holding[:, 0].tolist() == [5, 0.5]


def test_identifiers_stay_text_and_hide_nothing():
    rows = table("customer/007/7/NA/na/1E3/TRUE/cost/fuel")
    text = 'param fuel = 2\nsupplier S\ncustomer from "t.csv"\nlane S -> fuel { cost: fuel }\nreport r: delivered(cost)'
    network = model_from(text, tables=rows).network
    assert network.sites.names[1:] == ["007", "7", "NA", "na", "1E3", "TRUE", "cost", "fuel"]
    assert (network.lanes.destination[0], network.loads.cost[-1, 0]) == (8, 2)


def test_orders_products_and_recipes():
    tables = {
        "p": [["product", "weight", "integer"], ["a", 2, "yes"], ["b", "", "no"], ["k", 3, ""]],
        "r": [["product", "input", "quantity", "pc"], ["k", "a", 2, ""], ["k", "b", 1, "P"], ["k", "b", -1, ""]],
        "o": [["name", "customer", "product", "quantity", "whole"], ["O1", "c", "K", 5, "y"], ["", "C", "a", 6, ""]],
    }
    network = model_from('pc P\ncustomer C\nproduct from "p"\nrecipe from "r"\norder from "o"', tables=tables).network
    assert network.products.weight.values.tolist() == [2, 1, 3]
    assert network.products.integer.values.tolist() == [True, False, False]
    assert [(recipe.sites, recipe.inputs) for recipe in network.recipes] == [(None, {0: 2, 1: -1}), ({0}, {1: 1})]
    assert (network.order_names, network.orders.whole.values.tolist()) == (["O1", "C/a"], [True, False])


def test_unread_columns_get_a_note_and_near_misses_a_warning():
    rows = table("name,capcity,Unit Cost,region,zone,co2/A,1,2,north,3,4")
    notes = model_from('field co2\nsupplier from "t.csv" where row.zone > 0', tables=rows).about.notes
    assert [note.severity for note in notes] == ["warning", "warning", "note"]
    assert "`capacity`" in notes[0].message
    assert notes[2].message.endswith("column `region`")


@pytest.mark.parametrize("cover", ["default lane { cost: 9 }", "lane B -> C { cost: 9 }"])
def test_a_blank_cost_may_be_filled_elsewhere(cover):
    model = model_from(f'{SITES}lane from "t.csv"\n{cover}', tables=table("from,to,cost/A,C,1/B,C,"))
    assert model.network.loads.cost[4:, 0].tolist() == [1, 9]


LANES = 'lane from "t.csv"'


@pytest.mark.parametrize(
    ("statement", "rows", "code", "words"),
    [
        (LANES, "from,to,cost/A,C,1/A,D,lots/B,C,many", "wrong-type", "row 3: column `cost`"),
        (LANES, "from,to,fixed/A,C,-1/A,D,-2", "out-of-range", "is -1 (and 1 more like it)"),
        (LANES, "from,to,cost/A,C,1/B,C,", "blank-cost", "t.csv, row 3"),
        (LANES, "from,to,cost/A,C,#REF!", "bad-cell", "#REF!"),
        (LANES, "from,to,cost/A,C,1/A,C,2", "given-twice", "first in t.csv, row 2"),
        (LANES, "from,to/A,C/A,Nowhere", "unknown-site", "row 3: there is no site `Nowhere`"),
        (LANES, "from,to,cost/A,C,1/,C,1", "no-value", "column `from` is blank"),
        (LANES, "from,to/A,B", "bad-lane", "supplier `B`"),
        (LANES, "from,to/C,C", "bad-lane", "starts and ends"),
        (LANES, "source,to/A,C", "missing-column", "`from` or `origin`"),
        (LANES, "from,to,usage/A,C,2", "misplaced-attribute", "`product` column"),
        (LANES + " { cost: row.rate }", "from,to,rate/A,C,", "blank-cost", "row 2"),
        (LANES + " { cost: 2 * row.km }", "from,to,km/A,C,1/A,D,/B,C,", "no-value", "row 3: `row.km`"),
        (LANES + " { fixed: -1 }", "from,to/A,C/A,D", "out-of-range", "is -1"),
        ("periods 2\n" + LANES, "from,to,period,capacity/A,C,1,5", "missing-period", "not for period 2"),
        ("periods 2\n" + LANES, "from,to,period,time/A,C,1,1/A,C,2,2", "given-twice", "`time`"),
        ("periods 2\n" + LANES + " { min: [1, 2] }", "from,to,period/A,C,1", "wrong-type", "one period"),
        ('order from "t.csv"', "customer,quantity/C,1/D,", "missing-attribute", "row 3: an order has no `quantity`"),
        ('warehouse from "t.csv"', "name/W/A", "declared-twice", "already a supplier"),
        ('table t = "t.csv"\nfor r in t { lane A -> C { cost: r.rate } }', "id,rate/1,", "blank-cost", "`A -> C`"),
    ],
)
def test_a_mistake_in_a_table_is_reported_once(statement, rows, code, words):
    (found,) = errors_of(SITES + statement, tables=table(rows))
    assert found.code == code
    assert words in str(found)
    assert found.span.line == 5 + statement.count("\n")


def test_mistakes_in_two_columns_are_two():
    found = errors_of(SITES + LANES, tables=table("from,to,fixed,time/A,C,x,y"))
    assert [error.code for error in found] == ["wrong-type", "wrong-type"]
