"""The arguments and options that several commands take, and loading the model that they describe."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from ptpl.api import read_model
from ptpl.base.files import Files
from ptpl.cli.exits import UsageError
from ptpl.model.model import AnyModel
from ptpl.model.settings import FORMULATIONS, METHODS


def _share(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise BadParameter(f"`{text}` is not a share, such as 0.01 or 1%") from None


ModelPath = Annotated[Path, Argument(metavar="MODEL", help="The .ptpl file.", readable=False)]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Replace a param's value. Repeatable; wins over the scenario."),
]
Scenario = Annotated[str | None, Option("--scenario", metavar="NAME", help="Apply one of the model's scenarios.")]

Json = Annotated[bool, Option("--json", help="Print one JSON object, whatever happens.")]
All = Annotated[bool, Option("--all", help="Print every row of long tables.")]
Outputs = Annotated[
    list[str] | None,
    Option("-o", "--output", metavar="FILE", help="Save as .json, .xlsx, .html or a folder of CSV files. Repeatable."),
]

Start = Annotated[
    str | None, Option("--start", metavar="PLAN", help="Begin from a saved plan, or from a table of flows.")
]
# These are the fields of Replanning.
Freeze = Annotated[
    int | None, Option("--freeze", metavar="N", help="Keep the start's flows and production in the first N periods.")
]
Keep = Annotated[
    list[str] | None,
    Option("--keep", metavar="WHAT", help="Keep the start's opened, made, flows, or a var. Repeatable."),
]
Roll = Annotated[bool, Option("--roll", help="Take stock, goods under way, backlog and set-ups from the start's past.")]
ChangeCost = Annotated[
    float | None, Option("--change-cost", metavar="C", help="Pay C for each unit that differs from the start.")
]

# These are the fields of Overrides.
Method = Annotated[str | None, Option("--with", metavar="METHOD", help=f"How to solve: {', '.join(METHODS)}.")]
Formulate = Annotated[
    str | None, Option("--formulate", metavar="F", help=f"How to encode tariffs: {', '.join(FORMULATIONS)}.")
]
Relax = Annotated[
    str | None, Option("--relax", metavar="F", help="Solve only that formulation's LP, for a bound and no plan.")
]
Cuts = Annotated[bool | None, Option("--cuts", help="Tighten the formulation with cutting planes.")]
Gap = Annotated[
    float | None,
    Option(
        "--gap", metavar="G", parser=_share, help="Stop within this share of the optimum: 0.01 or 1%. Default 1e-4."
    ),
]
TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="SECONDS", help="Stop then, and keep the best plan so far.")
]
Threads = Annotated[int | None, Option("--threads", metavar="N", help="The most threads that the solver may use.")]
Solver = Annotated[
    str | None, Option("--solver", metavar="NAME", help="highs (the default), scip, gurobi, or any that Pyomo knows.")
]
Backend = Annotated[
    str | None, Option("--backend", metavar="auto|pyomo|highs", help="Reach the solver through Pyomo, or directly.")
]


def assignments(texts: Sequence[str] | None, option: str = "--set") -> dict[str, str]:
    """`NAME=VALUE` texts by name. Of two for one name, the later holds."""
    found = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise UsageError(f"`{option} {text}` does not have the form NAME=VALUE", f"write `{option} fuel=0.3`")
        found[name.strip()] = value
    return found


def load_model(
    path: Path, settings: Sequence[str] | None = None, scenario: str | None = None, files: Files | None = None
) -> AnyModel:
    """The model under its `--set` and `--scenario` options. Its `about.notes` are for the caller to print."""
    return read_model(path, files, settings_text=assignments(settings), scenario=scenario)
