"""`ptpl explain`."""

from typing import Annotated

from typer import Option

from ptpl.cli import options
from ptpl.cli.exits import ExitCode, JsonReply, Reply
from ptpl.cli.streams import print_diagnostics
from ptpl.report.result import diagnostic_row
from ptpl.report.terminal.blocks import show
from ptpl.tools.inspection.facts import explain
from ptpl.tools.inspection.view import blocks


def command(
    path: options.ModelPath,
    settings: options.Set = None,
    scenario: options.Scenario = None,
    as_json: options.Json = False,
    whole: Annotated[bool, Option("--all", help="Show every tariff, where there are many.")] = False,
) -> Reply:
    """Show what a model holds, which methods fit and why the others do not, its program's size and its tariffs.

    \b
    Examples:
      ptpl explain model.ptpl
      ptpl explain model.ptpl --scenario peak --json
    """
    model = options.load_model(path, settings, scenario)
    facts, errors = explain(model)
    diagnostics, exit_code = [*model.about.notes, *errors], ExitCode.MODEL if errors else ExitCode.OK
    print_diagnostics(diagnostics)
    if as_json:
        return JsonReply({**facts, "diagnostics": [*map(diagnostic_row, diagnostics)]}, exit_code)
    show(blocks(facts, whole=whole), whole=True)
    return exit_code
