"""`ptpl sweep`."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated

from typer import Option

from ptpl.base.diagnostics import Diagnostic
from ptpl.cli import options
from ptpl.cli.exits import ExitCode, JsonReply, Reply, UsageError
from ptpl.cli.progress import counting
from ptpl.cli.streams import print_diagnostics, tell
from ptpl.model.baseline import Replanning
from ptpl.model.settings import Overrides
from ptpl.report.result import diagnostic_row
from ptpl.tools.sweep.cases import values_in
from ptpl.tools.sweep.conduct import Onlooker, conduct
from ptpl.tools.sweep.request import Request
from ptpl.tools.sweep.start import SharedStart
from ptpl.tools.sweep.survey import CaseReader
from ptpl.tools.sweep.sweep import Sweep

Vary = Annotated[
    list[str] | None,
    Option("--vary", metavar="NAME=A,B,C", help="Try each value of a param. Repeatable, for every combination."),
]
Scenarios = Annotated[
    list[str] | None,
    Option("--scenario", metavar="NAME", help="Run only this scenario; `base` is the base case. Repeatable."),
]
Frontier = Annotated[
    str | None,
    Option(
        "--frontier", metavar="REPORT", help="Trace the objective against a report; `max:REPORT` if more is better."
    ),
]
Points = Annotated[int | None, Option("--points", metavar="N", help="How many points the frontier has. Default 8.")]
Without = Annotated[
    list[str] | None,
    Option("--without", metavar="WHAT", help="Let each of these fail in turn: a kind such as `warehouses`, or names."),
]
Plans = Annotated[str | None, Option("--plans", metavar="DIR", help="Save each run's plan in this folder, as JSON.")]
Jobs = Annotated[
    int | None, Option("-j", "--jobs", metavar="N", min=1, help="How many runs at a time. Default: one for each core.")
]
Cluster = Annotated[
    str | None, Option("--cluster", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
]

_EXIT_CODE_OF_FAILURE = {
    "usage": ExitCode.USAGE,
    "memory": ExitCode.NO_PLAN,
    "worker-died": ExitCode.NO_PLAN,
    "internal": ExitCode.DEFECT,
}


def command(
    path: options.ModelPath,
    vary: Vary = None,
    scenarios: Scenarios = None,
    frontier: Frontier = None,
    points: Points = None,
    without: Without = None,
    settings: options.Set = None,
    outputs: options.Outputs = None,
    plans: Plans = None,
    as_json: options.Json = False,
    start: options.Start = None,
    freeze: options.Freeze = None,
    keep: options.Keep = None,
    roll: options.Roll = False,
    change_cost: options.ChangeCost = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    method: options.Method = None,
    formulate: options.Formulate = None,
    relax: options.Relax = None,
    cuts: options.Cuts = None,
    threads: options.Threads = None,
    solver: options.Solver = None,
    backend: options.Backend = None,
) -> Reply:
    """Solve the base case and each scenario, or every combination of --vary, and show them side by side.

    The options of `ptpl solve` hold for each run. A run that is infeasible or fails is a row like any other. Ctrl-C
    shows the runs that are finished; with -o, the same command then resumes.

    \b
    Examples:
      ptpl sweep model.ptpl
      ptpl sweep model.ptpl --vary fuel=10%,20%,30% --vary reach=250,450
      ptpl sweep model.ptpl --vary "open=[Lyon],[Lyon,Nice]" -o sweep.html
      ptpl sweep model.ptpl --frontier co2 --points 6 --plans plans
      ptpl sweep model.ptpl --without warehouses --start plan.json --keep opened

    \b
    Exit codes:
      0  every run has its row            2    a mistake in the command line, or a cluster that fails
      1  a mistake that spoils every run  130  stopped by Ctrl-C
    """
    overrides = Overrides(method, formulate, relax, cuts, gap, time_limit, threads, solver, backend)
    request = Request(_varied(vary or ()), scenarios or (), frontier, points, without or ())
    shared = SharedStart.read(start, Replanning(freeze, keep or (), roll, change_cost))
    reader = CaseReader(path, {"settings_text": options.assignments(settings)}, overrides, start=shared)
    onlooker = Onlooker(partial(counting, wanted=not as_json), tell, print_diagnostics)
    done = conduct(
        reader, request, jobs=jobs, cluster_address=cluster, outputs=outputs or (), plans=plans, onlooker=onlooker
    )
    return _reply(*done, as_json=as_json, can_resume=bool(outputs))


def _varied(texts: Sequence[str]) -> dict[str, list[str]]:
    lists = options.assignments(texts, "--vary")
    if len(lists) < len(texts):
        raise UsageError("`--vary` names one param twice", "give all its values at once, as in `--vary fuel=1,2,3`")
    return {name: values_in(name, text) for name, text in lists.items()}


def _reply(
    sweep: Sweep, errors: Sequence[Diagnostic], saved: Sequence[str], *, as_json: bool, can_resume: bool
) -> Reply:
    exit_code = ExitCode.USAGE if errors else _exit_code(sweep)
    if as_json:
        print_diagnostics(errors)
        return JsonReply(sweep.to_dict() | {"diagnostics": [*map(diagnostic_row, errors)]}, exit_code)

    from ptpl.tools.sweep.terminal import show_sweep

    try:
        if sweep.finished or not errors:
            show_sweep(sweep)
    finally:
        if saved:
            tell(
                f"Saved {', '.join(saved)}"
                + ("; the same command resumes the sweep" if sweep.pending and can_resume else "")
            )
        print_diagnostics(errors)
    return exit_code


def _exit_code(sweep: Sweep) -> ExitCode:
    """The sweep's exit code. If every run failed, it is the one that `ptpl solve` would give for the first."""
    if sweep.pending:
        return ExitCode.INTERRUPTED
    if any(summary["status"] != "error" for summary in sweep.finished.values()):
        return ExitCode.OK
    return _EXIT_CODE_OF_FAILURE.get(sweep.finished[0]["diagnostics"][0]["code"], ExitCode.MODEL)
