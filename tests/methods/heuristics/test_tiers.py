import pytest

from ptpl.methods.heuristics.parts import priced, with_better_tiers
from ptpl.methods.heuristics.space import Space
from ptpl.model.run import Run
from ptpl.program.solving import solve
from tests.companies import formulation_of, price_of


def test_tiers_are_chosen_anew_where_the_lp_spreads_its_loads():
    # Each mill's discount looks within reach to the LP, which buys 40 from each. It takes all 80 to get one.
    formulation = formulation_of("""
        for i in 1..2 {
          supplier "Mill {i}" { capacity: 80, cost: all_units { from 0: 10, from 80: 6 } }
          customer "Shop {i}" { demand: 40 }
        }
        for i in 1..2, j in 1..2 {
          lane "Mill {i}" -> "Shop {j}" { cost: if i == j then 0 else 1 }
        }
    """)
    values = solve(formulation.program, Run(), matrix=formulation.program.matrix().relaxed()).values
    space = Space(formulation, values)
    point = space.point_from(values)
    *_, last = with_better_tiers(space, point, Run())
    prices = [price_of(formulation, space.values_of(one)) for one in (priced(space, point, Run()), last)]
    assert prices == pytest.approx([800, 80 * 6 + 40])
