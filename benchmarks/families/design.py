"""Network design at a real company's size, with a hand-written Pyomo baseline.

Which depots should open between plants and customers, when each customer is served by one?
"""

import math
import random
from collections import defaultdict
from pathlib import Path
from typing import Any

from family import main, read, write

CLASSES = {"design_tiny": (5, 12, 3), "design": (60, 600, 4)}  # depots, customers, products
NEAREST = 15

MODEL = """\
product from "products.csv"
supplier from "plants.csv"
supplier from "offers.csv"
warehouse from "depots.csv"
customer from "demand.csv"
default customer { max_sources: 1 }
lane from "trunks.csv"
lane from "lanes.csv"
"""


def make(name: str, rng: random.Random, out: Path) -> str:
    sites, customers, products = CLASSES[name]
    towns = [(rng.uniform(0, 1500), rng.uniform(0, 1000)) for _ in range(25)]
    home = {f"C{j}": rng.randrange(len(towns)) for j in range(customers)}
    place = {c: tuple(rng.gauss(x, 110) for x in towns[town]) for c, town in home.items()}
    size = {c: 1 + round(40 * rng.lognormvariate(0, 0.8)) for c in home}
    depots = {f"D{i}": place[c] for i, c in enumerate(rng.sample(list(home), sites))}
    plants = {f"F{i}": town for i, town in enumerate(towns[:5])}
    place |= depots | plants

    def km(a: str, b: str) -> float:
        return math.dist(place[a], place[b])

    near = {c: sorted(depots, key=lambda d: km(d, c))[:NEAREST] for c in home}
    write(out, "lanes", "from to cost", ((d, c, round(0.12 * km(d, c) + 5, 2)) for c in home for d in near[c]))
    usual = sum(size.values()) / max(2, sites / 5)
    room = {d: round(usual * rng.uniform(0.8, 1.8)) for d in depots}
    rent = {d: round(rng.uniform(9, 12) * (0.6 * usual + 0.4 * room[d])) for d in depots}
    goods = [f"P{k}" for k in range(products)]
    write(out, "products", "name", ((p,) for p in goods))
    write(out, "plants", "name capacity", ((f, round(0.4 * sum(size.values()))) for f in plants))
    offered = ((f, p) for k, p in enumerate(goods) for i, f in enumerate(plants) if (i + k) % 5 < 3)
    write(out, "offers", "name product cost", ((f, p, round(rng.uniform(2, 8), 2)) for f, p in offered))
    rows = ((d, room[d], rent[d], round(rng.uniform(1, 3), 2)) for d in depots)
    write(out, "depots", "name capacity opening cost", rows)
    write(out, "trunks", "from to cost", ((f, d, round(0.03 * km(f, d), 2)) for f in plants for d in depots))
    demand = ((c, p, 1 + round(q / products * rng.uniform(0.3, 1.6))) for c, q in size.items() for p in goods)
    write(out, "demand", "name product demand", demand)
    return MODEL


def baseline(out: Path) -> Any:
    import pyomo.environ as pyo

    depots = {r["name"]: r for r in read(out, "depots")}
    lanes = {(r["from"], r["to"]): r["cost"] for r in read(out, "lanes")}
    offers = {(r["name"], r["product"]): r["cost"] for r in read(out, "offers")}
    trunks = {(r["from"], r["to"]): r["cost"] for r in read(out, "trunks")}
    wants = {(r["name"], r["product"]): r["demand"] for r in read(out, "demand")}
    sources, served, size = defaultdict(list), defaultdict(list), defaultdict(int)
    for d, c in lanes:
        sources[c].append(d)
        served[d].append(c)
    for (c, _), q in wants.items():
        size[c] += q

    m = pyo.ConcreteModel()
    m.rules, costs = pyo.ConstraintList(), []
    m.open = pyo.Var(list(depots), within=pyo.Binary)
    m.serves = pyo.Var(list(lanes), within=pyo.Binary)
    m.trunk = pyo.Var(list(offers), list(depots), within=pyo.NonNegativeReals)
    for c in sources:
        m.rules.add(sum(m.serves[d, c] for d in sources[c]) == 1)
    for d, r in depots.items():
        m.rules.add(sum(size[c] * m.serves[d, c] for c in served[d]) <= r["capacity"] * m.open[d])
        costs.append(r["opening"] * m.open[d])
        for c in served[d]:
            m.rules.add(m.serves[d, c] <= m.open[d])
            costs.append(size[c] * (lanes[d, c] + r["cost"]) * m.serves[d, c])
        for p in sorted({p for _, p in offers}):
            arrives = sum(m.trunk[f, p, d] for f, q in offers if q == p)
            m.rules.add(arrives == sum(wants[c, p] * m.serves[d, c] for c in served[d]))
        costs += [(cost + trunks[f, d]) * m.trunk[f, p, d] for (f, p), cost in offers.items()]
    for r in read(out, "plants"):
        m.rules.add(sum(m.trunk[f, p, d] for f, p in offers if f == r["name"] for d in depots) <= r["capacity"])
    m.cost = pyo.Objective(expr=pyo.quicksum(costs))
    return m


if __name__ == "__main__":
    main(__doc__, make, baseline)
