"""Consignments against the long way of saying them: a product, a supplier and a demand for each."""

import random

import pytest

import ptpl
from tests.solving import agrees_with, verdict_of
from tests.support import errors_of


def both_ways(seed):
    rng = random.Random(seed)

    def terms():
        tariff = rng.choice(["2", "incremental { from 0: 5, from 8: 1 }", "all_units { from 0: 5, from 12: 2 }"])
        limit = f", capacity: {rng.randint(9, 25)}" * (rng.random() < 0.3 and seed % 3 > 0)
        return f"{{ cost: {tariff}, fixed: {rng.randint(0, 30)}, time: {rng.randint(0, 1)}{limit} }}"

    shared = [
        f"warehouse Hub {{ holding: {rng.randint(0, 2)}, cost: 1, time: {rng.randint(0, 1)} }}",
        "customer Ash { holding: 1 }",
        "customer Elm",
    ]
    lanes = [f"lane {a} -> {b} {terms()}" for a in ("North", "South", "Hub") for b in ("Hub", "Ash", "Elm") if a != b]
    short, long = ["warehouse North", "warehouse South", *shared], [*shared, "default supplier { products: [] }"]
    origins = {"North": [], "South": []}
    for name in "abcd":
        origin, ready, units = rng.choice(list(origins)), rng.randint(1, 2), rng.randint(3, 12)
        customer, deadline = rng.choice(["Ash", "Elm"]), rng.randint(3, 5)
        own = f"customer: {customer}, quantity: {units}, period: 3, deadline: {deadline}, backlog: 1"
        short.append(f"order {name} {{ origin: {origin}, ready: {ready}, {own} }}")
        long += [f"product {name}", f"order {name} {{ product: {name}, {own} }}"]
        receipts = f"[if t == {ready} then {units} else 0 for t in periods]"
        long.append(f"supplier {origin} {{ product {name} {{ receipts: {receipts} }} }}")
    long += ["supplier North", "supplier South"]
    return ("\n".join(["periods 5", *lines, *lanes]) for lines in (short, long))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_is_that_of_a_product_for_each_order(seed):
    short, long = both_ways(seed)
    expected = agrees_with(verdict_of(long, threads=1))
    assert verdict_of(short, threads=1) == expected
    assert verdict_of(short, threads=1, formulation="disaggregated") == expected


ROUTE = """
periods 4
warehouse Works { cost: 7, time: 1, cover: 1 }
warehouse Hub { holding: 1 }
customer Shop
order A { origin: Works, ready: 2, customer: Shop, quantity: 5, period: 4, whole: true }
lane Works -> Hub { cost: [1, 1, 9, 9] }
lane Hub -> Shop { cost: 2 }
"""


def test_the_origin_costs_nothing_and_the_path_is_reported():
    result = ptpl.loads(ROUTE).solve(insights=True)
    assert result.objective == 5 * (1 + 2 + 2)
    assert [(row["origin"], row["period"]) for row in result.paths] == [("Works", 2), ("Hub", 4)]
    assert result.insights["cost_to_serve"][0]["cost"] == result.objective


def test_a_check_finds_the_paths_from_the_flows_alone():
    model = ptpl.loads(ROUTE)
    result = model.solve()
    checked = model.check(result.flows)
    assert (checked.status, checked.objective, checked.paths) == ("feasible", result.objective, result.paths)
    too_early = [row | {"period": 1} if row["origin"] == "Works" else row for row in result.flows]
    assert model.check(too_early).status == "infeasible"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("{ cost: 2 }", "{ time: 3 }"), "too late"),
        (("warehouse Hub", "pc Hub"), "leads from Works to Shop"),
        (("periods 4", "periods 4\nproduct milk { shelf_life: 1 }"), "before it expires"),
    ],
)
def test_why_a_consignment_cannot_arrive(change, words):
    result = ptpl.loads(ROUTE.replace(*change)).solve()
    assert result.status == "infeasible"
    assert words in " ".join(row["message"] for row in result.diagnostics)


def test_on_a_clock_each_consignment_meets_its_own_deadline():
    text = """
    warehouse Works
    customer Shop
    order A { origin: Works, customer: Shop, quantity: 5, deadline: 2 }
    order B { origin: Works, customer: Shop, quantity: 3, deadline: 9 }
    lane Works -> Shop by air { cost: 10, time: 1 }
    lane Works -> Shop by sea { cost: 1, time: 8 }
    """
    assert verdict_of(text) == 53


@pytest.mark.parametrize(
    ("change", "words"), [(("origin: Works, ", ""), "no `origin`"), (("origin: Works", "origin: Shop"), "own customer")]
)
def test_mistakes(change, words):
    (found,) = errors_of(ROUTE.replace(*change))
    assert words in found.message
