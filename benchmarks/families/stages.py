"""Jobs routed through stages of plants, in the sizes of Ghahari and Mosleh.

Usage: stages.py classes | make CLASS SEED OUT | baseline OUT [--time-limit S] [--gap G]

K5W10 has 5 jobs of workload 10, on four stages of three plants. Freight follows the paper's Table I.
It gives no production rates, so those are ours: they rise at every step of a plant's workload.
WIDE and LARGE go beyond the paper, with more plants and loads that stay near the breaks.
"""

import argparse
import csv
import json
import math
from collections import defaultdict
from dataclasses import asdict, dataclass
from itertools import pairwise, product
from pathlib import Path
from random import Random

import pyomo.environ as pyo
from one_thread import solve_on_one_thread

Piece = tuple[float, float, float, float]  # low, high, intercept, slope

# Stages, plants in a stage, jobs, workload of a job, workload between two production rates.
CLASSES = {
    f"K{jobs}W{workload}": (4, 3, jobs, workload, 5 if workload <= 30 else 10)
    for jobs, workload in product((5, 10), (10, 20, 30, 50, 80, 100))
} | {"WIDE": (4, 6, 10, 10, 5), "LARGE": (6, 8, 20, 5, 5)}

MODEL = """\
table steps = "steps.csv"

def production(plant, job) = incremental {{
  for s in steps where s.plant == plant and s.job == job {{
    from s.start: s.rate
  }}
}}

product from "jobs.csv"
supplier Source
pc from "plants.csv" {{ cost: production(row.name, row.product) }}
customer Sink {{
  for j in products {{
    product j {{ demand: {workload} }}
  }}
}}

lane from "access.csv"
lane from "lanes.csv" {{
  cost: all_units {{
    from 0: row.rate1, from row.break2: row.rate2, from row.break3: row.rate3
    minimum: row.rate1 * row.break1
    bump: true
  }}
}}
"""


@dataclass
class Instance:
    workload: int
    jobs: list[str]
    stages: list[list[str]]
    steps: list[tuple[str, str, float, float]]  # plant, job, workload at which a rate starts, rate
    lanes: list[tuple[str, str, list[int], list[float]]]  # origin, destination, three breaks, three rates


