"""Seeded models of a small company over six weeks, with any of a factory's features and consignments.

The param `first` moves the horizon's start, and leaves all else as it is.
"""

import random
from itertools import permutations

WEEKS = 6
FEATURES = frozenset(
    ["ages", "cover", "changeovers", "measures", "recipes", "passing", "backlog", "whole", "consignments", "orders"]
)


def factory(seed, features=FEATURES, *, always=()):
    rng = random.Random(seed)
    has = {feature for feature in sorted(features) if rng.random() < 0.35} | set(always)

    def weekly(low, high, idle=0):
        return f"[{[0] * idle + [rng.randint(low, high) for _ in range(WEEKS - idle)]}[t] for t in periods]"

    def time():
        return rng.choice([0, 0, 1, 1, 2])

    terms = f"backlog: {rng.randint(1, 4)}" if "backlog" in has else f"penalty: {rng.randint(40, 90)}"
    lines = [
        *("edition 2", "discount 0%", "param first = 1", f"periods first..{WEEKS}", "measure pallets"),
        *(f"product {name} {{ weight: {rng.choice([1, 0.2])}, pallets: {rng.choice([1, 0.5])} }}" for name in "ab"),
        f"supplier Mill {{ products: [a, b], cost: {weekly(1, 6)}, time: {time() // 2}, capacity: 70 }}",
        f"warehouse Hub {{ holding: {rng.randint(0, 2)}, product a {{ initial: {rng.randint(0, 20)} }} }}",
        f"warehouse Depot {{ holding: {rng.randint(1, 2)} }}",
        f"customer Shop {{ {terms}, whole: {str('whole' in has).lower()} }}",
        *(f"customer Shop {{ product {name} {{ demand: {weekly(0, 12, idle=1)} }} }}" for name in "ab"),
        f"lane Mill -> Hub {{ time: {time()}, cost: {weekly(0, 3)} }}",
        f"lane Hub -> Depot {{ time: {time() // 2}, fixed: {weekly(0, 25)} }}",
        f"lane Depot -> Shop {{ time: {time() // 2}, cost: {weekly(1, 3)} }}",
        f"lane Hub -> Shop {{ time: {time()}, cost: {weekly(2, 8)} }}",
    ]
    if "ages" in has:
        lines += [
            f"product a {{ shelf_life: {rng.randint(3, 4)} }}",
            f"customer Shop {{ freshness: {rng.randint(0, 1)} }}",
        ]
        lines += [
            f"if first == 1 {{ lot old {{ site: Depot, product: a, quantity: 15, expires: {rng.randint(2, 4)} }} }}"
        ]
    if "cover" in has:
        lines.append(f"warehouse Depot {{ cover: {rng.choice([0.5, 1, 1.5])}, shortfall: {rng.randint(2, 9)} }}")
    if "changeovers" in has:
        lines += [
            f"changeover {x} -> {y} at Mill {{ setup: {rng.randint(0, 9)}, cost: {rng.randint(5, 40)} }}"
            for x, y in permutations("ab")
        ]
    if "measures" in has:
        lines.append(
            "lane Mill -> Depot { load: max(weight, pallets), time: 1, cost: truckload { size: 9, price: 12 } }"
        )
    if "passing" in has:
        lines += [
            f"pc Packer {{ products: [a, b], cost: {weekly(0, 3)}, capacity: 15, holding: 0.5, time: {time() // 2} }}",
            f"lane Mill -> Packer {{ time: {time() // 2}, cost: {weekly(0, 2)} }}",
            "lane Packer -> Shop",
        ]
    if "recipes" in has:
        lines += [
            "product c { pallets: 1 }",
            "recipe c { a: 1, b: 0.5 }",
            f"pc Works {{ products: [c], cost: {weekly(0, 4)}, time: {time() // 2}, holding: 1 }}",
            "lane Hub -> Works { time: 1 }",
            "lane Works -> Shop",
            f"customer Shop {{ product c {{ demand: {weekly(0, 5, idle=5)} }} }}",
        ]
    for number in range(3 if has & {"consignments", "orders"} else 0):
        origin = f"origin: {rng.choice(['Mill', 'Hub'])}, ready: {rng.randint(1, 3)}, " * ("consignments" in has)
        own = f"product: {rng.choice('ab')}, quantity: {rng.randint(3, 12)}, whole: {rng.choice(['true', 'false'])}"
        lines.append(f"order o{number} {{ {origin}customer: Shop, {own}, penalty: 99 }}")
    return "\n".join([*lines, ""])
