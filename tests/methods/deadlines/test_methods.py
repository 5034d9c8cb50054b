"""Figures worked by hand, the thesis's counterexamples, and what each method says when it declines."""

from pathlib import Path

import pytest

from ptpl.methods import solve
from ptpl.methods.deadlines import designated, divisible, identical, lpr, spo, strong
from ptpl.methods.method import DeclinedError
from ptpl.methods.strategy import deadline_method
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from tests.support import model_from

EXAMPLES = Path(__file__).parents[3] / "examples" / "deadlines"
MODULES = {"spo": spo, "identical": identical, "designated": designated, "divisible": divisible, "lpr": lpr}
ONE_PC = """\
supplier Mill
pc East
default customer { whole: true }
customer A { demand: 2, penalty: 10 }
customer B { demand: 2, penalty: 10 }
lane Mill -> East { cost: 1, time: 1 }
lane East -> A
lane East -> B
"""
WEST = "pc West\nlane Mill -> West { cost: 1 }\nlane West -> A\n"


def example(name):
    return model_from((EXAMPLES / f"{name}.ptpl").read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("name", MODULES)
def test_each_example_agrees_with_the_general_mip(name):
    model = example(name)
    best = solve(model, Run(Settings(method="mip", formulation="incremental", gap=0.0))).objective
    named, automatic = solve(model, Run(model.about.settings)), deadline_method(model, Run())
    assert named.method == name
    assert named.bound <= best + 1e-6
    assert named.objective == pytest.approx(best, rel=0.01 if name == "lpr" else 1e-9)
    assert (automatic.status, automatic.objective) == ("optimal", pytest.approx(best))
    assert [(note.code, f"chose `{name}`" in note.message) for note in automatic.notes] == [("method", True)]


@pytest.mark.parametrize(
    ("name", "addition", "words", "line"),
    [
        ("lpr", "pc East { min: 3 }", "East has `min`", 9),
        ("lpr", "pc East { cost: -1 }", "negative `cost`", 9),
        ("lpr", "lane Mill -> East { fixed: 3 }", "`fixed` only on lanes to customers", 9),
        ("lpr", "order X { customer: A, quantity: 1 }\nlane East -> A { fixed: 1 }", "cannot share `fixed`", 10),
        ("lpr", "customer C { demand: 1, whole: false }", "the order C is not one", 9),
        ("lpr", "service { target: 50% }", "`service`", 9),
        ("spo", WEST, "West is a second", 9),
        ("spo", "customer C { demand: 1.5, penalty: 1 }", "whole-number quantities", 9),
        ("spo", "customer C { demand: 1 }", "the order C has none", 9),
        ("spo", "customer C { demand: 1e12 + 1, penalty: 1 }\nlane East -> C", "too large", 2),
        ("designated", "lane Mill -> East by air", "Mill -> East by air is a second", 9),
        ("designated", "pc East { unit_time: 1 }", "East has `unit_time`", 9),
        ("designated", "supplier Mill { capacity: 3 }", "all 4 ordered, and Mill has 3", 9),
        ("identical", "customer C { demand: 3 }", "the order C is for 3, not 2", 9),
        ("identical", "lane Mill -> East by sea { time: 4 }", "by sea is slower", 9),
        ("identical", "supplier Mill { capacity: 3 }", "multiples of 2, and Mill has 3", 9),
        ("identical", "pc East { unit_time: 1 }", "East has `unit_time`", 9),
        ("divisible", "customer C { demand: 3, penalty: 1 }", "2 does not divide the 3 of the order C", 9),
        ("divisible", "customer A { deadline: 0.5 }", "that of the order A can", 9),
        ("divisible", "pc West", "Mill has none to West", 1),
        ("divisible", WEST, "West has none for the order B", 5),
        ("divisible", WEST + "lane West -> B { cost: 1 }", "the order B costs more from West", 12),
        ("divisible", "lane Mill -> East by air { cost: 2 }", "one rate for all supply", 9),
        ("divisible", "supplier Mill { capacity: 3 }", "the suppliers have 3", 9),
    ],
)
def test_an_obstacle_names_its_line(name, addition, words, line):
    method, model = MODULES[name].METHOD, model_from(ONE_PC + addition)
    obstacle = method.obstacle(model)
    assert words in obstacle.reason
    assert obstacle.span.line == line
    with pytest.raises(DeclinedError):
        method.run(model, Run())


def test_tables_are_recognised_and_their_rows_named(tmp_path):
    (tmp_path / "orders.csv").write_text("customer,quantity,penalty,whole\nA,4,3,true\nB,8,0.5,true\n")
    model = model_from(ONE_PC + 'order from "orders.csv"', folder=tmp_path)
    assert divisible.METHOD.run(model, Run()).objective == 2 + 2 + 4 + 8 * 0.5
    assert identical.METHOD.obstacle(model).reason.endswith("(orders.csv, row 2)")


def test_identical_declines_where_making_less_rescues_a_deadline():
    model = model_from(ONE_PC + "pc East { capacity: 4, unit_time: 1 }\ndefault customer { deadline: 3 }")
    assert identical.METHOD.obstacle(model) is None
    with pytest.raises(DeclinedError, match="fewer than all 2 orders"):
        identical.METHOD.run(model, Run())
    assert deadline_method(model, Run()).objective == 2 + 20


def test_divisible_keeps_a_short_bundle_and_refuses_a_loss():
    orders = "customer Odd { demand: 1, penalty: 10 }\nlane East -> Odd\nlane East -> B { cost: 10 }"
    outcome = divisible.METHOD.run(model_from(ONE_PC + "pc East { capacity: 8 }\n" + orders), Run())
    assert outcome.objective == 2 + 1 + 20


@pytest.mark.parametrize("name", ["spo", "identical", "designated", "lpr"])
@pytest.mark.parametrize(("deadline", "cost"), [(1.3, 4), (1.2999, 2 + 20), (0, 2 + 20)])
def test_a_deadline_is_met_but_for_rounding(name, deadline, cost):
    times = f"pc East {{ time: 0.1 }}\nlane East -> A {{ time: 0.2 }}\ncustomer A {{ deadline: {deadline} }}"
    assert MODULES[name].METHOD.run(model_from(ONE_PC + times), Run()).objective == cost


@pytest.mark.parametrize("name", MODULES)
def test_with_no_lanes_every_penalty_is_paid(name):
    outcome = MODULES[name].METHOD.run(model_from(ONE_PC[: ONE_PC.index("lane")]), Run())
    assert (outcome.status, outcome.objective) == ("optimal", 40)


@pytest.mark.parametrize(
    "run", [designated.METHOD.run, identical.METHOD.run, lpr.METHOD.run, strong.run, deadline_method]
)
def test_a_required_order_that_is_always_late_is_infeasible(run):
    model = model_from(ONE_PC + "customer C { demand: 2, deadline: 0.5 }\nlane East -> C")
    assert run(model, Run()).status == "infeasible"


def test_a_millionth_over_capacity_is_no_plan():
    model = model_from("""
        supplier Mill
        pc East { capacity: 2e6, unit_time: 1e-6 }
        default customer { whole: true, penalty: 1 }
        customer A { demand: 1e6, deadline: 2 }
        customer B { demand: 1e6 + 1, deadline: 2 }
        customer Never { demand: 1, deadline: 0 }
        lane Mill -> East
        for c in customers { lane East -> c }
    """)
    assert strong.run(model, Run(Settings(gap=0.0))).objective == 1e6 + 1


@pytest.mark.parametrize(
    "addition", ["periods 2\n", "warehouse Hub\n", "customer C { demand: 3 }\npc West { capacity: 1 }\n"]
)
def test_auto_leaves_other_models_to_the_general_mip(addition):
    assert deadline_method(model_from(addition + ONE_PC + "supplier Mill { capacity: 3 }"), Run()) is None


def test_the_strong_formulation_runs_through_pyomo():
    model = example("designated")
    outcome = strong.run(model, Run(Settings(backend="pyomo")))
    assert (outcome.method, outcome.formulation, outcome.status) == ("mip", "strong", "optimal")
    assert outcome.objective == pytest.approx(designated.METHOD.run(model, Run()).objective)


@pytest.mark.parametrize("name", ["spo", "identical", "lpr"])
def test_an_interrupted_method_claims_no_optimum(name):
    run = Run()
    run.interrupt.set()
    assert MODULES[name].METHOD.run(example(name), run).status in ("feasible", "no_plan")


def test_progress_only_improves():
    seen = []
    outcome = lpr.METHOD.run(example("lpr"), Run(on_progress=seen.append))
    costs = [step.objective for step in seen if step.objective is not None]
    assert costs[-1] == pytest.approx(outcome.objective)
    assert costs[:-1] == sorted(costs[:-1], reverse=True)
    assert all(step.bound <= outcome.objective + 1e-6 for step in seen if step.bound is not None)
