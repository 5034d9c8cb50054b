"""`ptpl solve`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Annotated

import typer

from ptpl.api import starting_from
from ptpl.api.problem import problem_of
from ptpl.base.diagnostics import Diagnostic, ModelError, OptionError
from ptpl.base.files import Files
from ptpl.base.interrupts import interrupted_after, stopping_on_ctrl_c
from ptpl.cli import options
from ptpl.cli.exits import Reply, UsageError
from ptpl.cli.progress import reminding, watched
from ptpl.cli.saving import save_all, saved_and_shown
from ptpl.cli.streams import print_diagnostics
from ptpl.methods.dispatch import no_plan_note
from ptpl.model.baseline import Replanning
from ptpl.model.model import AnyModel
from ptpl.model.run import Run
from ptpl.model.settings import Overrides
from ptpl.report.headline import is_remark
from ptpl.report.outputs import check_targets
from ptpl.report.result import Result, diagnostic_row
from ptpl.report.rows import result_of

Insights = Annotated[
    bool, typer.Option("--insights", help="Add marginal values, the cost to serve, and why orders were missed.")
]
Cluster = Annotated[
    str | None, typer.Option("--cluster", metavar="ADDRESS", help="Spread the futures over a Dask scheduler's workers.")
]
Watch = Annotated[
    bool, typer.Option("--watch", help="Solve again whenever the model or a table is saved, and say what changed.")
]

_READING_GRACE_SECONDS = 0.7  # so that a small model is read, and its mistakes shown, under any time limit


def command(
    context: typer.Context,
    path: options.ModelPath,
    settings: options.Set = None,
    scenario: options.Scenario = None,
    outputs: options.Outputs = None,
    as_json: options.Json = False,
    whole: options.All = False,
    insights: Insights = False,
    start: options.Start = None,
    freeze: options.Freeze = None,
    keep: options.Keep = None,
    roll: options.Roll = False,
    change_cost: options.ChangeCost = None,
    watch: Watch = False,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    method: options.Method = None,
    formulate: options.Formulate = None,
    relax: options.Relax = None,
    cuts: options.Cuts = None,
    threads: options.Threads = None,
    solver: options.Solver = None,
    backend: options.Backend = None,
    cluster: Cluster = None,
) -> Reply:
    """Find the best plan for a model, check it against every rule, and show it.

    Options override what the file says. Ctrl-C stops the search and shows the best plan so far.

    \b
    Examples:
      ptpl solve model.ptpl
      ptpl solve model.ptpl --set fuel=30% --scenario peak    what if?
      ptpl solve model.ptpl --gap 1% --time-limit 60          good enough, soon
      ptpl solve model.ptpl --start last_week.xlsx            from a plan that you have
      ptpl solve model.ptpl --start last_week.xlsx --roll     a week later
      ptpl solve model.ptpl -o plan.xlsx -o report.html       to share
      ptpl solve model.ptpl --watch                           while you edit it

    \b
    Exit codes:
      0  a plan, or a bound from --relax   3   infeasible or unbounded
      1  a mistake in the model or data    4   stopped before any plan
      2  a mistake in the command line     70  a defect in ptpl
    """
    replanning = Replanning(freeze, keep or (), roll, change_cost)
    overrides = Overrides(method, formulate, relax, cuts, gap, time_limit, threads, solver, backend, cluster)
    if watch:
        if as_json:
            raise UsageError("`--watch` prints plan after plan, and `--json` one object", "add `-o plan.json` instead")
        from ptpl.cli.watch import keep_solving  # which brings Rich along

        def solve_again(files: Files, run: Run, last: Result | None) -> Result:
            with run.timing("read"), watched(run, "reading the model"):
                model = options.load_model(path, settings, scenario, files)
            run = replace(run, settings=overrides.applied_to(model.about.settings))
            model, run = _from_the_last_plan(last, *starting_from(start, model, run, replanning))
            check_targets(outputs or (), model)
            with stopping_on_ctrl_c(run.interrupt):
                return _solved(model, run, insights=insights, show_progress=True)

        return keep_solving(solve_again, partial(save_all, targets=outputs or ()), whole=whole)

    run = Run(started=context.obj)
    try:
        with run.timing("read"):
            patience = None if time_limit is None else max(time_limit - run.elapsed, 0.0) + _READING_GRACE_SECONDS
            with interrupted_after(patience), watched(run, "reading the model", wanted=not as_json):
                model = options.load_model(path, settings, scenario)
    except KeyboardInterrupt:
        print_diagnostics([note := no_plan_note(has_bound=False)])
        return _reply(Result(status="no_plan", diagnostics=[diagnostic_row(note)]), as_json=as_json)

    run = replace(run, settings=overrides.applied_to(model.about.settings))
    model, run = starting_from(start, model, run, replanning)
    with stopping_on_ctrl_c(run.interrupt):  # to the very end, so that one Ctrl-C never costs a plan
        if outputs:
            check_targets(outputs, model)
        result = _solved(model, run, insights=insights, show_progress=not as_json)
        return _reply(result, outputs or (), as_json=as_json, whole=whole)


def _from_the_last_plan(last: Result | None, model: AnyModel, run: Run) -> tuple[AnyModel, Run]:
    """The model has been edited since, so a plan that cannot be a start is passed over in silence."""
    if last is not None and run.settings.method != "periodic":
        with suppress(OptionError, ModelError):
            run = replace(run, start=starting_from(last, model, run)[1].start)
    return model, run


def _solved(model: AnyModel, run: Run, *, insights: bool, show_progress: bool) -> Result:
    print_diagnostics(_not_in_headline(model.about.notes))
    with watched(run, "preparing", wanted=show_progress) as watched_run, reminding(run):
        outcome = problem_of(model).solve(watched_run, insights=insights)
    print_diagnostics(_not_in_headline(outcome.notes))
    return result_of(model, outcome, run.seconds, run.elapsed)


def _reply(result: Result, outputs: Sequence[str] = (), *, as_json: bool, whole: bool = False) -> Reply:
    def show() -> None:
        from ptpl.report.terminal import show_result  # which brings Rich along

        show_result(result, whole=whole)

    return saved_and_shown(result, outputs, show, as_json=as_json)


def _not_in_headline(diagnostics: Sequence[Diagnostic]) -> list[Diagnostic]:
    return [found for found in diagnostics if not is_remark(diagnostic_row(found))]
