"""Weekly sales and operations plans at a real company's size, with a hand-written Pyomo baseline.

Lines at a few plants fill trucks to depots, which serve customers. Demand that is not met is lost. In `sop` a line pays
a set-up for each product and week. In `dairy` it changes over between families; goods have a shelf life, depots hold a
week of cover, and trucks fill by weight or by pallets.
"""

import math
import random
from collections import defaultdict
from itertools import permutations
from pathlib import Path
from typing import Any

from family import main, read, write

CLASSES = {  # plants, lines a plant, depots, customers, products, weeks
    "sop_tiny": (1, 2, 2, 3, 4, 4),
    "sop": (3, 2, 5, 60, 25, 13),
    "sop_large": (4, 3, 8, 150, 80, 26),
    "dairy_tiny": (1, 2, 2, 3, 4, 4),
    "dairy": (3, 2, 5, 60, 25, 13),
    "dairy_large": (4, 3, 8, 150, 80, 26),
}
TONNES, PALLETS, REGULAR_HOURS, HOURS, HOURLY, SHORTFALL = 22, 33, 80, 110, 120, 60

COMMON = """\
table routings = "routings.csv"
product from "products.csv"

supplier from "lines.csv" {
  cost: incremental { from 0: 120, from 80: 180 }
  products: [r.product for r in routings where r.name == row.name]
}
supplier from "routings.csv"
warehouse from "plants.csv" { storage: 0 }
warehouse from "stock.csv"
customer from "demand.csv"
customer from "terms.csv"

lane from "local.csv"
"""
SOP = COMMON + 'lane from "trunks.csv" { cost: truckload { size: 22, price: row.truck } }\n'
DAIRY = f"""\
measure pallets
{COMMON}\
lane from "trunks.csv" {{ cost: truckload {{ size: 22, price: row.truck }}, load: max(weight, 22 / 33 * pallets) }}
changeover from "changeovers.csv"
"""


