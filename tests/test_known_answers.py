"""Models whose answers were worked out by hand, published, or found by another program.

A line `# expect OPTIONS: checks` gives options of `ptpl solve`, and what its result must hold.
"""

import json
import re
import shlex
from functools import reduce
from pathlib import Path

import pytest

from ptpl.cli import main

FOLDER = Path(__file__).with_name("known_answers")
EXPECTATIONS = [
    pytest.param(path, shlex.split(options), checks.split(), id=f"{path.relative_to(FOLDER)}{options}")
    for path in sorted(FOLDER.rglob("*.ptpl"))
    for options, checks in re.findall(r"^# expect(.*?): (.*)$", path.read_text(encoding="utf-8"), re.MULTILINE)
]
OTHER_ROUTES = [
    pytest.param(route, marks=pytest.mark.thorough) for route in ("--backend=pyomo", "--solver=scip", "--solver=gurobi")
]


@pytest.mark.slow
@pytest.mark.parametrize("route", ["--backend=highs", *OTHER_ROUTES])
@pytest.mark.parametrize(("path", "options", "checks"), EXPECTATIONS)
def test_the_answer_is_the_known_one(path, options, checks, route, capsys):
    exit_code = main(["solve", str(path), "--json", "--gap", "0", route, *options])
    result = json.loads(capsys.readouterr().out) | {"exit": exit_code}
    if "the licence of" in json.dumps(result["diagnostics"]):
        pytest.skip("the model is too large for this licence")
    if not any(check.startswith(("exit", "status")) for check in checks):
        checks = [*checks, "status=optimal"]
    for check in checks:
        key, relation, wanted = re.fullmatch(r"([\w.]+)(<=|>=|=)(.+)", check).groups()
        if key == "mentions":
            assert all(word in json.dumps(result["diagnostics"]) for word in wanted.split(","))
        else:
            assert holds(reduce(dict.get, key.split("."), result), relation, wanted), (check, result["diagnostics"])


def holds(found, relation, wanted):
    if isinstance(found, str):
        return found in wanted.split("|")
    slack = 1e-4 + 1e-6 * abs(float(wanted))
    return (relation == ">=" or found <= float(wanted) + slack) and (relation == "<=" or found >= float(wanted) - slack)
