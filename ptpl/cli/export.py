"""`ptpl export`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from ptpl.api.problem import problem_of
from ptpl.base.files import write_atomically
from ptpl.base.wording import counted, listed
from ptpl.cli import options
from ptpl.cli.exits import ExitCode, Reply, UsageError
from ptpl.cli.streams import print_diagnostics, tell
from ptpl.model.model import AnyModel, FuturesModel, NetworkModel
from ptpl.model.settings import Overrides
from ptpl.program.export import WRITERS, file_content
from ptpl.program.export.listing import Listing
from ptpl.report.outputs import writing
from ptpl.report.outputs.targets import check_file

Target = Annotated[Path, Option("-o", "--output", metavar="FILE", help="An .lp or .mps file.", readable=False)]


def command(
    path: options.ModelPath,
    target: Target,
    settings: options.Set = None,
    scenario: options.Scenario = None,
    formulate: options.Formulate = None,
) -> Reply:
    """Write the model's mixed-integer program for another solver, with names such as flow(Mill,Lyon,desk,Jan).

    \b
    Examples:
      ptpl export model.ptpl -o model.lp
      ptpl export model.ptpl -o model.mps --formulate logarithmic
    """
    overrides, suffix = Overrides(formulate=formulate), target.suffix.lower()
    if suffix not in WRITERS:
        raise UsageError(f"`{target}` is not a format that `export` writes", f"end it in {listed([*WRITERS], 'or')}")
    model = options.load_model(path, settings, scenario)
    print_diagnostics(model.about.notes)
    with writing(target):
        check_file(target, model)
    listing = _listing(model, overrides)
    with writing(target):
        write_atomically(target, file_content(listing, suffix))
    tell(f"Saved {target}: {counted(len(listing.columns), 'variable')}, {counted(len(listing.rows), 'constraint')}")
    if listing.matrix.maximize and suffix == ".mps":
        tell("MPS files minimise, so the objective is negated: a solver finds the same plan, with the opposite sign")
    one = model.first if isinstance(model, FuturesModel) else model
    if isinstance(one, NetworkModel) and one.algebra.later_goals:
        tell(f"A program has one objective, so this is for the first goal alone: {one.algebra.objective.label}")
    if (method := model.about.settings.method) in ("periodic", "simulate", "steady"):
        tell(f"This program is not what `{method}` solves, so its optimum may differ")
    return ExitCode.OK


def _listing(model: AnyModel, overrides: Overrides) -> Listing:
    problem = problem_of(model)
    settings = replace(overrides, method=model.exact_method).applied_to(model.about.settings)
    problem.require_solvable(settings)
    return Listing.of(problem.program(settings).program, model.about.title, relaxed=settings.relax)
