"""A model whose optimum is plain to see, for sweeping."""

import os
import signal
from dataclasses import dataclass
from pathlib import Path

from ptpl.model.settings import Overrides
from ptpl.tools.sweep.job import Job
from ptpl.tools.sweep.request import Request
from ptpl.tools.sweep.survey import CaseReader
from tests.cli.running import ptpl

MODEL = """
model "Shop"
param fuel = 0%
param growth = 1
param season = "low"
param extras = [0]
supplier Mill { capacity: 100, cost: 3 }
customer from "{season}.csv" { demand: growth * row.units + sum(extras) }
for c in customers { lane Mill -> c { cost: 2 * (1 + fuel) } }
report sold: sum(demand(c) for c in customers)
scenario peak { season: "high" }
scenario glut { growth: 20 }
scenario lost { season: "none" }
"""

ROAD_OR_RAIL = """
param rail = 1.5
supplier Mill
customer Shop { demand: 100 }
lane Mill -> Shop by road { cost: 1 }
lane Mill -> Shop by rail { cost: rail }
report by_rail: flow(Mill, Shop, mode: "rail")
report co2: 9 * flow(Mill, Shop) - 7 * flow(Mill, Shop, mode: "rail")
"""


def write_shop():
    Path("model.ptpl").write_text(MODEL)
    Path("low.csv").write_text("name,units\nShop,10\n")
    Path("high.csv").write_text("name,units\nShop,30\n")


def cost(units, fuel=0.0):
    return units * (3 + 2 * (1 + fuel))


def sweep(*words):
    return ptpl("sweep", "model.ptpl", "--jobs", 1, *words)


def surveyed(**varied):
    survey = CaseReader(Path("model.ptpl"), {}, Overrides())
    return survey.sweep(Request(varied), survey.cases(Request(varied)), lambda: None)


def timeless(runs):
    return [run | {"seconds": None} for run in runs]


@dataclass
class DoomedJob(Job):
    """Run 1 kills its process the first time, and run 2 every time. Run 3 gets a Ctrl-C."""

    def solve(self, task, interrupt=None):
        number = task.number
        if number == 2 or (number == 1 and not Path("died").exists()):
            Path("died" if number == 1 else "died again").touch()
            os._exit(1)
        if number == 3:
            signal.raise_signal(signal.SIGINT)
        return super().solve(task, interrupt)
