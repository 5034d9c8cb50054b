"""The names that users' scripts rely on. More may come, but none of these may go or change."""

import inspect
import re
from operator import attrgetter
from pathlib import Path

import pytest

import ptpl
from ptpl.cli.exits import ExitCode
from tests.cli.running import ptpl as run

HERE = Path(__file__).parent

LOADING = "params=None scenario=None tables=None"
# What may be passed by position, and what by keyword only.
SIGNATURES = {
    "load": ("path", LOADING),
    "loads": ("text", LOADING),
    "Model.solve": (
        "self method=None",
        "formulate=None relax=None cuts=None gap=None time_limit=None threads=None solver=None backend=None"
        " insights=False",
    ),
    "Model.to_pyomo": ("self", ""),
    "Result.to_dict": ("self", ""),
    "Result.save": ("self path", ""),
}

WHAT_IF = "--set --scenario"
SOLVING = "-o --output --time-limit --gap --with --formulate --relax --cuts --threads --solver --backend"
FLAGS = {
    "solve": f"{WHAT_IF} {SOLVING} --json --all --insights",
    "sweep": f"{WHAT_IF} {SOLVING} --json --vary -j --jobs --cluster",
    "check": f"{WHAT_IF} --json --all",
    "explain": f"{WHAT_IF} --json --all",
    "eval": f"{WHAT_IF} --json",
    "export": f"{WHAT_IF} -o --output --formulate",
    "diff": "--json --all",
    "lint": "--strict --json",
    "fmt": "--check --diff",
    "init": "--template",
    "lsp": "--help",
}

CHANGE = "before after change"
# For each command line its JSON fields, and the columns of some of its tables.
JSON = {
    "lint models/bound.ptpl": {"": "diagnostics", "diagnostics": "severity code message file line column help"},
    "eval models/clock.ptpl 1": {"": "value diagnostics"},
    "explain models/clock.ptpl": {
        "": "format title objective holds params scenarios files method methods program tariffs diagnostics",
        "methods": "name summary fits reason file line",
    },
    "diff plans/network.json plans/clock.json": {
        "": "format before after same status objective revenue costs reports opened loads flows made stock disposed"
        " deliveries missed vars diagnostics",
        "costs": f"kind {CHANGE}",
        "flows": f"origin destination mode product period {CHANGE}",
    },
    "sweep models/clock.ptpl --scenario base -j 1": {
        "": "format status title planned runs diagnostics",
        "runs": "name scenario params status objective bound gap method formulation seconds costs revenue reports"
        " diagnostics",
    },
}


def test_the_public_names():
    assert set(ptpl.__all__) >= {"Diagnostic", "Model", "ModelError", "Result", "__version__", "load", "loads"}
    assert all(getattr(ptpl, name) for name in ptpl.__all__)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_signature_gains_only_optional_parameters(name):
    positional, keywords = (names.split() for names in SIGNATURES[name])
    parameters = inspect.signature(attrgetter(name)(ptpl)).parameters.values()
    kinds = {str(found.replace(annotation=found.empty)): found.kind for found in parameters}
    by_position = [written for written, kind in kinds.items() if kind == inspect.Parameter.POSITIONAL_OR_KEYWORD]
    assert by_position[: len(positional)] == positional
    assert set(keywords) <= set(kinds)
    assert all("=" in added for added in set(kinds) - {*positional, *keywords})


def test_a_results_fields_are_its_attributes():
    result = ptpl.load(HERE / "models/policy.ptpl").solve()
    assert {name: getattr(result, name) for name in result.to_dict()} == result.to_dict()


def test_what_a_mistake_tells():
    with pytest.raises(ptpl.ModelError) as raised:
        ptpl.loads("supplier Mill { capcity: 1 }")
    (mistake,) = raised.value.diagnostics
    assert isinstance(mistake, ptpl.Diagnostic)
    assert (mistake.severity, mistake.code) == ("error", "unknown-attribute")
    assert (mistake.span.source.name, mistake.span.line, mistake.span.column) == ("<text>", 1, 17)
    assert "capcity" in mistake.message
    assert "capacity" in mistake.help


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command):
    options = run(command, "--help").out.partition("Options:")[2]
    listed = re.findall(r"^  (?:(-\w), )?(--[\w-]+)", options, re.MULTILINE)
    assert set(FLAGS[command].split()) <= {flag for spellings in listed for flag in spellings}


@pytest.mark.parametrize("words", JSON)
def test_a_command_keeps_its_json(monkeypatch, words):
    monkeypatch.chdir(HERE)
    document = run(*words.split(), "--json").json
    for table, keys in JSON[words].items():
        assert set(keys.split()) <= set(document[table][0] if table else document)


def test_the_exit_codes():
    promised = {"OK": 0, "MODEL": 1, "USAGE": 2, "INFEASIBLE": 3, "NO_PLAN": 4, "DEFECT": 70}
    assert {name: ExitCode[name] for name in promised} == promised
