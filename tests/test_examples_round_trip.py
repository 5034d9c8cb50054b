"""Every example's plan goes out in each data format, and passes `ptpl check` at the same cost."""

from pathlib import Path

import pytest

from tests.cli.running import ptpl

EXAMPLES = Path(__file__).parents[1] / "examples"
# The other files beside a model.ptpl are its parts.
MODELS = sorted(
    path for path in EXAMPLES.rglob("*.ptpl") if path.name == "model.ptpl" or not path.with_name("model.ptpl").exists()
)


def test_the_examples_are_found():
    assert {path.name == "model.ptpl" for path in MODELS} == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.relative_to(EXAMPLES).as_posix())
def test_a_saved_plan_checks_at_the_same_cost(model, tmp_path):
    targets = [tmp_path / name for name in ("plan.json", "plan.xlsx", "plan")]
    solved = ptpl("solve", model, "--json", *(word for target in targets for word in ("-o", target)))
    assert solved.exit_code == 0, solved.err
    for target in targets:
        checked = ptpl("check", model, target, "--json")
        assert (checked.exit_code, checked.json["status"]) == (0, "feasible"), (
            target.name,
            checked.json["diagnostics"],
        )
        for figure in ("objective", "costs"):
            assert checked.json[figure] == pytest.approx(solved.json[figure], rel=1e-7, abs=1e-6), target.name
