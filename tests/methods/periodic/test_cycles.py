from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

import ptpl
from ptpl.base.diagnostics import ModelError
from ptpl.methods import solve
from ptpl.model.run import Run
from tests.solving import outcome_of
from tests.support import model_from

EXAMPLES = Path(__file__).parents[3] / "examples" / "periodic"
WATER = (EXAMPLES / "water.ptpl").read_text(encoding="utf-8")
SHUTTLE = (EXAMPLES / "shuttle.ptpl").read_text(encoding="utf-8")
ROUTE = "supplier Mill {{ {mill} }}\ncustomer Shop {{ {shop} }}\nlane Mill -> Shop {{ {lane} }}\n"
TRUCKS = "cost: truckload { size: 12, price: 60 }"


def cycle_of(text, options="", **settings):
    return ptpl.loads(f"{text}\nsolve with periodic {{ {options} }}").solve(**{"gap": 0} | settings)


def with_options(text, options):
    return text[: text.index("solve with")] + f"solve with periodic {{ {options} }}"


def series(result, table, column="quantity"):
    return [sum(row[column] for row in period[table]) for period in result.cycle["plan"]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "single", "best", "length"),
    [("water", 1880, 1850, 6), ("product_mix", 5090, 15400 / 3, 9), ("airline", 4_259_000, 2_961_000, 30)],
)
def test_the_published_examples(name, single, best, length):
    result = ptpl.load(EXAMPLES / f"{name}.ptpl").solve()
    cycle = result.cycle
    assert (result.status, cycle["length"], cycle["vertex_length"]) == ("optimal", length, length)
    assert (cycle["single_period"], result.objective, cycle["relaxed"]) == pytest.approx((single, best, best))


def test_whole_totals_are_spread_evenly_and_need_a_head_start():
    cycle = ptpl.loads(WATER).solve().cycle
    assert [[row["value"] for row in period["vars"]] for period in cycle["plan"]] == [[15, 5]] + [[16, 6]] * 5
    assert cycle["carried"] == [{"rule": "softener", "amount": 5}, {"rule": "purifier", "amount": 5}]


@pytest.mark.parametrize("backend", ["highs", "pyomo"])
def test_the_periods_of_a_network_add_up_to_its_averages(backend):
    result = ptpl.loads(with_options(SHUTTLE, "max_cycle: 4, every_period: [Mill]")).solve(backend=backend)
    # 14 batches, 3 trucks to North and 4 to South, and the fixed 30 four times
    assert result.costs["supply"] + result.costs["transport"] == (14 * 8 * 20 + 3 * 900 + 4 * 480 + 4 * 30) / 4
    assert sorted(series(result, "made")) == [24, 24, 32, 32]
    shipped = Counter()
    for row in (row for period in result.cycle["plan"] for row in period["flows"]):
        shipped[row["destination"]] += row["quantity"]
    assert shipped == {row["destination"]: 4 * row["quantity"] for row in result.flows} == {"North": 72, "South": 40}


def test_the_shortest_of_the_cycles_that_tie_wins():
    assert ptpl.loads(with_options(WATER, "max_cycle: 5")).solve(gap=0).cycle["length"] == 4
    loose = ptpl.loads(WATER).solve(gap=0.006)
    assert (loose.status, loose.cycle["length"], loose.objective) == ("optimal", 4, 1860)


def test_one_load_may_serve_the_whole_cycle():
    result = cycle_of(ROUTE.format(mill="", shop="demand: 2, holding: 0", lane=f"{TRUCKS}, fixed: 7, opening: 1"))
    assert (result.objective, sorted(series(result, "flows"))) == (60 / 6 + 7 + 1, [0, 0, 0, 0, 0, 12])


