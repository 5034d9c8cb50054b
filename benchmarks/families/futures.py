"""One design for many futures, with a hand-written Pyomo baseline that holds them all in one program.

Which depots should open, when demand swings by region and any depot may be out of use?
"""

import math
import random
from collections import defaultdict
from pathlib import Path
from typing import Any

from family import main, read, write

CLASSES = {  # depots, customers, futures
    "futures_tiny": (4, 10, 3),
    "futures": (40, 200, 100),
    "futures_large": (40, 200, 1000),
}
NEAREST, PENALTY, OUTAGE = 15, 400, 0.03

MODEL = """\
table outages = "outages.csv"
uncertain future = 1..{count}
supplier from "depots.csv" {{
  capacity: if len([o for o in outages where o.future == future and o.name == row.name]) > 0 then 0 else row.capacity
}}
customer from "demand.csv" where row.future == future
default customer {{ penalty: {penalty} }}
lane from "lanes.csv"
"""


def make(name: str, rng: random.Random, out: Path) -> str:
    sites, customers, count = CLASSES[name]
    towns = [(rng.uniform(0, 1500), rng.uniform(0, 1000)) for _ in range(25)]
    home = {f"C{j}": rng.randrange(len(towns)) for j in range(customers)}
    place = {c: tuple(rng.gauss(x, 110) for x in towns[town]) for c, town in home.items()}
    size = {c: 1 + round(40 * rng.lognormvariate(0, 0.8)) for c in home}
    depots = {f"D{i}": place[c] for i, c in enumerate(rng.sample(list(home), sites))}
    km = {(d, c): math.dist(depots[d], place[c]) for c in home for d in depots}
    near = {c: sorted(depots, key=lambda d: km[d, c])[:NEAREST] for c in home}
    write(out, "lanes", "from to cost", ((d, c, round(0.12 * km[d, c] + 5, 2)) for c in home for d in near[c]))

    usual = sum(size.values()) / max(2, sites / 5)
    room = {d: round(usual * rng.uniform(0.8, 1.8)) for d in depots}
    rent = {d: round(rng.uniform(9, 12) * (0.6 * usual + 0.4 * room[d])) for d in depots}
    write(out, "depots", "name capacity opening", ((d, room[d], rent[d]) for d in depots))

    trends = (rng.uniform(0.8, 1.25) for _ in range(count))
    swings = [[rng.lognormvariate(0, 0.35) * trend for _ in towns] for trend in trends]
    outages = [(future, d) for future in range(2, count + 1) for d in depots if rng.random() < OUTAGE]
    write(out, "outages", "future name", [(1, "D0"), *outages])
    demand = ((at, c, round(q * swing[home[c]])) for at, swing in enumerate(swings, 1) for c, q in size.items())
    write(out, "demand", "future name demand", demand)
    return MODEL.format(count=count, penalty=PENALTY)


def baseline(out: Path) -> Any:
    import pyomo.environ as pyo

    depots = {r["name"]: r for r in read(out, "depots")}
    lanes = {(r["from"], r["to"]): r["cost"] for r in read(out, "lanes")}
    wants = {(r["name"], r["future"]): r["demand"] for r in read(out, "demand")}
    down = {(r["name"], r["future"]) for r in read(out, "outages")}
    futures = sorted({future for _, future in wants})
    sources, served = defaultdict(list), defaultdict(list)
    for d, c in lanes:
        sources[c].append(d)
        served[d].append(c)

    m = pyo.ConcreteModel()
    m.rules = pyo.ConstraintList()
    m.open = pyo.Var(list(depots), within=pyo.Binary)
    m.flow = pyo.Var(list(lanes), futures, within=pyo.NonNegativeReals)
    for (c, future), demand in wants.items():
        m.rules.add(sum(m.flow[d, c, future] for d in sources[c]) <= demand)
    for future in futures:
        for d, customers in served.items():
            room = depots[d]["capacity"] * ((d, future) not in down)
            m.rules.add(sum(m.flow[d, c, future] for c in customers) <= room * m.open[d])
    saved = pyo.quicksum((PENALTY - lanes[d, c]) * m.flow[d, c, future] for d, c, future in m.flow)
    opening = sum(r["opening"] * m.open[d] for d, r in depots.items())
    m.cost = pyo.Objective(expr=opening + (PENALTY * sum(wants.values()) - saved) / len(futures))
    return m


if __name__ == "__main__":
    main(__doc__, make, baseline)
