"""`ptpl eval`."""

from typing import Annotated

from typer import Argument

from ptpl.base.diagnostics import ModelError
from ptpl.cli import options
from ptpl.cli.exits import ExitCode, JsonReply, Reply
from ptpl.cli.streams import print_diagnostics
from ptpl.elaborate import analyse
from ptpl.report.result import diagnostic_row
from ptpl.report.text import printable
from ptpl.syntax.source import read_source

Expression = Annotated[str, Argument(metavar="EXPR", help="As it would be written at the end of the model.")]


def command(
    path: options.ModelPath,
    expression: Expression,
    settings: options.Set = None,
    scenario: options.Scenario = None,
    as_json: options.Json = False,
) -> Reply:
    """Show the value of an expression in a model, to inspect a join or a quote. Nothing is solved.

    It works on a model with errors too, so long as the expression does not depend on them. Put `--` before an
    expression that starts with a minus sign.

    \b
    Examples:
      ptpl eval model.ptpl "ltl(120)"
      ptpl eval model.ptpl "[c for c in customers where demand(c) > 100]"
      ptpl eval model.ptpl "ltl(120)" --set fuel=30%
    """
    settings_text = options.assignments(settings)
    elaboration = analyse(read_source(path), settings_text=settings_text, scenario=scenario)
    errors = [found for found in elaboration.diagnostics if found.severity == "error"]
    try:
        value = elaboration.show(expression)
    except ModelError as error:
        raise ModelError(dict.fromkeys([*errors, *error.diagnostics])) from None
    print_diagnostics(errors)
    exit_code = ExitCode.MODEL if errors else ExitCode.OK
    if as_json:
        return JsonReply({"value": value, "diagnostics": [*map(diagnostic_row, errors)]}, exit_code)
    print(*map(printable, value.split("\n")), sep="\n")
    return exit_code
