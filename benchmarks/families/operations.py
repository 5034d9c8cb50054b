"""Weekly sales and operations plans at a real company's size, with a hand-written Pyomo baseline.

Lines at a few plants pay a set-up for each product and week, and fill trucks to depots, which serve customers. Demand
that is not met is lost.
"""

import math
import random
from collections import defaultdict
from pathlib import Path
from typing import Any

from family import main, read, write

CLASSES = {  # plants, lines a plant, depots, customers, products, weeks
    "sop_tiny": (1, 2, 2, 3, 4, 4),
    "sop": (3, 2, 5, 60, 25, 13),
    "sop_large": (4, 3, 8, 150, 80, 26),
}
TONNES, REGULAR_HOURS, HOURS, HOURLY = 22, 80, 110, 120

MODEL = """\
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
lane from "trunks.csv" { cost: truckload { size: 22, price: row.truck } }
"""


def make(name: str, rng: random.Random, out: Path) -> str:
    plants, per_plant, depots, customers, count, weeks = CLASSES[name]
    counts = {"F": plants, "D": depots, "C": customers}
    place = {f"{kind}{i}": (rng.uniform(0, 700), rng.uniform(0, 700)) for kind in counts for i in range(counts[kind])}
    factories, stores, shops = ([site for site in place if site[0] == kind] for kind in counts)
    lines = {f"{f}L{i}": f for f in factories for i in range(per_plant)}
    families = [f"G{i}" for i in range(max(3, count // 3))]
    family = {f"P{i}": families[i % len(families)] for i in range(count)}
    weight = {p: round(rng.uniform(0.4, 0.95), 2) for p in family}  # tonnes a pallet; a unit is a pallet
    value = {p: round(rng.uniform(500, 1200)) for p in family}
    write(out, "products", "name weight", weight.items())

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
    write(out, "terms", "name product penalty", ((c, p, value[p]) for c, p in bought))

    able = {g: [list(lines)[i % len(lines)]] for i, g in enumerate(rng.sample(families, len(families)))}
    for where in able.values():
        where += rng.sample([line for line in lines if line not in where], min(2, len(lines) - 1))
    rate = sum(demand.values()) / weeks / len(lines) / (0.85 * REGULAR_HOURS)
    routings = (
        (line, p, round(rng.uniform(0.85, 1.15) / rate, 4), rng.randint(2, 5), rng.randint(400, 1500))
        for p, g in family.items()
        for line in able[g]
    )
    write(out, "routings", "name product usage setup fixed", routings)
    write(out, "lines", "name capacity", ((line, HOURS) for line in lines))
    write(out, "plants", "name", ((f,) for f in factories))

    def km(a: str, b: str) -> float:
        return math.dist(place[a], place[b])

    def initial(d: str, p: str) -> float:
        return round(1.5 * sum(demand.get((c, p, 1), 0) for c in shops if near[c][0] == d), 2)

    near = {c: sorted(stores, key=lambda d: km(c, d))[:2] for c in shops}
    stock = ((d, p, round(3 + 0.008 * value[p], 2), initial(d, p)) for d in stores for p in family)
    write(out, "stock", "name product holding initial", stock)
    write(out, "trunks", "from to truck", ((f, d, round(150 + 1.6 * km(f, d))) for f in factories for d in stores))
    last_mile = [(d, c, round(10 + 0.15 * km(c, d), 2)) for c in shops for d in near[c]]
    write(out, "local", "from to cost", [(line, f, 0) for line, f in lines.items()] + last_mile)
    return f"periods {weeks}\n{MODEL}"


def baseline(out: Path) -> Any:
    import pyomo.environ as pyo

    weight = {r["name"]: r["weight"] for r in read(out, "products")}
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
    m.runs = pyo.Var(list(routings), weeks, within=pyo.Binary)
    m.stock = pyo.Var(list(stock), weeks, within=positive)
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
            costs.append(price * m.trucks[f, d, t])
    for f in sorted(set(plant.values())):
        for p in weight:
            for t in weeks:
                made = sum(m.make[line, p, t] for line in plant if plant[line] == f and (line, p) in routings)
                rule(made == sum(m.move[g, d, p, t] for g, d in trunks if g == f))
    for (d, p), r in stock.items():
        for t in weeks:
            arrives = sum(m.move[f, e, p, t] for f, e in trunks if e == d)
            rule((m.stock[d, p, t - 1] if t > 1 else r["initial"]) + arrives == sum(sold[d, p, t]) + m.stock[d, p, t])
            costs.append(r["holding"] * m.stock[d, p, t])
    for line in plant:
        here = {p: r for (name, p), r in routings.items() if name == line}
        for t in weeks:
            for p, r in here.items():
                most = min(HOURS / r["usage"], sum(wanted[p, u] for u in weeks[t - 1 :]))
                rule(m.make[line, p, t] <= most * m.runs[line, p, t])
                costs.append(r["fixed"] * m.runs[line, p, t])
            hours = sum(r["usage"] * m.make[line, p, t] for p, r in here.items())
            rule(hours + sum(r["setup"] * m.runs[line, p, t] for p, r in here.items()) <= HOURS)
            rule(hours <= REGULAR_HOURS + m.overtime[line, t])
            costs.append(HOURLY * (hours + 0.5 * m.overtime[line, t]))
    m.cost = pyo.Objective(expr=pyo.quicksum(costs))
    return m


if __name__ == "__main__":
    main(__doc__, make, baseline)
