"""Shipper problems with concave tariffs, in the classes of Chan, Muriel and Simchi-Levi.

Usage: concave.py classes | make CLASS SEED OUT | baseline OUT [--time-limit S] [--gap G]

I, C and D follow the paper's Tables 4 to 6, with the whole tariff scaled by distance. P1 to P3 are
its unnamed production instances. LTL and GEN have its sizes, but it does not give their costs, so
those are ours. XL has ten times the demands of I5, the largest class.
"""

import argparse
import csv
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from itertools import pairwise, permutations, product
from pathlib import Path
from random import Random

import pyomo.environ as pyo
from one_thread import solve_on_one_thread

Steps = list[tuple[float, float]]  # (load at which a rate starts, rate)
Piece = tuple[float, float, float, float]  # low, high, intercept, slope

# End points on each side, hubs in each of the two layers, lanes, demands.
LAYERED = {
    "LTL1": (4, 5, 45, 10),
    "LTL2": (5, 10, 136, 20),
    "LTL3": (6, 12, 198, 30),
    "LTL4": (8, 15, 310, 50),
    "LTL5": (10, 20, 365, 60),
}
# Nodes, lanes, demands.
GENERAL = {
    "GEN1": (10, 50, 10),
    "GEN2": (15, 122, 20),
    "GEN3": (20, 215, 30),
    "GEN4": (30, 396, 50),
    "GEN5": (40, 355, 60),
}
# Suppliers, stores, periods, warehouse holding cost, trunk breaks, first delivery break.
TIMED = {
    "I1": (1, 10, 12, 5, (800, 1500), 200),
    "I2": (2, 10, 12, 5, (800, 1500), 300),
    "I3": (5, 10, 12, 5, (800, 1500), 300),
    "I4": (1, 20, 8, 10, (1000, 2000), 150),
    "I5": (2, 20, 8, 10, (1000, 2000), 200),
    "I6": (5, 20, 8, 10, (1000, 2000), 200),
    "C1": (1, 10, 12, 10, (800, 1500), 200),
    "C2": (2, 10, 12, 10, (800, 1500), 300),
    "C3": (5, 10, 12, 10, (800, 1500), 300),
    "C4": (1, 20, 8, 10, (1000, 2000), 150),
    "C5": (2, 20, 8, 10, (1000, 2000), 200),
    "C6": (5, 20, 8, 10, (1000, 2000), 200),
    "D1": (1, 12, 8, 10, (500, 1000), 150),
    "D2": (2, 12, 8, 10, (500, 1000), 200),
    "D3": (5, 12, 8, 10, (500, 1000), 200),
    "P1": (1, 10, 12, 5, (800, 1500), 200),
    "P2": (2, 10, 12, 5, (800, 1500), 300),
    "P3": (5, 10, 12, 5, (800, 1500), 300),
    "XL": (10, 80, 12, 10, (1000, 2000), 200),
}


@dataclass
class Instance:
    periods: int
    tariffs: dict[str, tuple[float, Steps]]  # fixed charge and rates, both per km
    warehouses: list[str]
    lanes: list[tuple[str, str, str, float]]  # origin, destination, tariff ("" is free), km
    demands: list[tuple[str, str, int, int]]  # customer, supplier, period, quantity
    holding: dict[str, float] = field(default_factory=dict)  # the sites that may keep stock
    setup: float = 0
    unit_cost: float = 0


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{i}" for i in range(1, count + 1)]


def scatter(rng: Random, sites: Iterable[str]) -> dict[str, tuple[float, float]]:
    return {site: (rng.uniform(0, 1000), rng.uniform(0, 1000)) for site in sites}


def delivery(first_break: float) -> tuple[float, Steps]:
    return 10, [(0, 0.25), (first_break, 0.2), (2 * first_break, 0.16)]


def pick_lanes(
    rng: Random, needed: set[tuple[str, str]], allowed: list[tuple[str, str]], count: int
) -> list[tuple[str, str, str, float]]:
    at = scatter(rng, sorted({site for pair in allowed for site in pair}))
    extra = rng.sample([pair for pair in allowed if pair not in needed], count - len(needed))
    return [(a, b, "ltl", round(math.dist(at[a], at[b]), 1)) for a, b in sorted([*needed, *extra])]


