"""Network design at a real company's size, with hand-written Pyomo baselines.

`design`: which depots should open between plants and customers, when each customer is served by one?
`medians`: which 20 of the customers' own places serve them best?
`years`: which depots should open, grow and close over five years?
"""

import math
import random
from collections import defaultdict
from pathlib import Path
from typing import Any

from family import main, read, write

CLASSES = {  # depots, customers, and products or years
    "design_tiny": (5, 12, 3),
    "design": (60, 600, 4),
    "design_large": (200, 3000, 8),
    "medians": (800, 800, 1),
    "years_tiny": (4, 10, 3),
    "years": (50, 400, 5),
}
NEAREST, MEDIANS, PENALTY, INTEREST = 15, 20, 400, 0.08

OF_MEDIANS = f"""\
supplier from "depots.csv"
customer from "demand.csv"
lane from "lanes.csv"
constraint count: sum(opened(s) for s in suppliers) <= {MEDIANS}
"""
OF_YEARS = f"""\
discount {INTEREST:.0%}
supplier from "depots.csv" {{
  expansion annex {{ capacity: row.capacity / 2, opening: row.annex, running: row.running / 4 }}
}}
customer from "demand.csv"
default customer {{ penalty: {PENALTY} }}
lane from "lanes.csv"
"""
OF_DESIGN = """\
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
    sites, customers, depth = CLASSES[name]
    towns = [(rng.uniform(0, 1500), rng.uniform(0, 1000)) for _ in range(25)]
    home = {f"C{j}": rng.randrange(len(towns)) for j in range(customers)}
    place = {c: tuple(rng.gauss(x, 110) for x in towns[town]) for c, town in home.items()}
    size = {c: 1 + round(40 * rng.lognormvariate(0, 0.8)) for c in home}
    depots = {f"D{i}": place[c] for i, c in enumerate(rng.sample(list(home), sites))}
    plants = {f"F{i}": town for i, town in enumerate(towns[:5])}
    place |= depots | plants

    def km(a: str, b: str) -> float:
        return math.dist(place[a], place[b])

    near = {c: sorted(depots, key=lambda d: km(d, c))[: sites if name == "medians" else NEAREST] for c in home}
    write(out, "lanes", "from to cost", ((d, c, round(0.12 * km(d, c) + 5, 2)) for c in home for d in near[c]))
    usual = sum(size.values()) / max(2, sites / 5)
    room = {d: round(usual * rng.uniform(0.8, 1.8)) for d in depots}
    rent = {d: round(rng.uniform(9, 12) * (0.6 * usual + 0.4 * room[d])) for d in depots}
    if name == "medians":
        write(out, "depots", "name", ((d,) for d in depots))
        write(out, "demand", "name demand", size.items())
        return OF_MEDIANS
    if name.startswith("years"):
        growth, old = [rng.uniform(-0.1, 0.25) for _ in towns], list(depots)[: max(1, sites // 7)]
        states = {d: ("yes", "") if d in old else ("no", rent[d]) for d in depots}
        terms = ((d, room[d], *states[d], rent[d], rent[d] // 2, rent[d] // 2) for d in depots)
        write(out, "depots", "name capacity existing opening running closing annex", terms)
        grown = ((c, t + 1, round(q * (1 + growth[home[c]]) ** t)) for c, q in size.items() for t in range(depth))
        write(out, "demand", "name period demand", grown)
        return f"edition 2\nperiods {depth}\n{OF_YEARS}"
    goods = [f"P{k}" for k in range(depth)]
    write(out, "products", "name", ((p,) for p in goods))
    write(out, "plants", "name capacity", ((f, round(0.4 * sum(size.values()))) for f in plants))
    offered = ((f, p) for k, p in enumerate(goods) for i, f in enumerate(plants) if (i + k) % 5 < 3)
    write(out, "offers", "name product cost", ((f, p, round(rng.uniform(2, 8), 2)) for f, p in offered))
    rows = ((d, room[d], rent[d], round(rng.uniform(1, 3), 2)) for d in depots)
    write(out, "depots", "name capacity opening cost", rows)
    write(out, "trunks", "from to cost", ((f, d, round(0.03 * km(f, d), 2)) for f in plants for d in depots))
    demand = ((c, p, 1 + round(q / depth * rng.uniform(0.3, 1.6))) for c, q in size.items() for p in goods)
    write(out, "demand", "name product demand", demand)
    return OF_DESIGN


def baseline(out: Path) -> Any:
    columns = read(out, "demand")[0]
    return (design if "product" in columns else years if "period" in columns else medians)(out)


def medians(out: Path) -> Any:
    import pyomo.environ as pyo

    lanes = {(r["from"], r["to"]): r["cost"] for r in read(out, "lanes")}
    depots, size = [r["name"] for r in read(out, "depots")], {r["name"]: r["demand"] for r in read(out, "demand")}
    m = pyo.ConcreteModel()
    m.open = pyo.Var(depots, within=pyo.Binary)
    m.share = pyo.Var(list(lanes), within=pyo.NonNegativeReals)
    m.count = pyo.Constraint(expr=sum(m.open.values()) <= MEDIANS)
    m.served = pyo.Constraint(list(size), rule=lambda m, c: sum(m.share[d, c] for d in depots) == 1)
    m.link = pyo.Constraint(list(lanes), rule=lambda m, d, c: m.share[d, c] <= m.open[d])
    m.cost = pyo.Objective(expr=pyo.quicksum(size[c] * cost * m.share[d, c] for (d, c), cost in lanes.items()))
    return m


def years(out: Path) -> Any:
    import pyomo.environ as pyo

    depots = {r["name"]: r for r in read(out, "depots")}
    lanes = {(r["from"], r["to"]): r["cost"] for r in read(out, "lanes")}
    wants = {(r["name"], r["period"]): r["demand"] for r in read(out, "demand")}
    worth = {t: (1 + INTEREST) ** (1 - t) for _, t in wants}
    m = pyo.ConcreteModel()
    m.rules, costs = pyo.ConstraintList(), []
    m.flow = pyo.Var(list(lanes), list(worth), within=pyo.NonNegativeReals)
    m.open, m.opens, m.closes, m.annex, m.builds = (
        pyo.Var(list(depots), list(worth), within=pyo.Binary) for _ in range(5)
    )
    rule, received, sent = m.rules.add, defaultdict(list), defaultdict(list)
    for (d, c, t), flow in m.flow.items():
        received[c, t].append(flow)
        sent[d, t].append(flow)
        rule(flow <= wants[c, t] * m.open[d, t])
        costs.append(worth[t] * lanes[d, c] * flow)
    for (c, t), q in wants.items():
        rule(sum(received[c, t]) <= q)
        costs.append(worth[t] * PENALTY * (q - sum(received[c, t])))
    for d, r in depots.items():
        was_open, built = int(r["existing"] == "yes"), 0
        rule(sum(m.opens[d, t] for t in worth) <= 1 - was_open)
        for t in worth:
            is_open, annex, built = m.open[d, t], m.annex[d, t], built + m.builds[d, t]
            rule(is_open == was_open + m.opens[d, t] - m.closes[d, t])
            for link in (annex <= is_open, annex <= built, annex >= built + is_open - 1):
                rule(link)
            rule(sum(sent[d, t]) <= r["capacity"] * (is_open + annex / 2))
            changes = r.get("opening", 0) * m.opens[d, t] + r["closing"] * m.closes[d, t] + r["annex"] * m.builds[d, t]
            costs.append(worth[t] * (changes + r["running"] * (is_open + annex / 4)))
            was_open = is_open
        rule(built <= 1)
    m.cost = pyo.Objective(expr=pyo.quicksum(costs))
    return m


def design(out: Path) -> Any:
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