def generate(name: str, seed: int) -> Instance:
    depth, width, count, workload, step = CLASSES[name]
    rng = Random(f"{name} {seed}")
    jobs = [f"J{k + 1}" for k in range(count)]
    case = Instance(workload, jobs, [[f"P{i + 1}_{j + 1}" for j in range(width)] for i in range(depth)], [], [])
    for job in jobs:
        base = rng.uniform(1, 2)
        for plant in (plant for stage in case.stages for plant in stage):
            booked, rate, rise = rng.randint(1, 10), base + rng.uniform(0, 2), rng.uniform(0.1, 0.5)
            for n in range(booked // step, math.ceil((booked + workload) / step)):
                case.steps.append((plant, job, max(0, n * step - booked), round(rate + n * rise, 2)))
    for before, after in pairwise(case.stages):
        for a, b in product(before, after):
            rates = [round(rng.uniform(2, 3), 2)]
            for least in (1, 0.5):
                rates.append(round(rng.uniform(least, rates[-1]), 2))
            case.lanes.append((a, b, [rng.randint(5, 10), rng.randint(11, 20), rng.randint(21, 40)], rates))
    return case


def write(case: Instance, out: Path) -> None:
    access = [("Source", plant) for plant in case.stages[0]] + [(plant, "Sink") for plant in case.stages[-1]]
    tables = {
        "jobs": ("name", [[job] for job in case.jobs]),
        "plants": ("name product", [pair for stage in case.stages for pair in product(stage, case.jobs)]),
        "steps": ("plant job start rate", case.steps),
        "access": ("from to", access),
        "lanes": ("from to break1 break2 break3 rate1 rate2 rate3", [(a, b, *h, *r) for a, b, h, r in case.lanes]),
    }
    out.mkdir(parents=True, exist_ok=True)
    for name, (header, rows) in tables.items():
        with (out / f"{name}.csv").open("w", newline="") as stream:
            csv.writer(stream).writerows([header.split(), *rows])
    (out / "model.ptpl").write_text(MODEL.format(workload=case.workload))
    (out / "instance.json").write_text(json.dumps(asdict(case)))


def pieces(breaks: list[int], rates: list[float], top: float) -> list[Piece]:
    """All-units rates with a minimum charge, where a load may be billed as any later break."""
    minimum = rates[0] * breaks[0]
    found: list[Piece] = []
    ceiling = math.inf
    for low, high, rate in reversed(list(zip([0, *breaks[1:]], [*breaks[1:], math.inf], rates, strict=False))):
        rises = min(max(minimum / rate, low), high)
        levels = min(max(ceiling / rate, rises), high)
        found += [(levels, high, max(ceiling, minimum), 0), (rises, levels, 0, rate), (low, rises, minimum, 0)]
        ceiling = min(ceiling, rate * low)
    merged: list[Piece] = []
    for low, high, intercept, slope in reversed(found):
        if low < min(high, top):
            if merged and merged[-1][2:] == (intercept, slope):
                low = merged.pop()[0]
            merged.append((low, min(high, top), intercept, slope))
    return merged


def build(case: Instance) -> pyo.ConcreteModel:
    """Rising production rates need no binaries; each lane picks one piece for its total load."""
    m = pyo.ConcreteModel()
    m.amount, m.pick, m.rows = pyo.VarList(bounds=(0, None)), pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
    costs, made, arriving, leaving = [], defaultdict(list), defaultdict(list), defaultdict(list)
    for (plant, job, start, rate), following in zip(case.steps, [*case.steps[1:], ("", "", 0, 0)], strict=False):
        made[plant, job].append(band := m.amount.add())
        band.setub((following[2] or case.workload) - start)
        costs.append(rate * band)
    for a, b, breaks, rates in case.lanes:
        flows = [m.amount.add() for _ in case.jobs]
        for job, flow in zip(case.jobs, flows, strict=False):
            leaving[a, job].append(flow)
            arriving[b, job].append(flow)
        tariff = pieces(breaks, rates, case.workload * len(case.jobs))
        picks, parts = [m.pick.add() for _ in tariff], [m.amount.add() for _ in tariff]
        for (low, high, intercept, slope), pick, part in zip(tariff, picks, parts, strict=False):
            m.rows.add(part <= high * pick)
            if low:
                m.rows.add(part >= low * pick)
            costs.append(intercept * pick + slope * part)
        m.rows.add(sum(picks) <= 1)
        m.rows.add(sum(parts) == sum(flows))
    for key, flows in [*arriving.items(), *leaving.items()]:
        m.rows.add(sum(flows) == sum(made[key]))
    for job in case.jobs:
        m.rows.add(sum(sum(made[plant, job]) for plant in case.stages[-1]) == case.workload)
    m.cost = pyo.Objective(expr=sum(costs))
    return m


def baseline(out: Path, time_limit: float, gap: float) -> dict[str, object]:
    """The seconds cover reading, building and solving, on one thread."""
    instance = out / "instance.json"
    return solve_on_one_thread(lambda: build(Instance(**json.loads(instance.read_text()))), time_limit, gap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("classes")
    make, solve = commands.add_parser("make"), commands.add_parser("baseline")
    make.add_argument("name", choices=CLASSES)
    make.add_argument("seed", type=int)
    make.add_argument("out", type=Path)
    solve.add_argument("out", type=Path)
    solve.add_argument("--time-limit", type=float, default=60)
    solve.add_argument("--gap", type=float, default=1e-4)
    args = parser.parse_args()
    if args.command == "classes":
        print("\n".join(CLASSES))
    elif args.command == "make":
        write(generate(args.name, args.seed), args.out)
    else:
        print(json.dumps(baseline(args.out, args.time_limit, args.gap)))


if __name__ == "__main__":
    main()
