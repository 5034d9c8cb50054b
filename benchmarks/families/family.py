"""What the real-size families share: their tables and their command line."""

import argparse
import csv
import json
import random
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from one_thread import solve_on_one_thread


def write(folder: Path, name: str, header: str, rows: Iterable[Iterable[Any]]) -> None:
    with (folder / f"{name}.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])


def read(folder: Path, name: str) -> list[dict[str, Any]]:
    with (folder / f"{name}.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    return [{key: json.loads(cell) if cell[0].isdigit() else cell for key, cell in row.items() if cell} for row in rows]


def main(description: str, make: Callable[[str, random.Random, Path], str], baseline: Callable[[Path], Any]) -> None:
    """`make` writes a class's tables and gives its model; `baseline` builds the Pyomo model from those tables."""
    parser = argparse.ArgumentParser(description=description)
    commands = parser.add_subparsers(dest="command", required=True)
    making, solving = commands.add_parser("make"), commands.add_parser("baseline")
    making.add_argument("name")
    making.add_argument("seed", type=int)
    for command in (making, solving):
        command.add_argument("folder", type=Path)
    solving.add_argument("--time-limit", type=float, default=60)
    solving.add_argument("--gap", type=float, default=1e-4)
    given = parser.parse_args()
    if given.command == "baseline":
        print(json.dumps(solve_on_one_thread(lambda: baseline(given.folder), given.time_limit, given.gap)))
    else:
        given.folder.mkdir(parents=True, exist_ok=True)
        (given.folder / "model.ptpl").write_text(make(given.name, random.Random(given.seed), given.folder))
