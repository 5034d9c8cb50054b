"""Solving a model's text, for tests."""

from dataclasses import replace

import pytest

from ptpl.api.problem import problem_of
from ptpl.methods import solve
from ptpl.model.model import NetworkModel
from ptpl.model.run import Run
from tests.support import model_from


def outcome_of(model, *, params=None, **settings):
    """`model` is a text or a Model. The gap is zero unless the settings say otherwise."""
    model = model_from(model, params=params or {}) if isinstance(model, str) else model
    run = Run(replace(model.about.settings, **{"gap": 0.0, **settings}))
    return solve(model, run) if isinstance(model, NetworkModel) else problem_of(model).solve(run)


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
