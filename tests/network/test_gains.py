import pytest

from ptpl.network.invented_costs import invented_costs
from tests.support import model_from

NETWORK = """\
periods 2
supplier Flat { cost: 2 }
supplier Stepped { cost: 2, fixed: [0, 30] }
customer Shop { demand: 5 }
lane Flat -> Shop
lane Stepped -> Shop
"""


@pytest.mark.parametrize(
    "algebra",
    [
        "maximize cost",
        "constraint floor: cost >= 100",
        "constraint floor: spend(Stepped) == 50",
        "minimize cost - 2 * spend(Stepped, period: 2)",
        "charge rebate: all_units { from 0: 0, from 40: -6% }(spend(Stepped))",
        "charge subsidy: -1.5 * spend(Stepped)",
    ],
)
def test_a_gain_from_a_cost_that_could_be_invented_is_refused(algebra):
    (found,) = invented_costs(model_from(NETWORK + algebra))
    assert (found.code, found.span.line) == ("invented-cost", 7)


@pytest.mark.parametrize(
    "algebra",
    [
        "maximize profit",
        "constraint budget: cost <= 100",
        "constraint floor: spend(Flat) >= 10",
        "constraint floor: spend(Stepped, period: 1) >= 4",
        "minimize cost - spend(Stepped)",
        "charge rebate: incremental { from 0: 0, from 40: -6% }(spend(Stepped))",
        "charge rebate: all_units { from 0: 0, from 40: -6% }(spend(Flat))",
    ],
)
def test_a_linear_or_unwelcome_cost_is_allowed(algebra):
    assert invented_costs(model_from(NETWORK + algebra)) == []
