"""On random infeasible models, a clash really clashes, and a suggested change really mends the model."""

import pytest

from ptpl.explain.diagnosis.infeasible import diagnose
from ptpl.explain.diagnosis.limits import ChangedLimits, lifted, stated, without
from ptpl.model.run import Run
from tests.random_models import random_model
from tests.solving import outcome_of
from tests.support import model_from


def infeasible_model(first_seed, features):
    models = (model_from(random_model(seed, always=features)) for seed in range(first_seed, first_seed + 200))
    return next(model for model in models if outcome_of(model, gap=1.0).status == "infeasible")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "features"),
    [
        (0, ["capacity"]),
        (200, ["batch", "capacity"]),
        (400, ["clock", "service"]),
        (600, ["rules", "min"]),
        (800, ["reserves", "time"]),
    ],
)
def test_every_suggested_change_gives_the_model_a_plan(seed, features):
    model = infeasible_model(seed, features)
    found = diagnose(model, Run())
    assert found.conflicts
    assert found.mends
    for mend in found.mends:
        assert outcome_of(ChangedLimits(mend).apply(model), gap=1.0).plan is not None
    for conflict in found.conflicts:
        alone = lifted(found.model, without(stated(found.model), conflict.limits))
        assert outcome_of(alone).status == "infeasible"