def layered(rng: Random, ends: int, hubs: int, lanes: int, demands: int) -> Instance:
    layers = [names("S", ends), names("H", hubs), names("B", hubs), names("R", ends)]
    pairs = rng.sample(list(product(layers[0], layers[3])), demands)
    routes = [(s, rng.choice(layers[1]), rng.choice(layers[2]), r) for s, r in pairs]
    needed = {pair for route in routes for pair in pairwise(route)}
    allowed = [pair for a, b in pairwise(layers) for pair in product(a, b)]
    wanted = [(r, s, 1, rng.randrange(1, 100)) for s, r in pairs]
    links = pick_lanes(rng, needed, allowed, lanes)
    return Instance(1, {"ltl": delivery(100)}, layers[1] + layers[2], links, wanted)


def general(rng: Random, size: int, lanes: int, demands: int) -> Instance:
    nodes = names("N", size)
    allowed = list(permutations(nodes, 2))
    links = pick_lanes(rng, set(pairwise([*nodes, nodes[0]])), allowed, lanes)
    pairs = rng.sample(allowed, demands)
    links += sorted({(f"S{a}", a, "", 0) for a, _ in pairs} | {(b, f"R{b}", "", 0) for _, b in pairs})
    wanted = [(f"R{b}", f"S{a}", 1, rng.randrange(1, 100)) for a, b in pairs]
    return Instance(1, {"ltl": delivery(100)}, nodes, links, wanted)


def timed(rng: Random, name: str) -> Instance:
    sources, sinks, periods, holding, (low, high), first_break = TIMED[name]
    suppliers, stores = names("S", sources), names("R", sinks)
    at = scatter(rng, suppliers + stores) | {"W": (rng.uniform(300, 700), rng.uniform(300, 700))}
    pairs = [(r, s) for r, s in product(stores, suppliers) if sources < 5 or rng.random() < 1 / 3]
    demands = [(r, s, t, q) for r, s in pairs for t in range(1, periods + 1) if (q := rng.randrange(100))]
    suppliers, stores = sorted({d[1] for d in demands}), sorted({d[0] for d in demands})
    links = [(s, "W", "trunk") for s in suppliers] + [("W", r, "ltl") for r in stores]
    if name[0] == "D":
        links += [(s, r, "ltl") for s, r in product(suppliers, stores)]
    tariffs = {"trunk": (25.0, [(0.0, 0.15), (low, 0.105), (high, 0.084)]), "ltl": delivery(first_break)}
    lanes = [(a, b, tariff, round(math.dist(at[a], at[b]), 1)) for a, b, tariff in links]
    case = Instance(periods, tariffs, ["W"], lanes, demands, dict.fromkeys(stores, 2 * holding))
    if name[0] != "C":
        case.holding["W"] = holding
    if name[0] == "P":
        case.setup, case.unit_cost = rng.choice([50, 100, 500, 1000]), 1
        case.holding |= dict.fromkeys(suppliers, holding / 2)
    return case


def generate(name: str, seed: int) -> Instance:
    rng = Random(f"{name} {seed}")
    if name in LAYERED:
        return layered(rng, *LAYERED[name])
    return general(rng, *GENERAL[name]) if name in GENERAL else timed(rng, name)


def write(case: Instance, out: Path) -> None:
    """Each supplier makes a product of its own, which ties a demand to its origin."""
    lines = [f"periods {case.periods}"] if case.periods > 1 else []

    def load(kind: str, file: str, header: str, rows: Sequence[Sequence[object]], block: str = "") -> None:
        if rows:
            with (out / file).open("w", newline="") as stream:
                csv.writer(stream).writerows([header.split(), *rows])
            lines.append(f'{kind} from "{file}" {block}'.strip())

    out.mkdir(parents=True, exist_ok=True)
    for name, (fixed, steps) in case.tariffs.items():
        rates = ", ".join(f"from {start:g}: {rate}" for start, rate in steps)
        lines.append(f"tariff {name} = incremental {{ {rates}, fixed: {fixed:g} }}")
    suppliers, customers = (sorted({d[i] for d in case.demands}) for i in (1, 0))
    stock = defaultdict(str, {site: f"{cost:g}" for site, cost in case.holding.items()})
    load("product", "products.csv", "name", [[f"P{s}"] for s in suppliers])
    making = [(s, f"P{s}", case.unit_cost, case.setup or "", stock[s]) for s in suppliers]
    load("supplier", "suppliers.csv", "name product cost fixed holding", making)
    depots = [(w, stock[w], "" if stock[w] else 0) for w in case.warehouses]
    load("warehouse", "warehouses.csv", "name holding storage", depots)
    load("customer", "customers.csv", "name holding", [(c, stock[c]) for c in customers])
    if case.periods > 1:
        dated = [(c, f"P{s}", t, q) for c, s, t, q in case.demands]
        load("customer", "demand.csv", "name product period demand", dated)
    else:
        load("customer", "demand.csv", "name product demand", [(c, f"P{s}", q) for c, s, _, q in case.demands])
    for name in case.tariffs:
        priced = [(a, b, km) for a, b, tariff, km in case.lanes if tariff == name]
        load("lane", f"{name}.csv", "from to km", priced, f"{{ cost: row.km * {name} }}")
    load("lane", "access.csv", "from to", [(a, b) for a, b, tariff, _ in case.lanes if not tariff])
    (out / "model.ptpl").write_text("\n".join(lines) + "\n")
    (out / "instance.json").write_text(json.dumps(asdict(case)))


