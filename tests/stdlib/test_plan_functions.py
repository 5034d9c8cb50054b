"""The functions of amounts of the plan, in models whose optimum is worked out by hand."""

import pytest

from tests.solving import optimum_of, verdict_of

NETWORK = """
import contracts, import inventory, import service
supplier Far { x: 100, y: 0, cost: 1 }
supplier Near { x: 10, y: 0, cost: 3 }
customer A { x: 0, y: 0, demand: 60 }
customer B { x: 0, y: 40, demand: 40 }
for c in customers {
  lane Far -> c { time: 5 }
  lane Near -> c
}
"""


@pytest.mark.parametrize(
    ("algebra", "optimum"),
    [
        ("constraint c: service.within_distance(50) >= 80%", 260),
        ("constraint c: service.within_distance(50, among: [B]) >= 50%", 140),
        ("constraint c: service.within_distance(50, circuity: 1.3) >= 61%", "infeasible"),
        ("customer A { disposal: 0 }\nconstraint c: service.within_distance(20) >= 61%", "infeasible"),
        ("constraint c: service.within_time(2) >= 25%", 150),
        ("constraint c: service.within_time(5) >= 100%", 100),
        ("maximize service.within_distance(20)", 0.6),
        ("constraint c: contracts.least_share(Near, 30%)", 160),
        ("constraint c: contracts.greatest_share(Far, 75%)", 150),
        ("constraint c: contracts.greatest_share(Far, 75%, into: B)", 120),
        ("constraint c: contracts.least_share(Near, 50%, among: [Near, Far], into: A)", 160),
        ("charge c: contracts.commitment(made(Near), 30, 5)", 160),
        ("charge c: contracts.commitment(made(Near), 30, 1.5)", 145),
        ("constraint room: inventory.by_turns(made(Far), 4) <= 20", 140),
    ],
)
def test_known_answers(algebra, optimum):
    assert verdict_of(NETWORK + algebra) == (optimum if isinstance(optimum, str) else pytest.approx(optimum))


def test_a_share_holds_for_one_product_in_one_period():
    text = """
        import contracts
        periods 2
        product a, product b
        supplier Cheap { cost: 1 }
        supplier Dear { cost: 2 }
        customer Shop { product a { demand: [10, 20] }, product b { demand: [30, 40] } }
        lane Cheap -> Shop, lane Dear -> Shop
        constraint c: contracts.least_share(Dear, 50%, product: b, period: 2)
    """
    assert optimum_of(text) == pytest.approx(120)
