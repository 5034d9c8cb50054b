"""A factory's features: against brute force, across formulations, and through `check`."""

import random
from itertools import pairwise, permutations, product

import pytest

import ptpl
from tests.factories import FEATURES, factory
from tests.solving import agrees_with, verdict_of
from tests.support import errors_of


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "feature"), list(enumerate(sorted(FEATURES), 100)))
def test_a_plain_formulation_agrees_and_the_flows_alone_pass_a_check(seed, feature):
    model = ptpl.loads(factory(seed, {feature, *random.Random(seed).sample(sorted(FEATURES), 4)}, always=[feature]))
    result, plain = model.solve(gap=0, threads=1), model.solve(gap=0, threads=1, formulate="multiple_choice")
    assert (result.status, result.objective) == (plain.status, pytest.approx(plain.objective))
    if result.objective is not None:
        assert model.check(result.flows).status == "feasible"


def walks(start, families):
    for length in range(len(families) + 1):
        yield from ((start, *walk) for walk in permutations(families, length) if walk[:1] != (start,))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_changeovers_cost_what_the_best_of_all_sequences_does(seed):
    rng, families, periods = random.Random(seed), "abc", 3
    price = {pair: rng.randint(1, 30) for pair in permutations(families, 2) if rng.random() < 0.85}
    demand = {family: [rng.choice([0, 2, 5]) for _ in range(periods)] for family in families}

    def cheapest(start, done):
        if len(done) == periods:
            lasts = (
                (demand[f][t], t, [u for u in range(t + 1) if f in done[u]])
                for f, t in product(families, range(periods))
            )
            return sum(units * (t - made[-1]) if made else 1e9 for units, t, made in lasts if units)
        costs = ((sum(price.get(pair, 1e9) for pair in pairwise(walk)), walk) for walk in walks(start, families))
        return min(cost + cheapest(walk[-1], [*done, walk]) for cost, walk in costs)

    lines = [
        f"periods {periods}",
        *(f"product {family}" for family in families),
        "supplier Line { holding: 1, ready: a }",
    ]
    lines += [f"changeover {a} -> {b} at Line {{ cost: {cost} }}" for (a, b), cost in price.items()]
    lines += [f"customer Shop {{ product {family} {{ demand: {units} }} }}" for family, units in demand.items()]
    best = cheapest("a", [])
    assert verdict_of("\n".join([*lines, "lane Line -> Shop"])) == agrees_with(best if best < 1e9 else "infeasible")


NETWORK = "supplier Mill\ncustomer Shop { product a { demand: 5 } }\nlane Mill -> Shop"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("product a\nproduct b\nproduct c\nNETWORK\nchangeover a -> b at Mill", "none of its changeovers names"),
        ("periods 3\nproduct a\nNETWORK\nlot x { site: Mill, quantity: 1, period: 3, expires: 2 }", "expires before"),
        ("measure pallets\nproduct a\nNETWORK { load: pallets }", "`pallets`"),
        ("product a { shelf_life: 2 }\nNETWORK", "counts periods"),
    ],
)
def test_mistakes(text, words):
    (found,) = errors_of(text.replace("NETWORK", NETWORK))
    assert words in found.message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "product a { shelf_life: 0 }\nNETWORK\ncustomer Shop { freshness: 1 }",
            "nothing reaches Shop with 1 period of life left",
        ),
        (
            "product a\nproduct b\nNETWORK\nsupplier Mill { ready: b }\nchangeover a -> b at Mill",
            "the changeovers of Mill",
        ),
        ("product a\nNETWORK { capacity: 6 }\ncustomer Shop { cover: 1 }", "`cover`"),
    ],
)
def test_why_there_is_no_plan(text, words):
    result = ptpl.loads("periods 2\n" + text.replace("NETWORK", NETWORK)).solve()
    assert result.status == "infeasible"
    assert words in " ".join(row["message"] for row in result.diagnostics)


@pytest.mark.parametrize("method", ["rounding", "periodic", "lpr"])
def test_special_methods_decline(method):
    with pytest.raises(ptpl.ModelError, match="does not apply"):
        ptpl.loads(factory(1, always=["ages", "changeovers"])).solve(method)
