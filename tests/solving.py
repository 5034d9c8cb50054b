"""Solving a model's text, for tests."""

from dataclasses import replace

import pytest

from ptpl.methods import solve
from ptpl.run import Run
from tests.support import model_from


def outcome_of(model, *, params=None, **settings):
    """`model` is a text or a Model. The gap is zero unless the settings say otherwise."""
    model = model_from(model, params=params or {}) if isinstance(model, str) else model
    return solve(model, Run(replace(model.about.settings, **{"gap": 0.0, **settings})))


def optimum_of(model, **settings):
    outcome = outcome_of(model, **settings)
    assert outcome.status == "optimal"
    return outcome.objective


def verdict_of(model, **settings):
    """The optimum, or the word for why there is none."""
    outcome = outcome_of(model, **settings)
    return outcome.objective if outcome.status == "optimal" else outcome.status


def agrees_with(verdict):
    return verdict if isinstance(verdict, str) else pytest.approx(verdict, rel=2e-6, abs=1e-5)
