"""Models whose size can be dialled, to show that the time and memory outside the solver grow in step with it."""

import csv
import random
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path


def _table(folder: Path, name: str, header: str, rows: Iterable[Iterable[object]]) -> None:
    with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(chain([header.split()], rows))


def _places(folder: Path, customers: int) -> str:
    rng = random.Random(1)
    plants = ((f"S{i}", customers, rng.randrange(1000), rng.randrange(1000)) for i in range(200))
    _table(folder, "plants", "name capacity x y", plants)
    shops = ((f"C{i}", rng.randint(5, 35), rng.randrange(1000), rng.randrange(1000)) for i in range(customers))
    _table(folder, "shops", "name demand x y", shops)
    return 'supplier from "plants.csv"\ncustomer from "shops.csv"\n'


def lanes_from_a_table(folder: Path, tenths: int) -> str:
    rng, customers = random.Random(2), 500 * tenths
    lanes = ((f"S{i}", f"C{j}", rng.randint(100, 9999) / 100) for i in range(200) for j in range(customers))
    _table(folder, "lanes", "from to cost", lanes)
    return _places(folder, customers) + 'lane from "lanes.csv"\n'


def lanes_from_a_loop(folder: Path, tenths: int) -> str:
    loop = "for s in suppliers, c in customers {\n  lane s -> c { cost: distance(s, c) }\n}\n"
    return _places(folder, 500 * tenths) + loop


def periods_and_products(folder: Path, tenths: int) -> str:
    rng, products = random.Random(3), [f"P{i}" for i in range(20 * tenths)]
    _table(folder, "products", "name", ([name] for name in products))
    demand = ((f"C{c}", name, week, rng.randint(1, 50)) for c in range(5) for name in products for week in range(1, 53))
    _table(folder, "demand", "name product period demand", demand)
    return (
        'periods 52\nproduct from "products.csv"\ncustomer from "demand.csv"\n'
        f"supplier Plant {{ cost: 1, capacity: {160 * len(products)} }}\nwarehouse Depot {{ holding: 0.1 }}\n"
        "lane Plant -> Depot\nfor c in customers {\n  lane Depot -> c { cost: 1 }\n}\n"
    )


def orders(folder: Path, tenths: int) -> str:
    rng, customers = random.Random(4), 100 * tenths
    rows = ((f"O{i}", f"C{i % customers}", rng.randint(1, 9), rng.randint(1, 12), 9) for i in range(10_000 * tenths))
    _table(folder, "orders", "name customer quantity period penalty", rows)
    return (
        f"periods 12\nsupplier Plant {{ capacity: {4000 * tenths} }}\n"
        f'for i in 0..{customers - 1} {{\n  customer "C{{i}}"\n  lane Plant -> "C{{i}}" {{ cost: 1 + mod(i, 7) }}\n}}\n'
        'order from "orders.csv"\n'
    )


def lines_of_text(_: Path, tenths: int) -> str:
    pairs = (
        f"customer C{i} {{ demand: {1 + i % 9} }}\nlane Mill -> C{i} {{ cost: 2 }}\n" for i in range(2500 * tenths)
    )
    return "supplier Mill\n" + "".join(pairs)


def hourly_periods(_: Path, tenths: int) -> str:
    """Its set-ups need a bound in every period. Only its LP is solved, since the search is not what is measured."""
    return (
        f"periods {876 * tenths}\nsupplier Plant {{ cost: 1, fixed: 50, capacity: 100 }}\n"
        "warehouse Tank { holding: 0.1, safety: 5 }\ncustomer Town { demand: 20 }\n"
        "lane Plant -> Tank\nlane Tank -> Town\nrelax incremental\n"
    )


def backlog(_: Path, tenths: int) -> str:
    return (
        f"periods {208 * tenths}\nsupplier Plant {{ cost: 1, capacity: 100 }}\nfor i in 1..5 {{\n"
        '  customer "C{i}" { demand: [10 + mod(7 * t + i, 19) for t in periods], backlog: i, penalty: 500 }\n'
        '  lane Plant -> "C{i}"\n}\n'
    )


def rules_on_cost(_: Path, tenths: int) -> str:
    return (
        f'for i in 1..20 {{\n  supplier "S{{i}}"\n}}\nfor j in 1..{100 * tenths} {{\n'
        '  customer "C{j}" { demand: 10 }\n  for i in 1..20 {\n'
        '    lane "S{i}" -> "C{j}" { cost: 1 + mod(i * j, 7) }\n  }\n}\n'
        "for l in lanes {\n  constraint share: spend(l) <= 10% * cost\n}\n"
    )


# Each writes its tables and gives its model's text, at so many tenths of the size named here.
MODELS: dict[str, Callable[[Path, int], str]] = {
    "1,000,000 lanes from a table": lanes_from_a_table,
    "1,000,000 lanes from a loop with `distance`": lanes_from_a_loop,
    "52 periods × 200 products × 5 customers": periods_and_products,
    "100,000 orders": orders,
    "a model of 50,000 lines": lines_of_text,
    "bounds on the loads of 8,760 periods": hourly_periods,
    "2,080 periods with `backlog`": backlog,
    "20,000 lanes, each with a rule that mentions `cost`": rules_on_cost,
}
