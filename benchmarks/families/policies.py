"""Networks of independent firms after Göttlich, Herty and Ringhofer, with the paper's MIP as a baseline.

policies.py classes
policies.py make CLASS SEED OUT                        writes OUT/model.ptpl and OUT/instance.json
policies.py baseline OUT [--time-limit S] [--gap G]    prints status, objective, bound, seconds
"""

import argparse
import itertools
import json
import random
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from one_thread import solve_on_one_thread

SOURCE, MARKET = "Source", "Market"
MARGIN = 1e-3  # how far below its credit line a firm must be for the MIP to call it bankrupt


@dataclass(frozen=True)
class Instance:
    """Firms between one free source with a steady inflow and one market. Processing takes one period."""

    rule: str
    periods: int
    inflow: float
    demand: float
    firms: dict[str, dict[str, float]]  # capacity, cost, price
    lanes: list[tuple[str, str]]
    credit: float = 5
    smoothing: float = 1


def firm(capacity: float, cost: float, price: float) -> dict[str, float]:
    return {"capacity": capacity, "cost": cost, "price": price}


def diamond(rule: str, periods: int, _: random.Random) -> Instance:
    """Section 5.1 of the paper, with the price and cost columns swapped. The seed changes nothing."""
    firms = {"F2": firm(2, 1, 0), "F3": firm(1, 2, 1), "F4": firm(1, 1, 1), "F5": firm(1, 1, 10), "F6": firm(1, 1, 10)}
    inner = [("F2", "F4"), ("F2", "F6"), ("F3", "F5"), ("F4", "F5")]
    return Instance(
        rule, periods, 2, 2, firms, [(SOURCE, "F2"), (SOURCE, "F3"), *inner, ("F5", MARKET), ("F6", MARKET)]
    )