def make(name: str, rng: random.Random, out: Path) -> str:
    plants, per_plant, depots, customers, count, weeks = CLASSES[name]
    is_fresh = name.startswith("dairy")
    counts = {"F": plants, "D": depots, "C": customers}
    place = {f"{kind}{i}": (rng.uniform(0, 700), rng.uniform(0, 700)) for kind in counts for i in range(counts[kind])}
    factories, stores, shops = ([site for site in place if site[0] == kind] for kind in counts)
    lines = {f"{f}L{i}": f for f in factories for i in range(per_plant)}
    families = [f"G{i}" for i in range(max(3, count // 3))]
    family = {f"P{i}": families[i % len(families)] for i in range(count)}
    weight = {p: round(rng.uniform(0.4, 0.95), 2) for p in family}  # tonnes a pallet; a unit is a pallet
    value = {p: round(rng.uniform(500, 1200)) for p in family}
    products = ((p, weight[p], *([1, rng.randint(3, 6), g] if is_fresh else [])) for p, g in family.items())
    write(out, "products", "name weight" + " pallets shelf_life family" * is_fresh, products)

    pull = {p: rng.lognormvariate(0, 0.9) for p in family}
    size = {c: rng.lognormvariate(0, 0.7) for c in shops}
    scale = 300 * depots / sum(pull.values()) / sum(size.values()) / 0.7
    peak = {p: rng.uniform(0, 2 * math.pi) for p in family}
    bought = [(c, p) for c in shops for p in family if rng.random() < 0.7]
    demand = {
        (c, p, t): round(scale * pull[p] * size[c] * (1 + 0.3 * math.sin(peak[p] + t / 3)) * rng.uniform(0.7, 1.3), 2)
        for c, p in bought
        for t in range(1, weeks + 1)
    }
    write(out, "demand", "name product period demand", ((*key, q) for key, q in demand.items()))
    write(
        out,
        "terms",
        "name product penalty" + " freshness" * is_fresh,
        ((c, p, value[p], *[1] * is_fresh) for c, p in bought),
    )

    able = {g: [list(lines)[i % len(lines)]] for i, g in enumerate(rng.sample(families, len(families)))}
    for where in able.values():
        where += rng.sample([line for line in lines if line not in where], min(2, len(lines) - 1))
    rate = sum(demand.values()) / weeks / len(lines) / (0.85 * REGULAR_HOURS)
    routings = (
        (
            line,
            p,
            round(rng.uniform(0.85, 1.15) / rate, 4),
            *([] if is_fresh else [rng.randint(2, 5), rng.randint(400, 1500)]),
        )
        for p, g in family.items()
        for line in able[g]
    )
    write(out, "routings", "name product usage" + " setup fixed" * (not is_fresh), routings)
    if is_fresh:
        pairs = [
            (line, a, b) for line in lines for a, b in permutations(families, 2) if line in able[a] and line in able[b]
        ]
        hours = {(line, a, b): rng.randint(2, 4) if a < b else rng.randint(6, 12) for line, a, b in pairs}
        write(out, "changeovers", "site from to setup cost", ((*key, h, 300 * h) for key, h in hours.items()))
    write(out, "lines", "name capacity", ((line, HOURS) for line in lines))
    write(out, "plants", "name", ((f,) for f in factories))

    def km(a: str, b: str) -> float:
        return math.dist(place[a], place[b])

    def initial(d: str, p: str) -> float:
        return round(1.5 * sum(demand.get((c, p, 1), 0) for c in shops if near[c][0] == d), 2)

    near = {c: sorted(stores, key=lambda d: km(c, d))[:2] for c in shops}
    stock = (
        (d, p, round(3 + 0.008 * value[p], 2), initial(d, p), *[1, SHORTFALL] * is_fresh)
        for d in stores
        for p in family
    )
    write(out, "stock", "name product holding initial" + " cover shortfall" * is_fresh, stock)
    write(out, "trunks", "from to truck", ((f, d, round(150 + 1.6 * km(f, d))) for f in factories for d in stores))
    last_mile = [(d, c, round(10 + 0.15 * km(c, d), 2)) for c in shops for d in near[c]]
    write(out, "local", "from to cost", [(line, f, 0) for line, f in lines.items()] + last_mile)
    return f"edition 2\nperiods {weeks}\n{DAIRY}" if is_fresh else f"periods {weeks}\n{SOP}"


def baseline(out: Path) -> Any:
    import pyomo.environ as pyo

    is_fresh, products = (out / "changeovers.csv").exists(), {r["name"]: r for r in read(out, "products")}
    weight = {p: r["weight"] for p, r in products.items()}
    routings = {(r["name"], r["product"]): r for r in read(out, "routings")}
    stock = {(r["name"], r["product"]): r for r in read(out, "stock")}
    demand = {(r["name"], r["product"], r["period"]): r["demand"] for r in read(out, "demand")}
    penalty = {(r["name"], r["product"]): r["penalty"] for r in read(out, "terms")}
    trunks = {(r["from"], r["to"]): r["truck"] for r in read(out, "trunks")}
    plant = {r["from"]: r["to"] for r in read(out, "local") if r["to"][0] == "F"}
    local = {(r["from"], r["to"]): r["cost"] for r in read(out, "local") if r["to"][0] == "C"}
    weeks = sorted({t for *_, t in demand})
    sources, wanted, sold = defaultdict(list), defaultdict(int), defaultdict(list)
    for d, c in local:
        sources[c].append(d)
    for (_, p, t), q in demand.items():
        wanted[p, t] += q

    m = pyo.ConcreteModel()
    m.rules, costs = pyo.ConstraintList(), []
    rule, positive = m.rules.add, pyo.NonNegativeReals
    m.make = pyo.Var(list(routings), weeks, within=positive)
    m.move = pyo.Var(list(trunks), list(weight), weeks, within=positive)
    m.trucks = pyo.Var(list(trunks), weeks, within=pyo.NonNegativeIntegers)
    m.overtime = pyo.Var(list(plant), weeks, within=positive)
    m.sell = pyo.Var([(d, *key) for key in demand for d in sources[key[0]]], within=positive)
    for (c, p, t), q in demand.items():
        served = sum(m.sell[d, c, p, t] for d in sources[c])
        rule(served <= q)
        costs.append(penalty[c, p] * (q - served))
        for d in sources[c]:
            sold[d, p, t].append(m.sell[d, c, p, t])
            costs.append(local[d, c] * weight[p] * m.sell[d, c, p, t])
    for (f, d), price in trunks.items():
        for t in weeks:
            rule(sum(tonnes * m.move[f, d, p, t] for p, tonnes in weight.items()) <= TONNES * m.trucks[f, d, t])
            if is_fresh:
                rule(sum(m.move[f, d, p, t] for p in weight) <= PALLETS * m.trucks[f, d, t])
            costs.append(price * m.trucks[f, d, t])
    for f in sorted(set(plant.values())):
        for p in weight:
            for t in weeks:
                made = sum(m.make[line, p, t] for line in plant if plant[line] == f and (line, p) in routings)
                rule(made == sum(m.move[g, d, p, t] for g, d in trunks if g == f))
    arrives = {(d, p, t): sum(m.move[f, e, p, t] for f, e in trunks if e == d) for d, p in stock for t in weeks}
    if is_fresh:
        costs += fresh_stock(m, stock, products, weeks, arrives, sold)
        runs, lost_hours = changeovers(m, read(out, "changeovers"), routings, products, weeks, costs)
    else:
        m.runs = runs = pyo.Var(list(routings), weeks, within=pyo.Binary)
        m.stock, lost_hours = pyo.Var(list(stock), weeks, within=positive), defaultdict(list)
        for (d, p, t), held in m.stock.items():
            before = m.stock[d, p, t - 1] if t > 1 else stock[d, p]["initial"]
            rule(before + arrives[d, p, t] == sum(sold[d, p, t]) + held)
            costs.append(stock[d, p]["holding"] * held)
        for (line, p, t), is_running in runs.items():
            lost_hours[line, t].append(routings[line, p]["setup"] * is_running)
            costs.append(routings[line, p]["fixed"] * is_running)
    for line in plant:
        here = {p: r for (name, p), r in routings.items() if name == line}
        for t in weeks:
            for p, r in here.items():
                most = sum(wanted[p, u] for u in weeks[t - 1 :][: products[p].get("shelf_life")])
                most += is_fresh * 2 * max(wanted[p, u] for u in weeks)  # for the cover
                rule(m.make[line, p, t] <= min(HOURS / r["usage"], most) * runs[line, p, t])
            hours = sum(r["usage"] * m.make[line, p, t] for p, r in here.items())
            rule(hours + sum(lost_hours[line, t]) <= HOURS)
            rule(hours <= REGULAR_HOURS + m.overtime[line, t])
            costs.append(HOURLY * (hours + 0.5 * m.overtime[line, t]))
    m.cost = pyo.Objective(expr=pyo.quicksum(costs))
    return m


def changeovers(m: Any, rows: Any, routings: Any, products: Any, weeks: list[int], costs: list[Any]) -> tuple[Any, Any]:
    """Whether each product may run, and the hours lost. A flow of tokens keeps each week's path in one piece."""
    import pyomo.environ as pyo

    arcs = {(r["site"], r["from"], r["to"]): r for r in rows}
    states = sorted({(line, products[p]["family"]) for line, p in routings})
    m.change = pyo.Var(list(arcs), weeks, within=pyo.Binary)
    m.token = pyo.Var(list(arcs), weeks, within=pyo.NonNegativeReals)
    m.ready = pyo.Var(states, [*weeks, weeks[-1] + 1], within=pyo.Binary)
    rule, runs, lost_hours = m.rules.add, {}, defaultdict(list)
    for line in sorted({line for line, _ in states}):
        own, ways = [g for name, g in states if name == line], [arc for arc in arcs if arc[0] == line]
        rule(sum(m.ready[line, g, 1] for g in own) == 1)
        for t in weeks:
            for arc in ways:
                rule(m.token[arc, t] <= len(own) * m.change[arc, t])
                costs.append(arcs[arc]["cost"] * m.change[arc, t])
                lost_hours[line, t].append(arcs[arc]["setup"] * m.change[arc, t])
            for g in own:
                into, out_of = [arc for arc in ways if arc[2] == g], [arc for arc in ways if arc[1] == g]
                enters, ready = sum(m.change[arc, t] for arc in into), m.ready[line, g, t]
                rule(ready + enters == m.ready[line, g, t + 1] + sum(m.change[arc, t] for arc in out_of))
                if ways:
                    tokens = sum(m.token[arc, t] for arc in into) - sum(m.token[arc, t] for arc in out_of)
                    rule(enters <= 1)
                    rule(tokens >= enters - (len(own) + 1) * ready)
                runs |= {(line, p, t): ready + enters for p, r in products.items() if r["family"] == g}
    return runs, lost_hours


def fresh_stock(m: Any, stock: Any, products: Any, weeks: list[int], arrives: Any, sold: Any) -> list[Any]:
    """The costs of stock, which is kept apart by the week in which it was made."""
    import pyomo.environ as pyo

    lots = [(d, p, s, t) for d, p in stock for s in weeks for t in weeks if s <= t < s + products[p]["shelf_life"]]
    m.kept, m.taken = (pyo.Var(lots, within=pyo.NonNegativeReals) for _ in range(2))
    m.short = pyo.Var(list(stock), weeks, within=pyo.NonNegativeReals)
    held, taken = defaultdict(list), defaultdict(list)
    for d, p, s, t in lots:
        before = m.kept[d, p, s, t - 1] if t > s else arrives[d, p, t] + (stock[d, p]["initial"] if t == 1 else 0)
        m.rules.add(before == m.taken[d, p, s, t] + m.kept[d, p, s, t])
        held[d, p, t].append(m.kept[d, p, s, t])
        taken[d, p, t].append(m.taken[d, p, s, t])
    for (d, p, t), short in m.short.items():
        m.rules.add(sum(taken[d, p, t]) == sum(sold[d, p, t]))
        m.rules.add(sum(held[d, p, t]) + short >= sum(sold[d, p, min(t + 1, weeks[-1])]))
    return [stock[d, p]["holding"] * sum(held[d, p, t]) + SHORTFALL * short for (d, p, t), short in m.short.items()]


if __name__ == "__main__":
    main(__doc__, make, baseline)
