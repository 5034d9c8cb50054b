"""Each model is built around a plan that the checker has passed, so no proof may rule that plan out."""

import os

import pytest

from tests.planted import planted, planted_weeks
from tests.solving import outcome_of

SEEDS = int(os.environ.get("PTPL_PLANTED_SEEDS", "25"))
# Terms whose sum is off by more than the solver's tolerance; a hair over three trucks; 1e-9 of a part in a whole unit.
DELICATE = (2489, 4075, 100246)
# An infeasible trial, whose limits of zero are then given room for rounding; changeovers that overfill an idle week;
# a capacity that a fixed delivery fills but for rounding; an LP at the root that defeats the solver.
DELICATE_WEEKS = (413, 2162, 5213, 6793)


@pytest.mark.slow
@pytest.mark.parametrize("seed", sorted({*range(SEEDS), *DELICATE}))
def test_no_proof_rules_out_a_planted_plan(seed):
    assert_allowed(*planted(seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", sorted({*range(SEEDS // 8), *DELICATE_WEEKS}))
def test_no_proof_rules_out_a_planted_weekly_plan(seed):
    assert_allowed(*planted_weeks(seed))


def assert_allowed(text, price):
    outcome = outcome_of(text, threads=1)
    assert outcome.status in ("optimal", "feasible")
    assert outcome.bound is None or outcome.bound <= price + 2e-6 * max(abs(price), 1)
