"""Seeded studies over a few periods, each written twice: with timelines, and in the planner's algebra alone.

The algebra has a binary for each span of periods in which a thing or its expansion could be open, and shares no idea
with the formulation.
"""

import random
from dataclasses import dataclass
from itertools import product

PERIODS = 3
BIG = 500


@dataclass
class Thing:
    kind: str
    name: str
    reference: str  # how an expression names it
    cost: int
    time: int
    capacity: int
    storage: int
    stock: dict
    timing: dict
    annex: dict

    @property
    def is_strict(self):
        return bool(self.annex or self.timing.keys() - {"opening"})


def study(seed):
    """The two texts."""
    rng = random.Random(seed)
    sites = [("supplier", "S1"), ("supplier", "S2"), ("warehouse", "W1"), ("warehouse", "W2")]
    ends = [*product(("S1", "S2"), ("W1", "W2")), ("W1", "W2"), ("W1", "C"), ("W2", "C")]
    things = [_thing(rng, kind, name, name) for kind, name in sites]
    things += [_thing(rng, "lane", f"{a} -> {b}", f"lanes[{at + 1}]") for at, (a, b) in enumerate(ends)]
    rate, penalty = rng.choice([0, 0.25]), rng.choice([25, 60])
    demand = [rng.choice([0, 10, 25, 50]) for _ in range(PERIODS)]
    worth = [(1 + rate) ** -t for t in range(PERIODS)]
    ours = [f"periods {PERIODS}", f"discount {rate}", f"customer C {{ demand: {demand}, penalty: {penalty} }}"]
    theirs = [f"periods {PERIODS}", f"customer C {{ demand: {demand}, penalty: {[penalty * w for w in worth]} }}"]
    ours += [_with_timeline(thing) for thing in things]
    theirs += [_plain(thing, worth) for thing in things]
    for number, thing in enumerate(things):
        theirs += _algebra(f"t{number}", thing, things, worth)
    return "\n".join(ours), "\n".join(theirs)


def _thing(rng, kind, name, reference):
    def prices(most):
        return (
            [rng.randint(0, most) for _ in range(PERIODS)] if rng.random() < 0.5 else [rng.randint(0, most)] * PERIODS
        )

    chance = 0.15 if kind == "lane" else 0.55
    timing = {"opening": prices(200), "running": prices(120), "closing": prices(60), "existing": "true"}
    stock = {"initial": 6, "safety": 4, "final": 9, "disposal": 2} if kind != "lane" else {}
    annex = {"capacity": 20, "storage": 15 * (kind != "lane"), "opening": prices(90), "running": prices(30)}
    return Thing(
        *(kind, name, reference, rng.randint(0, 4), int(rng.random() < 0.12), rng.choice([0, 15, 30, 60])),
        storage=rng.choice([0, 10, 30]),
        stock={key: value for key, value in stock.items() if rng.random() < 0.3},
        timing={key: value for key, value in timing.items() if rng.random() < chance},
        annex={key: value for key, value in annex.items() if value} if rng.random() < chance else {},
    )


def _block(entries):
    return "{ " + ", ".join(f"{key}: {value}" for key, value in entries.items()) + " }"


def _with_timeline(thing):
    entries = {"cost": thing.cost, "time": thing.time, "capacity": thing.capacity, **thing.stock, **thing.timing}
    entries |= {} if thing.kind == "lane" else {"holding": 1, "storage": thing.storage}
    annex = f"\n{thing.kind} {thing.name} {{ expansion annex {_block(thing.annex)} }}" if thing.annex else ""
    return f"{thing.kind} {thing.name} {_block(entries)}{annex}"


def _plain(thing, worth):
    entries = {"cost": [thing.cost * w for w in worth], "time": thing.time}
    entries |= {} if thing.kind == "lane" else {"holding": worth, "initial": thing.stock.get("initial", 0)}
    entries |= {"disposal": [thing.stock["disposal"] * w for w in worth]} if "disposal" in thing.stock else {}
    return f"{thing.kind} {thing.name} {_block(entries)}"


def _spans(thing):
    """Each first open period, first closed period and period in which the annex is built, if it is."""
    starts = [0] if "existing" in thing.timing else range(PERIODS)
    for first in starts:
        earliest = first + ("existing" not in thing.timing)
        for end in range(earliest, PERIODS + 1) if "closing" in thing.timing else [PERIODS]:
            yield from ((first, end, built) for built in [PERIODS, *(range(first, end) if thing.annex else ())])


def _price(thing, worth, first, end, built):
    def paid(terms, name, periods):
        return sum(terms[name][t] * worth[t] for t in periods if t < PERIODS) if name in terms else 0

    opening = 0 if "existing" in thing.timing else paid(thing.timing, "opening", [first])
    own = opening + paid(thing.timing, "running", range(first, end)) + paid(thing.timing, "closing", [end])
    return own + paid(thing.annex, "opening", [built]) + paid(thing.annex, "running", range(built, end))


def _algebra(name, thing, things, worth):
    spans = list(_spans(thing))

    def total(weights):
        return " + ".join(f"{float(weight)!r} * {name}[{at + 1}]" for at, weight in enumerate(weights))

    rules = [f"{total([1] * len(spans))} {'==' if 'existing' in thing.timing else '<='} 1"]
    for t in range(PERIODS):
        is_open = f"({total(first <= t < end for first, end, _ in spans)})"
        has_annex = f"({total(built <= t < end for _, end, built in spans)})"
        load = f"{'flow' if thing.kind == 'lane' else 'made'}({thing.reference}, period: {t + 1})"
        rules.append(f"{load} <= {thing.capacity} * {is_open} + {thing.annex.get('capacity', 0)} * {has_annex}")
        if thing.kind == "lane":
            continue
        for lane in things:
            left = t if lane.name.startswith(f"{thing.name} ->") else t - lane.time
            if lane.kind == "lane" and thing.name in lane.name and left >= 0:
                rules.append(f"flow({lane.reference}, period: {left + 1}) <= {BIG} * {is_open}")
        held, allowed = f"stock({thing.name}, period: {t + 1})", is_open if thing.is_strict else "1"
        least = max(thing.stock.get("safety", 0), thing.stock.get("final", 0) * (t == PERIODS - 1))
        rules.append(f"{held} <= {thing.storage} * {allowed} + {thing.annex.get('storage', 0)} * {has_annex}")
        rules.append(f"{held} >= {least} * {allowed}")
    return [
        f"var {name}[i in 1..{len(spans)}] {{ binary: true }}",
        *(f"constraint {name}_{at}: {rule}" for at, rule in enumerate(rules)),
        f"charge {name}_paid: {total(_price(thing, worth, *span) for span in spans)}",
    ]
