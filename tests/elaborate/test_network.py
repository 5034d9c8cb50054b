import numpy as np
from numpy.testing import assert_array_equal

from ptpl.model.tariff import AllUnits, Incremental, Rate, Scaled, Sum, Tier, WithCharges
from tests.support import model_from

INF, NAN = np.inf, np.nan


def network_from(text, **options):
    return model_from(text, **options).network


def handled(network):
    names, handling = network.products.names, network.handling
    return {
        network.asset_name(asset): "".join(name for p, name in enumerate(names) if handling.handles(asset, p))
        for asset in range(network.asset_count)
    }


def test_declarations_merge_and_defaults_fill_the_rest():
    network = network_from("""
        periods 2
        supplier A { cost: [1, none] }
        supplier B
        customer C
        lane A -> C { time: 1 }
        supplier A { capacity: 7, min: none }
        default supplier { cost: 5 }
    """)
    assert_array_equal(network.loads.cost.values, [[1, 5], [5, 5], [0, 0], [0, 0]])
    assert_array_equal(network.loads.capacity[:, 1], [7, INF, INF, INF])
    assert network.loads.cost.given.tolist() == [True, True, False, False]
    assert network.loads.capacity.origins.span(0).line == 6
    assert network.loads.min.values.strides == (0, 0)
    assert network.lanes.time.values.tolist() == [1]


def test_nested_loads_follow_the_assets_in_order():
    network = network_from("""
        product a
        product b
        supplier S { cost: 1, product b { usage: 2 }, product a { setup: 3 } }
        customer C
        lane S -> C { product b { cost: 4 } }
    """)
    loads = network.loads
    assert list(zip(loads.asset, loads.product, strict=True))[3:] == [(0, 0), (0, 1), (2, 1)]
    assert_array_equal(loads.usage[3:], [NAN, 2, NAN])
    assert loads.cost[:, 0].tolist() == [1, 0, 0, 0, 0, 4]


def test_lanes_that_scale_one_tariff_share_it():
    network = network_from("""
        default lane { cost: incremental { from 0: 99 } }
        supplier S
        for i in 1..2 {
          customer "C{i}"
          lane S -> "C{i}" { cost: 3 * i * all_units { from 0: 2, above 5: 1, fixed: 4 } / 2 }
        }
        lane C1 -> C2 { cost: -2 * incremental { from 0: 1 } + 7 }
    """)
    card = WithCharges(AllUnits((Tier(0, 2), Tier(5, 1, above=True))), fixed=4)
    assert network.tariffs == [card, Sum((Scaled(-2, Incremental((Tier(0, 1),))), Rate(7)))]
    assert network.loads.tariff[:, 0].tolist() == [-1, -1, -1, 0, 0, 1]
    assert network.loads.cost[3:, 0].tolist() == [1.5, 3, 1]


def test_what_is_missing_from_a_price_list_is_not_handled():
    network = network_from("""
        product a
        product b
        product k
        product m
        recipe k { a: 1 }
        default supplier { cost: 1 }
        supplier Any
        supplier Listed { product a { capacity: 1 } }
        supplier Priced { cost: 2, product k { cost: 1 } }
        pc Plain
        pc Special { product a { holding: 1 } }
        recipe m by arc at [Special] { k: 2, b: -1 }
        warehouse Limited { product a { capacity: 1 } }
        warehouse Dear { product a { cost: 1 }, product b { capacity: 1 } }
        lane Any -> Dear { products: [b, "m"] }
    """)
    assert handled(network) == {
        "Any": "ab",
        "Listed": "a",
        "Priced": "abk",
        "Plain": "k",
        "Special": "km",
        "Limited": "abkm",
        "Dear": "ab",
        "Any -> Dear": "bm",
    }
    arc = network.recipes[1]
    assert (network.modes[arc.mode], arc.sites, arc.inputs) == ("arc", {4}, {2: 2, 1: -1})


