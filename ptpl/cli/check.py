"""`ptpl check`."""

import sys
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ptpl.api import as_checked, check_plan
from ptpl.base.diagnostics import Diagnostic
from ptpl.cli import options
from ptpl.cli.exits import Reply
from ptpl.cli.saving import saved_and_shown
from ptpl.cli.streams import print_diagnostics
from ptpl.model.run import Run
from ptpl.plans.reading import read_plan
from ptpl.report.excerpts import render
from ptpl.report.numbers import money
from ptpl.report.outputs import check_targets
from ptpl.report.result import Result
from ptpl.report.rows import result_of
from ptpl.report.terminal import SECTIONS, futures, plan, summary
from ptpl.report.terminal.blocks import Block, line, show
from ptpl.report.text import is_styled

PlanPath = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A plan that -o saved, or a table of flows.", readable=False)
]
Roll = Annotated[
    bool, typer.Option("--roll", help="Begin with the stock and goods under way that the plan's past leaves.")
]
Start = Annotated[str | None, typer.Option("--start", metavar="PLAN", help="With --roll: take those from this plan.")]
Every = Annotated[bool, typer.Option("--all", help="Show every breach, and the whole plan as it was understood.")]


def command(
    context: typer.Context,
    path: options.ModelPath,
    plan: PlanPath,
    settings: options.Set = None,
    scenario: options.Scenario = None,
    outputs: options.Outputs = None,
    as_json: options.Json = False,
    whole: Every = False,
    roll: Roll = False,
    start: Start = None,
) -> Reply:
    """Price a plan that was made elsewhere, such as today's, and list each rule that it breaks.

    The plan is a .json or .xlsx file or a folder of CSV files that `ptpl solve -o` wrote, edited or not. Or it is one
    table with the columns origin, destination and quantity, and mode, product and period where the model has them.
    Production, stock and deliveries are worked out from the flows wherever the plan's own do not fit them.

    \b
    Examples:
      ptpl check model.ptpl today.csv
      ptpl check model.ptpl plan.xlsx --set fuel=30%          the same plan at other prices
      ptpl check model.ptpl today.csv -o today.json           priced, for `ptpl diff`

    \b
    Exit codes:
      0  the plan keeps every rule            2  a mistake in the command line
      1  a mistake in the model or the file   3  the plan breaks a rule
    """
    run = Run(started=context.obj)
    with run.timing("read"):
        model, saved = options.load_model(path, settings, scenario), read_plan(plan)
        model = as_checked(model, plan, start, roll=roll)
    check_targets(outputs or (), model)
    outcome = check_plan(model, saved, sys.maxsize) if whole else check_plan(model, saved)
    result = result_of(model, outcome, run.seconds, run.elapsed)
    print_diagnostics([*model.about.notes, *(found for found in outcome.notes if found.severity != "error")])
    broken = [found for found in outcome.notes if found.severity == "error"]
    return saved_and_shown(result, outputs or (), partial(_show, result, broken, whole=whole), as_json=as_json)


def _show(result: Result, broken: Sequence[Diagnostic], *, whole: bool) -> None:
    show(_blocks(result, whole=whole), whole=whole)
    colour, encoding = is_styled(sys.stdout), sys.stdout.encoding or "utf-8"
    sys.stdout.write("".join("\n" + render(found, colour=colour, encoding=encoding) for found in broken))


def _blocks(result: Result, *, whole: bool) -> Iterator[Block]:
    verdict, colour = (
        ("keeps every rule", "green") if result.status == "feasible" else ("breaks the rules below", "red")
    )
    figure = "" if result.objective is None else f"  objective {money(result.objective)}"
    yield line(f"The plan {verdict}", f"bold {colour}").append(figure, "bold default")
    if hasattr(result, "futures"):
        yield from futures.sections(result, whole=whole)
        return
    everything = [section for section in SECTIONS if section is not summary.headline]
    for section in everything if whole else (summary.costs, summary.reports, plan.missed):
        yield from section(result)
