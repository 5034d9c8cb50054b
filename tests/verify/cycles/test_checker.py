import numpy as np
import pytest

from ptpl.model.plan import Deliveries, Flows, Plan, Production
from ptpl.model.settings import CycleOptions
from ptpl.verify.cycles import audit_cycle
from tests.support import model_from

NETWORK = """
    product box {{ integer: true }}
    supplier Mill {{ cost: 1, {mill} }}
    supplier Far {{ cost: 1 }}
    customer Shop {{ demand: 6, {shop} }}
    lane Mill -> Shop {{ cost: truckload {{ size: 12, price: 60 }}, fixed: 5 }}
    lane Far -> Shop
    report shipped: flow(Mill, Shop)
"""
ALGEBRA = """
    var on { binary: true }
    var n { integer: true, max: 4 }
    constraint enough: n >= 2
    minimize n + on
"""


def period(shipped, *, delivered=6, source=0, is_whole=False):
    """The source supplies what it ships."""
    none, at, lane = np.array([0]), np.array([source]), np.array([source if is_whole else -1])
    quantity = np.array([float(shipped)])
    deliveries = Deliveries(none, none, np.array([float(delivered)]), lane, np.minimum(lane, 0))
    return Plan(Flows(at, none, none, quantity), Production(at, none, none, quantity, none - 1), deliveries=deliveries)


def checked(periods, mill="", shop="holding: 0", listed=()):
    model = model_from(NETWORK.format(mill=mill, shop=shop))
    return audit_cycle(model, periods, CycleOptions(every_period_assets=frozenset(listed)))


def breaches(found):
    return [(breach.code, breach.message.split(",")[0]) for breach in found.audit.violations]


def test_a_cycle_is_priced_per_period_with_its_fixed_charges_in_each():
    found = checked([period(0), period(12)], mill="capacity: 6, opening: 2")
    assert not found.audit.violations
    assert found.audit.objective == 6 + 60 / 2 + 5 + 2
    assert (found.audit.reports, found.average.flows.quantity.tolist()) == ({"shipped": 6}, [6])
    assert found.head_starts == [("stock at Shop", 6)]
    assert checked([period(12), period(0)], mill="capacity: 6").head_starts == [("capacity of Mill", 6)]


@pytest.mark.parametrize(
    ("periods", "options", "expected"),
    [
        ([period(0), period(11)], {}, [("balance", "on average")]),
        ([period(0), period(11, delivered=5)], {}, [("unmet", "on average")]),
        ([period(0), period(12)], {"mill": "capacity: 5"}, [("capacity", "on average")]),
        ([period(0), period(12)], {"mill": "capacity: 6", "listed": [0]}, [("capacity", "in period 2")]),
        ([period(0), period(12)], {"mill": "min: 3"}, [("min", "in period 1")]),
        ([period(4), period(8)], {"mill": "batch: 8"}, [("batch", "in period 1")]),
        ([period(6), period(6)], {"mill": "batch: 4"}, [("batch", "in periods 1 and 2")]),
        ([period(0), period(12)], {"shop": "storage: 99"}, [("balance", "in period 1"), ("balance", "in period 2")]),
        ([period(5, delivered=5), period(6)], {"shop": ""}, [("unmet", "in period 1")]),
        ([period(6), period(6, source=1)], {"shop": "max_sources: 1"}, [("max-sources", "on average")]),
        (
            [period(6, is_whole=True), period(6, source=1, is_whole=True)],
            {"shop": "whole: true"},
            [("whole", "on average")],
        ),
        (
            [period(0), period(12)],
            {"mill": "capacity: 7, product box { setup: 2 }"},  # taken in the idle period too
            [("capacity", "on average")],
        ),
    ],
)
def test_each_broken_rule_of_a_network_is_found(periods, options, expected):
    assert breaches(checked(periods, **options)) == expected


def test_whole_units_are_whole_in_every_period():
    assert set(breaches(checked([period(5.5), period(6.5)]))) == {
        ("integer", "in period 1"),
        ("integer", "in period 2"),
    }


@pytest.mark.parametrize(
    ("values", "listed", "expected"),
    [
        ([(1, 1), (1, 3)], [], []),
        ([(1, 1), (1, 3)], ["enough"], [("constraint", "in period 1")]),
        ([(1, 1), (1, 2)], [], [("constraint", "on average")]),
        ([(0, 0), (0, 5)], [], [("variable", "in period 2")]),
        ([(0, 2), (1, 2)], [], [("variable", "on average")]),
    ],
)
def test_each_broken_rule_of_the_algebra_is_found(values, listed, expected):
    plans = [Plan(variables=np.array(pair, dtype=float)) for pair in values]
    assert (
        breaches(audit_cycle(model_from(ALGEBRA), plans, CycleOptions(every_period_rules=frozenset(listed))))
        == expected
    )


def test_many_breaches_of_one_kind_are_counted():
    plans = [Plan(variables=np.array([0.0, 5 + extra])) for extra in range(8)]
    *shown, rest = audit_cycle(model_from(ALGEBRA), plans, CycleOptions(), most_of_a_kind=3).audit.violations
    assert (len(shown), rest.message) == (3, "the same rule is broken in 5 more ways")