def pieces(fixed: float, steps: Steps, km: float, top: float) -> list[Piece]:
    found = []
    for (low, rate), (high, next_rate) in pairwise([*steps, (top, 0)]):
        if low < top:
            found.append((low, min(high, top), km * fixed, km * rate))
        fixed += (rate - next_rate) * high
    return found


def reachable(case: Instance) -> dict[str, set[str]]:
    reach = {site: {site} for lane in case.lanes for site in lane[:2]}
    for a, b, _, _ in case.lanes:
        reach[a].add(b)
    for via, site in product(reach, reach):
        if via in reach[site]:
            reach[site] |= reach[via]
    return reach


def build(case: Instance) -> pyo.ConcreteModel:
    """One flow per lane, product and period; a load is at most the demand that it can still serve."""
    m = pyo.ConcreteModel()
    m.amount, m.pick, m.rows = pyo.VarList(bounds=(0, None)), pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
    reach, periods = reachable(case), range(1, case.periods + 1)
    costs, net = [], defaultdict(list)

    def charge(load: pyo.Expression, tariff: list[Piece]) -> None:
        picks, parts = [m.pick.add() for _ in tariff], [m.amount.add() for _ in tariff]
        for (low, high, intercept, slope), pick, part in zip(tariff, picks, parts, strict=False):
            m.rows.add(part <= high * pick)
            if low:
                m.rows.add(part >= low * pick)
            costs.append(intercept * pick + slope * part)
        m.rows.add(sum(picks) <= 1)
        m.rows.add(sum(parts) == load)

    for a, b, tariff, km in case.lanes:
        served = [(s, due, q) for c, s, due, q in case.demands if a in reach[s] and c in reach[b]]
        for t in periods:
            flows = {s: m.amount.add() for s in sorted({s for s, due, _ in served if due >= t})}
            for s, flow in flows.items():
                net[a, s, t].append(-flow)
                net[b, s, t].append(flow)
            if tariff and flows:
                top = sum(q for _, due, q in served if due >= t)
                charge(sum(flows.values()), pieces(*case.tariffs[tariff], km, top))
    for s, t in product(sorted({d[1] for d in case.demands}), periods):
        net[s, s, t].append(made := m.amount.add())
        costs.append(case.unit_cost * made)
        if case.setup:
            charge(made, [(0, sum(q for _, by, due, q in case.demands if by == s and due >= t), case.setup, 0)])
    for site, s, t in list(net):
        if site in case.holding and (site, s, t + 1) in net:
            net[site, s, t].append(-(stock := m.amount.add()))
            net[site, s, t + 1].append(stock)
            costs.append(case.holding[site] * stock)
    wanted = {(c, s, t): q for c, s, t, q in case.demands}
    for key, terms in net.items():
        m.rows.add(sum(terms) == wanted.get(key, 0))
    m.cost = pyo.Objective(expr=sum(costs))
    return m


def baseline(out: Path, time_limit: float, gap: float) -> dict[str, object]:
    """The seconds cover reading, building and solving, on one thread."""
    instance = out / "instance.json"
    return solve_on_one_thread(lambda: build(Instance(**json.loads(instance.read_text()))), time_limit, gap)


def main() -> None:
    classes = [*LAYERED, *GENERAL, *TIMED]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("classes")
    make, solve = commands.add_parser("make"), commands.add_parser("baseline")
    make.add_argument("name", choices=classes)
    make.add_argument("seed", type=int)
    make.add_argument("out", type=Path)
    solve.add_argument("out", type=Path)
    solve.add_argument("--time-limit", type=float, default=60)
    solve.add_argument("--gap", type=float, default=1e-4)
    args = parser.parse_args()
    if args.command == "classes":
        print("\n".join(classes))
    elif args.command == "make":
        write(generate(args.name, args.seed), args.out)
    else:
        print(json.dumps(baseline(args.out, args.time_limit, args.gap)))


if __name__ == "__main__":
    main()