def cascade(levels: int, width: int, periods: int, rng: random.Random) -> Instance:
    """Section 5.2: each firm buys from three neighbours one level up. The seed picks the dear firms."""
    grid = [[f"F{level}_{i}" for i in range(1, width + 1)] for level in range(1, levels + 1)]
    dear = rng.sample([name for row in grid for name in row], levels * width * 5 // 72)
    firms = {name: firm(1, 5 if name in dear else 1, 2 * level) for level, row in enumerate(grid, 1) for name in row}
    inner = [
        (up[(i + d) % width], name)
        for up, row in itertools.pairwise(grid)
        for i, name in enumerate(row)
        for d in (-1, 0, 1)
    ]
    lanes = [*((SOURCE, name) for name in grid[0]), *inner, *((name, MARKET) for name in grid[-1])]
    return Instance("free", periods, width * 9 / 24, width, firms, lanes, credit=10 * levels)


CLASSES: dict[str, Callable[[random.Random], Instance]] = {
    "diamond_free": partial(diamond, "free", 40),
    "diamond_constant": partial(diamond, "constant", 40),
    "diamond_up_to_capacity": partial(diamond, "up_to_capacity", 40),
    "cascade_20": partial(cascade, 3, 6, 12),  # small enough for the baseline to finish
    "cascade_74": partial(cascade, 3, 24, 40),
    "cascade_242": partial(cascade, 5, 48, 52),
}


def source_text(data: Instance) -> str:
    lines = [
        f"periods {data.periods}",
        f"policy {{ rule: {data.rule}, smoothing: {data.smoothing:g} }}",
        f"default pc {{ credit: {data.credit:g} }}",
        f"pc {SOURCE} {{ receipts: {data.inflow:g} }}",
        *(f"pc {name} {{ {', '.join(f'{k}: {v:g}' for k, v in own.items())} }}" for name, own in data.firms.items()),
        f"customer {MARKET} {{ demand: {data.demand:g} }}",
        *(f"lane {seller} -> {buyer}" for seller, buyer in data.lanes),
        "solve with policy",
    ]
    return "\n".join(lines) + "\n"


def program(data: Instance) -> Any:
    """Equations (11) to (25): three binaries per firm and period, one big-M for goods and one for money."""
    import pyomo.environ as pyo

    firms = {SOURCE: firm(0, 0, 0), **data.firms}
    lanes = [(seller, buyer) for seller, buyer in data.lanes]
    ins = {k: [lane for lane in lanes if lane[1] == k] for k in [*firms, MARKET]}
    outs = {k: [lane for lane in lanes if lane[0] == k] for k in firms}
    goods = data.inflow * data.periods + data.demand
    money = data.credit + goods * sum(max(own[key] for own in firms.values()) for key in ("cost", "price"))
    periods, keep = range(data.periods), 1 / (1 + data.smoothing)

    m = pyo.ConcreteModel()
    m.order, m.flow = (pyo.Var(lanes, periods, bounds=(0, goods)) for _ in range(2))
    m.standing = pyo.Var(lanes, bounds=(0, goods))
    m.started, m.input, m.output = (pyo.Var(list(firms), periods, bounds=(0, None)) for _ in range(3))
    m.capital = pyo.Var(list(firms), periods)
    m.starved, m.short, m.solvent = (pyo.Var(list(firms), periods, domain=pyo.Binary) for _ in range(3))
    m.rows = pyo.ConstraintList()

    def require(*rows: Any) -> None:
        for row in rows:
            m.rows.add(row)

    def least(y: Any, a: Any, b: Any, switch: Any, big: float) -> None:
        require(y <= a, y <= b, y >= a - big * switch, y >= b - big * (1 - switch))

    for t in periods:
        require(*(m.flow[lane, t] <= m.order[lane, t] for lane in lanes))
        require(*(m.order[lane, t] == data.demand / len(ins[MARKET]) for lane in ins[MARKET]))
        for k, own in firms.items():
            waiting, stock, cash, done = (v[k, t - 1] if t else 0 for v in (m.input, m.output, m.capital, m.started))
            done = done + (data.inflow if k == SOURCE else 0)
            got, placed = (sum(v[lane, t] for lane in ins[k]) for v in (m.flow, m.order))
            sent, asked = (sum(v[lane, t] for lane in outs[k]) for v in (m.flow, m.order))
            paid = sum(firms[lane[0]]["price"] * m.flow[lane, t] for lane in ins[k])
            started, solvent = m.started[k, t], m.solvent[k, t]
            least(started, own["capacity"], got + keep * waiting, m.starved[k, t], goods)
            least(sent, asked, done + keep * stock, m.short[k, t], goods * len(outs[k]))
            require(
                m.input[k, t] == waiting + got - started,
                m.output[k, t] == stock + done - sent,
                m.capital[k, t] == cash + own["price"] * sent - paid - own["cost"] * started,
                cash + data.credit >= -money * (1 - solvent),
                cash + data.credit + MARGIN <= money * solvent,
                placed <= goods * len(ins[k]) * solvent if ins[k] else solvent == 1,
            )
            if data.rule == "up_to_capacity" and ins[k]:
                require(placed == own["capacity"] * solvent)
            if data.rule == "constant":
                for lane in ins[k]:
                    require(
                        m.order[lane, t] <= m.standing[lane],
                        m.order[lane, t] >= m.standing[lane] - goods * (1 - solvent),
                    )
    m.total = pyo.Objective(expr=sum(m.capital[k, periods[-1]] for k in firms), sense=pyo.maximize)
    return m


def baseline(data: Instance, time_limit: float, gap: float) -> dict[str, object]:
    return solve_on_one_thread(lambda: program(data), time_limit, gap)


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = cli.add_subparsers(dest="command", required=True)
    commands.add_parser("classes")
    make = commands.add_parser("make")
    make.add_argument("name", choices=CLASSES)
    make.add_argument("seed", type=int)
    make.add_argument("out", type=Path)
    solve = commands.add_parser("baseline")
    solve.add_argument("out", type=Path)
    solve.add_argument("--time-limit", type=float, default=60)
    solve.add_argument("--gap", type=float, default=1e-4)
    args = cli.parse_args()

    if args.command == "classes":
        print("\n".join(CLASSES))
    elif args.command == "make":
        data = CLASSES[args.name](random.Random(args.seed))
        args.out.mkdir(parents=True, exist_ok=True)
        (args.out / "model.ptpl").write_text(source_text(data), encoding="utf-8")
        (args.out / "instance.json").write_text(json.dumps(asdict(data)), encoding="utf-8")
    else:
        data = Instance(**json.loads((args.out / "instance.json").read_text(encoding="utf-8")))
        print(json.dumps(baseline(data, args.time_limit, args.gap)))


if __name__ == "__main__":
    main()
