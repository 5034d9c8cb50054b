"""Models and plans as users have them on their disks. Add to these files, but never change or regenerate them."""

import json
from functools import cache
from pathlib import Path
from typing import get_args

import pytest

from ptpl import load
from ptpl.syntax.nodes import Broken, Statement
from ptpl.syntax.parser import parse
from ptpl.syntax.source import read_source
from ptpl.syntax.walk import walk
from tests.cli.running import ptpl

MODELS, PLANS = Path(__file__).with_name("models"), Path(__file__).with_name("plans")
OBJECTIVES = {"network": -391.6475, "policy": 32, "clock": 60, "cycle": 711}


@cache
def solved(name):
    return load(MODELS / f"{name}.ptpl").solve(insights=name == "network")


def keys_of(value, above=()):
    """The way to each key of a JSON document, in which the rows of a table all count as one."""
    if isinstance(value, dict):
        return {above}.union(*(keys_of(item, (*above, key)) for key, item in value.items()))
    return {above}.union(*(keys_of(item, above) for item in value)) if isinstance(value, list) else {above}


def test_the_models_use_every_statement():
    used = {type(node) for path in MODELS.glob("*.ptpl") for node in walk(parse(read_source(path))[0])}
    assert set(get_args(Statement)) - used == {Broken}


@pytest.mark.parametrize("name", OBJECTIVES)
def test_a_model_keeps_its_objective(name):
    assert solved(name).objective == pytest.approx(OBJECTIVES[name])


def test_a_relaxation_keeps_its_bound():
    assert (solved("bound").status, solved("bound").bound) == ("relaxed", pytest.approx(30))


@pytest.mark.parametrize("plan", sorted(PLANS.iterdir()), ids=lambda path: path.name)
def test_a_saved_plan_passes_its_check_at_the_same_cost(plan):
    ran = ptpl("check", MODELS / f"{plan.stem}.ptpl", plan, "--json")
    assert (ran.exit_code, ran.err, ran.json["objective"]) == (0, "", pytest.approx(OBJECTIVES[plan.stem]))
    assert ran.json["costs"] == pytest.approx(json.loads(plan.with_suffix(".json").read_text())["costs"])


@pytest.mark.parametrize("name", OBJECTIVES)
def test_a_result_keeps_every_field_and_column(name):
    saved, result = json.loads((PLANS / f"{name}.json").read_text()), solved(name).to_dict()
    assert result["format"] == saved["format"]
    assert keys_of(saved) - keys_of(result) == set()


def test_the_style_of_fmt_stays_as_it_is():
    assert ptpl("fmt", "--check", MODELS).exit_code == 0
