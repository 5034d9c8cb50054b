import math
import random
from itertools import combinations_with_replacement, count, islice, product

import pytest

from ptpl.model.settings import CycleOptions
from tests.methods.periodic.networks import drawn
from tests.random_models import random_model
from tests.solving import agrees_with, outcome_of, verdict_of

MOST, LONGEST = 2, 3
FEATURES = frozenset(
    [
        *("fixed", "capacity", "min", "batch", "opening", "setup", "disposal", "recipes", "by_products"),
        *("whole", "service", "rules", "ratios", "max_sources", "loops", "profit"),
    ]
)


def table_of(outcome):
    rows = outcome.details["cycle"]["table"]
    return {row["length"]: "infeasible" if row["objective"] is None else row["objective"] for row in rows}


def verdict(outcome):
    return outcome.objective if outcome.status == "optimal" else outcome.status


def least(values):
    return min((value for value in values if value != "infeasible"), default="infeasible")


def tiny_program(seed):
    """Rows of weights on x, y and a binary, a limit, and whether they hold in every period; then the costs."""
    rng = random.Random(seed)
    rows = [([rng.randint(-3, 6) for _ in range(3)], rng.randint(-1, 8), rng.random() < 0.3) for _ in range(3)]
    return rows, [rng.randint(-9, 2) for _ in range(3)]


def written(rows, costs):
    def linear(weights):
        return " + ".join(f"({weight}) * {name}" for weight, name in zip(weights, ("x", "y", "on"), strict=True))

    lines = [*(f"var {name} {{ integer: true, max: {MOST} }}" for name in "xy"), "var on { binary: true }"]
    lines += [f"constraint r{i}: {linear(weights)} <= {limit}" for i, (weights, limit, _) in enumerate(rows)]
    strict = ", ".join(f'"r{i}"' for i, row in enumerate(rows) if row[2])
    options = f"max_cycle: {LONGEST}, every_period: [{strict}]"
    return "\n".join([*lines, f"minimize {linear(costs)}", f"solve with periodic {{ {options} }}"])


def by_brute_force(rows, costs, length):
    def at(weights, point):
        return sum(weight * value for weight, value in zip(weights, point, strict=True))

    def keeps(cycle, weights, limit, is_strict):
        reached = [at(weights, point) for point in cycle]
        return max(reached) <= limit if is_strict else sum(reached) <= length * limit

    points = [list(product(range(MOST + 1), range(MOST + 1), [on])) for on in (0, 1)]
    cycles = (cycle for some in points for cycle in combinations_with_replacement(some, length))
    allowed = (cycle for cycle in cycles if all(keeps(cycle, *row) for row in rows))
    return least(sum(at(costs, point) for point in cycle) / length for cycle in allowed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_tiny_programs_against_brute_force(seed):
    rows, costs = tiny_program(seed)
    expected = {length: by_brute_force(rows, costs, length) for length in range(1, LONGEST + 1)}
    outcome, best = outcome_of(written(rows, costs)), least(expected.values())
    assert table_of(outcome) == {length: agrees_with(expected[length]) for length in table_of(outcome)}
    assert verdict(outcome) == agrees_with(best)
    if best != "infeasible":
        assert outcome.details["cycle"]["length"] == min(length for length in expected if expected[length] == best)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(7))
def test_networks_against_their_cycles_written_out(seed):
    network = drawn(seed)
    expected = {length: verdict_of(network.written_out(length), method="mip") for length in (1, 2)}
    outcome = outcome_of(network.network(2))
    assert table_of(outcome) == {length: agrees_with(expected[length]) for length in table_of(outcome)}
    assert verdict(outcome) == agrees_with(least(expected.values()))


def one_period_models(how_many):
    texts = (random_model(seed, FEATURES, always=("stock", "integer")) for seed in count())
    return list(islice((text for text in texts if not text.startswith("periods")), how_many))


@pytest.mark.slow
@pytest.mark.parametrize("position", range(6))
def test_one_period_equals_mip_and_no_cycle_beats_the_relaxed_bound(position):
    text = one_period_models(position + 1)[-1]
    options = CycleOptions(3, frozenset(["share"]), frozenset(range(position % 2, 9, 2)))
    outcome = outcome_of(text, method="periodic", cycle=options)
    assert outcome.status in ("optimal", "infeasible")  # so any cycle has passed its check
    assert table_of(outcome)[1] == agrees_with(verdict_of(text, method="mip"))
    sense, relaxed = -1 if "maximize" in text else 1, outcome.details["cycle"]["relaxed"]
    values = [sense * value for value in table_of(outcome).values() if value != "infeasible"]
    assert all(value >= sense * relaxed or math.isclose(value, sense * relaxed, abs_tol=1e-5) for value in values)