def test_stock_rows_inherit_from_their_site():
    network = network_from("""
        periods 2
        product a
        product b
        warehouse W { holding: [1, 2], storage: 9, product b { holding: [none, 5], storage: 3 } }
        pc P { disposal: 4, product a { initial: 6 }, product b { disposal: 0 } }
    """)
    stocks = network.stocks
    assert list(zip(stocks.site, stocks.product, strict=True)) == [(0, -1), (1, -1), (0, 1), (1, 0), (1, 1)]
    assert stocks.can_hold.tolist() == [True, False, True, True, False]
    assert_array_equal(stocks.holding[[0, 2]], [[1, 2], [1, 5]])
    assert_array_equal(stocks.disposal[:, 0], [NAN, 4, NAN, 4, 0])
    assert_array_equal(stocks.storage[:, 0], [INF, INF, 3, INF, INF])
    assert network.sites.storage[:, 0].tolist() == [9, INF]


def test_the_stock_of_a_lone_product_gets_its_own_row():
    stocks = network_from("customer C { initial: 4 }").stocks
    assert (stocks.product.tolist(), stocks.initial.values.tolist(), stocks.can_hold[1]) == ([-1, 0], [0, 4], True)


def test_orders_inherit_their_terms():
    orders = network_from("""
        periods 3
        product a
        product b
        default order { price: 7 }
        default customer { penalty: 1 }
        customer C { price: [10, 20, 30], product a { demand: [0, 5, 0] }, product b { penalty: 2, backlog: 3 } }
        order Own { customer: C, product: b, quantity: 1, period: 2, price: 8, penalty: 0 }
        order Undated { customer: C, product: b, quantity: 2 }
        order Late { customer: C, product: a, quantity: 3, period: 3, deadline: 2 }
        order Far { customer: C, product: a, quantity: 4, period: 1, deadline: 99 }
    """).orders
    assert orders.names == [None, "Own", "Undated", "Late", "Far"]
    assert orders.price.values.tolist() == [20, 8, 7, 7, 7]
    assert orders.penalty.values.tolist() == [1, 0, 2, 1, 1]
    assert orders.backlog.values.tolist() == [0, 3, 0, 0, 0]
    assert list(zip(orders.first, orders.last, strict=True)) == [(1, 1), (1, 2), (0, 2), (2, 1), (0, 2)]
    assert np.isinf(orders.deadline.values).all()


def test_deadlines_are_labels_with_periods_and_times_on_a_clock():
    order = "customer C\norder O {{ customer: C, quantity: 1, deadline: {} }}"
    assert network_from('periods ["a", "b", "c"]\n' + order.format('"b"')).orders.last.tolist() == [1]
    assert network_from("periods [2027, 2028, 2029]\n" + order.format(2028)).orders.last.tolist() == [1]
    on_clock = network_from(order.format(2.5)).orders
    assert (on_clock.deadline[0], on_clock.period[0], on_clock.last[0], on_clock.required[0]) == (2.5, -1, 0, True)


def test_own_demand_replaces_the_default_period_by_period():
    orders = network_from("periods 3\ndefault customer { demand: 4 }\ncustomer C { demand: [0, none, 9] }").orders
    assert sorted(zip(orders.period, orders.quantity, strict=True)) == [(1, 4), (2, 9)]


def test_a_loop_variable_stands_for_a_name_and_a_text_param_for_a_mode():
    network = network_from("""
        param carrier = "DHL"
        param rail = 0.5
        supplier S
        for c in ["New York", 7] { customer c }
        for c in customers {
          customer c { demand: 1 }
          lane S -> c by carrier
        }
        lane S -> "7" by rail { cost: rail }
    """)
    assert [network.asset_name(a) for a in (3, 4, 5)] == ["S -> New York by DHL", "S -> 7 by DHL", "S -> 7 by rail"]


def test_a_policy_block_anywhere_makes_a_model_of_firms():
    firms = model_from("""
        periods 2
        supplier Mine { cost: [1, 2] }
        pc Forge { capacity: 2, price: 5, capital: -3 }
        customer Shop { demand: 2 }
        lane Mine -> Forge { orders: 4 }
        lane Forge -> Shop
        if true { policy { rule: up_to_capacity, smoothing: 1 } }
        maximize capital
    """).firms
    parties = firms.parties
    assert (firms.rule, firms.smoothing, parties.time[1], parties.capital[1]) == ("up_to_capacity", 1, 1, -3)
    assert (parties.cost[0].tolist(), parties.credit[1], parties.demand[2, 1]) == ([1, 2], INF, 2)
    assert firms.links.orders.values.tolist() == [[4, 4], [0, 0]]
