"""`freeze`, `keep` and `change_cost`, against the same rules written as algebra."""

import pytest

import ptpl
from tests.cli.running import ptpl as run

MODEL = """
param scale = 1
periods 4
supplier Near { cost: 5, opening: 20 }
supplier Far { cost: 2, fixed: 60, opening: 90, time: 1 }
warehouse Depot { holding: 1, initial: 10 }
customer Shop { demand: [scale * units for units in [10, 25, 5, 30]], penalty: 40 }
lane Near -> Depot
lane Far -> Depot { min: 15 }
lane Depot -> Shop
"""


def differences(old):
    flows = {(f"flow({row['origin']}, {row['destination']}", row["period"]): row["quantity"] for row in old.flows}
    was = flows | {(f"made({row['site']}", row["period"]): row["quantity"] for row in old.made}
    amounts = ("flow(Near, Depot", "flow(Far, Depot", "flow(Depot, Shop", "made(Near", "made(Far")
    return {
        (amount, t): f"{amount}, period: {t}) - {was.get((amount, t), 0)}" for amount in amounts for t in range(1, 5)
    }


@pytest.mark.slow
@pytest.mark.parametrize("scale", [0.3, 1.2, 3])
def test_each_option_agrees_with_its_algebra(scale):
    old = ptpl.loads(MODEL).solve()
    changes = differences(old)

    def kept(test):
        return "\n".join(
            f"constraint k{i}: {change} == 0" for i, (key, change) in enumerate(changes.items()) if test(*key)
        )

    opened = {row["site"] for row in old.opened}
    for options, algebra in (
        ({"freeze": 1}, kept(lambda _, t: t == 1)),
        ({"keep": "made"}, kept(lambda amount, _: amount.startswith("made"))),
        (
            {"keep": ["opened"]},
            "\n".join(f"constraint {s}: opened({s}) == {int(s in opened)}" for s in ("Near", "Far")),
        ),
        ({"change_cost": 1.5}, f"charge changes: 1.5 * ({' + '.join(f'abs({one})' for one in changes.values())})"),
    ):
        new = ptpl.loads(MODEL).solve(params={"scale": scale}, start=old, gap=0, **options)
        expected = ptpl.loads(MODEL + algebra).solve(params={"scale": scale}, gap=0)
        assert (new.status, new.objective) == (expected.status, pytest.approx(expected.objective)), options


def test_a_frozen_plan_that_is_no_longer_possible_is_explained():
    old = ptpl.loads(MODEL).solve()
    new = ptpl.loads(MODEL + "lane Depot -> Shop { capacity: 8 }").solve(start=old, freeze=1)
    (error,) = [row["message"] for row in new.diagnostics if row["severity"] == "error"]
    assert "the frozen flow on the lane Depot -> Shop" in error
    assert "`capacity`" in error


def test_a_timeline_and_a_var_can_be_kept():
    text = """
    param units = 50
    periods 3
    supplier Old { existing: true, running: 30, closing: 5, cost: 4 }
    supplier New { opening: 40, running: 10, cost: 1, capacity: 20, expansion wing { capacity: 40, opening: 10 } }
    customer Shop { demand: [0, units, units] }
    lane Old -> Shop
    lane New -> Shop
    var spare
    constraint enough: spare >= units / 10
    minimize cost + spare
    """
    old = ptpl.loads(text).solve()
    new = ptpl.loads(text).solve(params={"units": 1}, start=old, keep=["opened", "spare"])
    assert (new.timeline, new.vars) == (old.timeline, old.vars)
    assert ptpl.loads(text).solve(params={"units": 1}).timeline != old.timeline


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--freeze", "1"], "name one with `--start`"),
        (["--start", "PLAN", "--freeze", "5"], "first 4 periods"),
        (["--start", "PLAN", "--freeze", "-1"], "0 or more"),
        (["--start", "PLAN", "--keep", "opend"], "did you mean `opened`"),
        (["--start", "PLAN", "--change-cost", "nan"], "finite number"),
        (["--start", "PLAN", "--roll"], "no period before this model's first, 1"),
    ],
)
def test_a_mistaken_option_is_a_usage_error(tmp_path, options, words):
    (tmp_path / "model.ptpl").write_text(MODEL)
    ptpl.loads(MODEL).solve().save(plan := tmp_path / "plan.json")
    ran = run("solve", tmp_path / "model.ptpl", *(plan if word == "PLAN" else word for word in options))
    assert ran.exit_code == 2
    assert words in ran.err


@pytest.mark.parametrize("labels", ["1..4", '["Jan", "Feb", "Mar", "Apr"]', 'weeks("2027-03-01", 4)'])
def test_a_plan_that_does_not_list_its_periods_still_rolls(tmp_path, labels):
    text = f"""
    param first = 1
    param labels = {labels}
    periods [labels[t] for t in first..4]
    supplier Mill {{ cost: [[1, 9, 9, 9][t] for t in first..4] }}
    customer Shop {{ demand: 10, backlog: 2, holding: 1 }}
    lane Mill -> Shop {{ time: 1 }}
    """
    old = ptpl.loads(text).solve()
    del old._details["periods"]
    for row in old.deliveries:
        del row["late"]
    assert ptpl.loads(text).solve(params={"first": 2}, start=old, roll=True).objective == old.objective - 40
