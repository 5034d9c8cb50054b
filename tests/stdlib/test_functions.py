"""Each function against a figure worked out without it."""

from statistics import NormalDist

import pytest

from tests.stdlib.figures import FIGURES
from tests.support import errors_of, model_from

PREAMBLE = """
import contracts, import finance, import freight, import inventory, import units
supplier Here { x: 0, y: 0 }
customer There { x: 30, y: 40, demand: 1 }
lane Here -> There
"""


def values_of(*expressions):
    """Evaluates each as the coordinate of a site, which may be any number."""
    probes = "".join(f'warehouse "probe {at}" {{ x: {text}, y: 0 }}\n' for at, text in enumerate(expressions))
    return model_from(PREAMBLE + probes).network.sites.x.values[2:].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("function", FIGURES)
def test_worked_figures(function):
    calls = FIGURES[function]
    assert values_of(*(function + call for call in calls)) == pytest.approx(list(calls.values()), rel=1e-6, abs=1e-7)


def test_the_safety_factor_is_the_normal_quantile():
    levels = [0.001, 0.2, 0.5, 0.8, 0.9, 0.98, 0.999, 0.999999]
    found = values_of(*(f"inventory.safety_factor({level})" for level in levels))
    assert found == pytest.approx([NormalDist().inv_cdf(level) for level in levels], abs=1e-7)


@pytest.mark.parametrize(
    "call",
    [
        "freight.ltl([0, 500], [9])",
        "freight.ltl([0], [9, 8])",
        "freight.parcel([1], [5, 6])",
        "contracts.rebate([100], [1%, 2%])",
        "contracts.banded_rebate([100, 200], [1%])",
        "inventory.safety_factor(100%)",
        "inventory.safety_factor(95)",
        "inventory.eoq(100, 5, 0)",
    ],
)
def test_arguments_that_make_no_sense_are_an_error(call):
    assert len(errors_of(f"{PREAMBLE}param x = {call}")) == 1
