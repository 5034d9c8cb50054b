"""The list of commands, and the way to each.

The command NAME is the function `command` of the module `ptpl.cli.NAME`, which is imported only to be run. Typer reads
the options from its signature and the help from its docstring; a paragraph that starts with a `\\b` line is not
wrapped. It returns an exit code, or under `--json` a JsonReply. Mistakes are raised, and `boundary.py` reports them.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import cast

import typer

from ptpl.base.version import __version__
from ptpl.base.wording import did_you_mean
from ptpl.cli.exits import ExitCode, Reply, UsageError

COMMANDS = {
    "solve": "Find the best plan for a model",
    "lint": "Find mistakes in models without solving them",
    "explain": "Show what a model holds, and which methods fit it",
    "eval": "Show the value of an expression in a model",
    "tables": "List the sheets, Tables and blocks of a workbook",
    "export": "Write the program as an .lp or .mps file",
    "check": "Price a plan made elsewhere, and list the rules that it breaks",
    "diff": "Show what changed between two saved plans",
    "sweep": "Compare scenarios, or a range of values, side by side",
    "fmt": "Lay models out in the standard style",
    "init": "Start a project from a small working model",
    "lsp": "Run the language server, for editors",
}


_HELP = """\
Usage: ptpl COMMAND [OPTIONS]

  Plans production and transportation. Describe suppliers, processing centers,
  customers and tariffs in a .ptpl file, and get a checked plan.

Commands:
{commands}

Options:
  --version   Show the version.
  -h, --help  Show this help. `ptpl COMMAND --help` explains one command.

To get started:
  ptpl init demo
  ptpl solve demo/model.ptpl
  ptpl solve demo/model.ptpl -o plan.xlsx"""


def dispatch(words: Sequence[str], started: float) -> Reply:
    """Runs the command that the words name, or prints the help or the version.

    `started` is a `time.perf_counter` reading, which a command finds in its context's `obj`.
    """
    match words:
        case [] | ["--help" | "-h", *_] | ["help"]:
            print(_HELP.format(commands="\n".join(f"  {name:<9}{summary}" for name, summary in COMMANDS.items())))
        case ["--version" | "-V"]:
            print(f"ptpl {__version__}")
        case ["help", name] if name in COMMANDS:
            return _run(name, ["--help"], started)
        case [name, *rest] if name in COMMANDS:
            return _run(name, rest, started)
        case [word, *_]:
            raise _no_such_command(word)
    return ExitCode.OK


def _run(name: str, words: list[str], started: float) -> Reply:
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(name, context_settings={"help_option_names": ["-h", "--help"]})(
        import_module(f"ptpl.cli.{name}").command
    )
    command = typer.main.get_command(app)
    # Calling the app itself would let Typer answer Ctrl-C and a closed pipe, with exit codes of its own.
    try:
        with command.make_context(f"ptpl {name}", words, obj=started) as context:
            return cast(Reply, command.invoke(context) or ExitCode.OK)
    except typer.Exit as done:
        return done.exit_code
    except typer.TyperException as problem:
        message = problem.format_message().rstrip(".")
        raise UsageError(message[:1].lower() + message[1:], f"`ptpl {name} --help` lists the options") from None


def _no_such_command(word: str) -> UsageError:
    if word.endswith(".ptpl"):
        return UsageError(f"a command must come before `{word}`", f"to solve it, run `ptpl solve {word}`")
    advice = did_you_mean(word, COMMANDS) or "the command comes first; `ptpl --help` lists them"
    return UsageError(f"there is no command `{word}`", advice)