def test_a_capacity_is_averaged_beyond_its_last_whole_batch():
    text = ROUTE.format(mill="cost: 1, batch: 8, capacity: 30, fixed: 5, holding: 0", shop="demand: 30", lane="")
    result = cycle_of(text)
    assert (result.objective, result.cycle["single_period"], series(result, "made")) == (35, None, [24, 32, 32, 32])
    assert result.cycle["carried"] == [{"rule": "stock at Mill", "amount": 6}]
    assert cycle_of(text, "max_cycle: 5, every_period: [Mill]").status == "infeasible"


def test_a_minimum_holds_in_every_period_of_a_load_that_runs():
    text = ROUTE.format(mill="cost: 1, min: 10", shop="demand: 4, holding: 0", lane="")
    assert cycle_of(text).objective == 10


def test_a_demand_of_half_units_is_met_on_average_only_with_room_for_stock():
    text = "product box { integer: true }\n" + ROUTE.format(mill="cost: 2", shop="demand: 2.5, {}", lane="")
    assert series(cycle_of(text.replace("{}", "holding: 0")), "flows") == [2, 3]
    assert cycle_of(text.replace("{}", "storage: 9"), "max_cycle: 4").status == "infeasible"


def test_a_binary_is_decided_once_but_a_small_integer_may_alternate():
    text = "var on {{ {} }}\nconstraint half: 2 * on <= 1\nmaximize on"
    assert cycle_of(text.format("binary: true")).objective == 0
    assert cycle_of(text.format("integer: true, max: 1")).objective == 0.5


def test_the_bounds_of_a_variable_hold_in_every_period():
    assert (
        cycle_of("var n { integer: true, max: 2.5 }\nconstraint most: n <= 9\nmaximize n", "max_cycle: 4").objective
        == 2
    )


def test_continuous_quantities_are_evened_out_around_the_trucks():
    text = ROUTE.format(mill="cost: 1, holding: 0", shop="demand: 7, holding: 0", lane=TRUCKS)
    result = cycle_of(text, "max_cycle: 3")
    assert (result.objective, series(result, "flows"), series(result, "made")) == (47, [0, 12, 9], [7, 7, 7])


def test_whole_units_are_evened_out_too():
    text = "product box { integer: true }\n" + ROUTE.format(mill="cost: 1", shop="demand: 9, holding: 0", lane=TRUCKS)
    # Running totals of 12, 12, 24, 36 or of 12, 24, 24, 36 are the nearest to 9, 18, 27, 36.
    assert series(cycle_of(text), "flows") in ([12, 0, 12, 12], [12, 12, 0, 12])


def test_nothing_averaged_means_one_period():
    result = ptpl.loads(with_options(WATER, 'every_period: ["softener", "purifier"]')).solve()
    assert (result.status, result.bound, result.cycle["table"]) == ("optimal", 1880, [{"length": 1, "objective": 1880}])


def test_a_vertex_that_floats_cannot_confirm_is_not_reported():
    text = "var n {{ integer: true }}\nconstraint room: {} * n <= 1\nmaximize n"
    assert cycle_of(text.format(9973), "max_cycle: 1").cycle["vertex_length"] == 9973
    assert cycle_of(text.format(1_000_003), "max_cycle: 1").cycle["vertex_length"] is None


def test_loads_without_a_derived_bound_are_bounded_by_a_first_plan():
    text = ROUTE.format(mill="cost: 1", shop="demand: 1, holding: 0", lane=f"{TRUCKS}, fixed: 2")
    rules = "var wanted { min: -inf }\nconstraint asked: wanted >= 4\nconstraint enough: flow(Mill, Shop) >= wanted"
    result = cycle_of(text + rules)
    assert (result.status, result.objective, result.cycle["length"]) == ("optimal", 4 + 60 / 3 + 2, 3)


def test_an_unbounded_model_is_called_so():
    assert (
        cycle_of("var n { integer: true }\nconstraint least: n >= 1\nmaximize n", "max_cycle: 2").status == "unbounded"
    )


@pytest.mark.parametrize(
    ("stage", "status", "objective"), [("1 period", "no_plan", None), ("5 periods", "feasible", 1860)]
)
def test_an_interrupt_gives_the_best_cycle_so_far(stage, status, objective):
    model = model_from(WATER)
    run = Run(model.about.settings)
    run = replace(run, on_progress=lambda progress: progress.stage.endswith(stage) and run.interrupt.set())
    outcome = solve(model, run)
    assert (outcome.status, outcome.objective) == (status, objective)
    assert outcome.bound == (objective and pytest.approx(1850))


def test_unpriced_stock_is_warned_of_at_its_line():
    def warnings(holding):
        result = cycle_of(ROUTE.format(mill="", shop=f"demand: 6, holding: {holding}", lane=TRUCKS))
        return [(row["code"], row["line"]) for row in result.diagnostics]

    assert (warnings(1), warnings(0)) == ([("unpriced-stock", 2)], [])


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("periods 2", "`periods`"),
        ("customer Late { demand: 1, deadline: 4 }", "`deadline`"),
        *((f"warehouse Hub {{ {name}: 1 }}", f"`{name}`") for name in ("initial", "receipts", "safety", "final")),
        ("supplier Far { cost: incremental { from 0: 2, from 5: 1 } }", "Far has another"),
        ("supplier Far { cost: truckload { size: 5, price: 9, rest: 3 } }", "Far has another"),
        ("supplier Far { cost: truckload { size: 5, price: 9, minimum: 12 } }", "Far has another"),
        ("charge tax: (truckload { size: 5, price: 9 })(made(Mill))", "the charge `tax`"),
        ("warehouse Hub, lane Shop -> Hub { time: 1 }, lane Hub -> Shop", "loop"),
    ],
)
def test_what_cannot_repeat_is_refused_at_its_line(statement, words):
    route = ROUTE.format(mill="", shop="demand: 6", lane=TRUCKS)
    text, line = (f"{statement}\n{route}", 1) if statement.startswith("periods") else (route + statement, 4)
    with pytest.raises(ModelError) as raised:
        outcome_of(text, method="periodic")
    (refusal,) = raised.value.diagnostics
    assert (refusal.code, refusal.span.line) == ("wrong-method", line)
    assert words in refusal.message


def test_an_unknown_name_in_every_period_is_an_error():
    with pytest.raises(ModelError, match="softner"):
        ptpl.loads(with_options(WATER, 'every_period: ["softner"]')).solve()


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_an_ordinary_solve_says_what_a_cycle_could_gain(method):
    (hint,) = [note for note in outcome_of(WATER, method=method).notes if note.code == "periodic"]
    assert "at most 30.00 a period (1.6%)" in hint.message


@pytest.mark.parametrize(
    "text",
    [
        "var n { integer: true }\nconstraint room: 2 * n <= 201\nmaximize n",  # loses only 0.5 %
        "var on { binary: true }\nconstraint room: 2 * on <= 1\nmaximize 1 + on",
        ROUTE.format(mill="", shop="demand: 6", lane=TRUCKS),  # nothing can be carried
        "periods 2\n" + ROUTE.format(mill="", shop="demand: 5, holding: 0", lane=TRUCKS),
    ],
)
def test_there_is_no_hint_where_a_cycle_gains_little_or_cannot_apply(text):
    outcome = outcome_of(text)
    assert outcome.status == "optimal"
    assert "periodic" not in [note.code for note in outcome.notes]


def test_a_group_too_large_to_search_is_evened_out_period_by_period(monkeypatch):
    monkeypatch.setattr("ptpl.methods.periodic.evening._MOST_WHOLE_SHARES", 0)
    text = "product box { integer: true }\n" + ROUTE.format(mill="cost: 1", shop="demand: 9, holding: 0", lane=TRUCKS)
    shipped = series(cycle_of(text), "flows")
    assert all(abs(sum(shipped[:elapsed]) - 9 * elapsed) <= 6 for elapsed in range(1, 5))


def test_a_time_limit_that_has_passed_gives_no_plan():
    assert ptpl.loads(WATER).solve(time_limit=1e-9).status == "no_plan"
