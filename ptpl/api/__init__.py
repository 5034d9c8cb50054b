"""Loading and solving models from Python."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from ptpl.api.problem import problem_of
from ptpl.api.progress import ProgressOption, with_progress
from ptpl.api.reading import ModelText
from ptpl.base.diagnostics import Diagnostic, OptionError
from ptpl.base.files import Files
from ptpl.base.interrupts import stopping_on_ctrl_c
from ptpl.elaborate import elaborate
from ptpl.model.baseline import Replanning
from ptpl.model.model import AnyModel, FuturesModel, NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.model.settings import Overrides
from ptpl.plans.checking import planned_again
from ptpl.plans.difference import Difference
from ptpl.plans.reading import AnyPlan, files_of, opened_plan
from ptpl.plans.restoring import read_result
from ptpl.plans.rolling import rolled
from ptpl.plans.saved import SavedPlan
from ptpl.report.numbers import money
from ptpl.report.result import Result
from ptpl.report.rows import result_of
from ptpl.syntax.source import read_source, source_from_text


class Model:
    """A model that was read and found free of mistakes. `load` and `loads` make one; it can be solved many times."""

    def __init__(self, model: AnyModel, read_seconds: float, text: ModelText | None = None) -> None:
        self._model = model
        self._read_seconds = read_seconds
        self._text = text

    def solve(
        self,
        method: str | None = None,
        *,
        params: Mapping[str, object] | None = None,
        scenario: str | None = None,
        progress: ProgressOption = False,
        formulate: str | None = None,
        relax: str | None = None,
        cuts: bool | None = None,
        gap: float | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
        solver: str | None = None,
        backend: str | None = None,
        cluster: str | None = None,
        insights: bool = False,
        start: str | PathLike[str] | Result | None = None,
        freeze: int | None = None,
        keep: str | Sequence[str] = (),
        roll: bool = False,
        change_cost: float | None = None,
    ) -> Result:
        """Finds a plan and checks it. The options are those of `ptpl solve`, and override the model's own.

        `params` and `scenario` hold for this call, over those of `load`; no file is read again.
        `progress` shows a line while it runs if it is True, and is told of each step if it is a function.
        `start` is a plan to begin from: a Result, or a file as `ptpl check` takes it. `freeze`, `keep`, `roll` and
        `change_cost` hold the new plan to it.
        An infeasible model, or a search cut short by `time_limit` or Ctrl-C, still gives a Result: see its `status`.
        Raises ValueError for a bad option, and ModelError if the method does not apply to this model.
        """
        overrides = Overrides(method, formulate, relax, cuts, gap, time_limit, threads, solver, backend, cluster)
        model, run, earlier = self._under(params, scenario)
        run = replace(run, settings=overrides.applied_to(model.about.settings))
        model, run = starting_from(start, model, run, Replanning(freeze, keep, roll, change_cost))
        with stopping_on_ctrl_c(run.interrupt), with_progress(run, progress) as watched:
            outcome = problem_of(model).solve(watched, insights=insights)
            return result_of(model, outcome, run.seconds, total=earlier + run.elapsed)

    def check(
        self,
        plan: AnyPlan,
        *,
        params: Mapping[str, object] | None = None,
        scenario: str | None = None,
        start: AnyPlan | None = None,
        roll: bool = False,
    ) -> Result:
        """Prices a plan and tests it against every rule, as `ptpl check` does.

        The plan is a Result, a saved one, or a table of flows: a file, a list of dicts or a DataFrame. The status is
        `feasible`, or else `infeasible` with the broken rules in `diagnostics`. Raises ModelError for a plan that
        cannot be read as one for this model. With `roll`, the model starts from the past of `start`, or of the plan.
        """
        model, run, earlier = self._under(params, scenario)
        model = as_checked(model, plan, start, roll=roll)
        outcome = check_plan(model, opened_plan(plan))
        return result_of(model, outcome, run.seconds, total=earlier + run.elapsed)

    def sweep(
        self,
        vary: Mapping[str, Iterable[object]] | None = None,
        *,
        scenarios: str | Iterable[str] | None = None,
        frontier: str | None = None,
        points: int | None = None,
        without: str | Iterable[str] | None = None,
        params: Mapping[str, object] | None = None,
        output: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
        plans: str | PathLike[str] | None = None,
        jobs: int | None = None,
        cluster: str | None = None,
        progress: bool = False,
        start: str | PathLike[str] | Result | None = None,
        freeze: int | None = None,
        keep: str | Sequence[str] = (),
        roll: bool = False,
        change_cost: float | None = None,
        **options: Any,
    ) -> Any:
        """Solves the model many times, as `ptpl sweep` does; the `options` of `solve` hold for each run.

        `vary` gives each param's values. The runs take turns in this process, unless `jobs` or `cluster` is given.
        The result has the `runs`, and the methods `frame`, `report`, `save` and `to_dict`.
        """
        # Sweeps are built on this package, so they are fetched by name.
        return import_module("ptpl.tools.sweep.from_python").sweep_of(
            self._own_text(),
            Overrides(**options),
            vary={} if vary is None else vary,
            scenarios=scenarios,
            frontier=frontier,
            points=points,
            without=without,
            params=params or {},
            output=output,
            plans=plans,
            jobs=jobs,
            cluster=cluster,
            progress=progress,
            start=start,
            replanning=Replanning(freeze, keep, roll, change_cost),
        )

    def _own_text(self) -> ModelText:
        if self._text is None:
            raise OptionError("only a model from `load` or `loads` can take other params")
        return self._text

    def _under(self, params: Mapping[str, object] | None, scenario: str | None) -> tuple[AnyModel, Run, float]:
        """The model for one call, its run, and the seconds of reading that lie before that run."""
        if not params and scenario is None:
            return self._model, Run(seconds={"read": self._read_seconds}), self._read_seconds
        with (run := Run()).timing("read"):
            return self._own_text().model(params, scenario), run, 0.0

    def to_pyomo(self) -> Any:
        """The program as a Pyomo ConcreteModel, with `flow[origin, destination, mode, product, period]`."""
        from ptpl.program.pyomo_model import lower

        program = problem_of(self._model).program(self._model.about.settings).program
        return lower(program, program.matrix()).model

    def __repr__(self) -> str:
        return f"<ptpl.Model {self._model.about.title!r}>"


def load(
    path: str | PathLike[str],
    *,
    params: Mapping[str, object] | None = None,
    scenario: str | None = None,
    tables: Mapping[str, object] | None = None,
) -> Model:
    """Reads a `.ptpl` file and the tables that it names.

    `params` replaces the values of params, and wins over `scenario`. `tables` stands in for files, by the name that
    the model gives them: each is a list of dicts or a DataFrame. Raises ModelError with every mistake found, or
    ValueError for an unknown param or scenario.
    """
    clock, files = Run(), Files()
    text = ModelText(
        read_source(Path(path), None, files), Path(path).parent, files, params or {}, scenario, tables or {}
    )
    return Model(text.model(), clock.elapsed, text)


def loads(
    text: str,
    *,
    params: Mapping[str, object] | None = None,
    scenario: str | None = None,
    tables: Mapping[str, object] | None = None,
) -> Model:
    """As `load`, from a model's text. The files that it names are looked for in the current folder."""
    clock = Run()
    held = ModelText(source_from_text("<text>", text), Path(), Files(), params or {}, scenario, tables or {})
    return Model(held.model(), clock.elapsed, held)


def read_plan(path: str | PathLike[str]) -> Result:
    """The Result in a `.json` or `.xlsx` file or a folder that `save` wrote, or in a table of flows.

    It says what the file says; `Model.check` prices it. Raises ModelError for a file that is no plan.
    """
    return read_result(Path(path))


def diff(a: AnyPlan, b: AnyPlan) -> Difference:
    """What changes from one plan to another, as `ptpl diff` says it. Each is a plan as `Model.check` takes it."""
    return Difference(a, b)


def read_model(path: Path, files: Files | None = None, **options: Any) -> AnyModel:
    """The model in a file; `options` are those of `elaborate`."""
    files = files or Files()
    return elaborate(read_source(path, None, files), folder=path.parent, files=files, **options)


def starting_from(
    start: str | PathLike[str] | Result | None, model: AnyModel, run: Run, replanning: Replanning | None = None
) -> tuple[AnyModel, Run]:
    """The model and the run, set to begin from a saved plan and held to it as `replanning` asks.

    The model gains the notes on that plan.
    """
    require_start(start, replanning := replanning or Replanning())
    if start is None:
        return model, run
    with run.timing("read"):
        saved = opened_plan(start)
        saved.require_plan()
        model, run = begun_from(saved, model, run, replanning)
    return _having_read(model, start), run


def require_start(start: object, replanning: Replanning) -> None:
    if start is None and replanning.options:
        raise OptionError(f"`{replanning.options[0]}` needs a plan to take it from; name one with `--start`")
    if not isinstance(start, str | PathLike | Result | None):
        raise OptionError(f"a start is a Result or the path of a saved plan, not {type(start).__name__}")


def begun_from(saved: SavedPlan, model: AnyModel, run: Run, replanning: Replanning) -> tuple[AnyModel, Run]:
    """As `starting_from`, for a plan that is open already."""
    if (options := replanning.options) and isinstance(model, FuturesModel):
        model, plan, notes = import_module("ptpl.futures.saved").planned_again(model, saved, run, replanning)
    elif options:
        model, plan, notes = planned_again(_one_network(model, saved, options[0]), saved, run, replanning)
    else:
        plan, notes = problem_of(model).start_from(saved, run)
    return replace(model, about=replace(model.about, notes=[*model.about.notes, *notes])), replace(run, start=plan)


def as_checked(model: AnyModel, plan: AnyPlan, start: AnyPlan | None, *, roll: bool) -> AnyModel:
    """The model that a plan is checked against: with `roll`, as the past of `start`, or of the plan, leaves it."""
    if not roll:
        if start is not None:
            raise OptionError("in a check, `--start` names the plan to roll on from, so it needs `--roll`")
        return _having_read(model, plan)
    saved = opened_plan(start := plan if start is None else start)
    saved.require_plan()
    network, notes = rolled(_one_network(model, saved, "--roll"), saved)
    return _having_read(replace(network, about=replace(model.about, notes=[*model.about.notes, *notes])), plan, start)


def _having_read(model: AnyModel, *plans: AnyPlan) -> AnyModel:
    """Counts the files of these plans among the model's inputs, so that no output overwrites them."""
    inputs = [*model.about.inputs, *(path for plan in plans for path in files_of(plan))]
    return replace(model, about=replace(model.about, inputs=inputs))


def _one_network(model: AnyModel, saved: SavedPlan, option: str) -> NetworkModel:
    if not isinstance(model, NetworkModel):
        raise OptionError(f"`{option}` is not for a model with a `policy` block or an `uncertain` param")
    if saved.is_cycle:
        raise saved.no_start("periodic")
    return model


def check_plan(model: AnyModel, saved: SavedPlan, most_of_a_kind: int = 10) -> Outcome:
    """Checks and prices a saved plan. Raises ModelError for a file that cannot be read as a plan for this model."""
    saved.require_plan()
    outcome = problem_of(model).check(saved, most_of_a_kind)
    return replace(outcome, notes=[*outcome.notes, *_repriced(saved.summary.get("objective"), outcome.objective)])


def _repriced(before: object, now: float | None) -> Iterator[Diagnostic]:
    if isinstance(before, float) and now is not None and not math.isclose(before, now, rel_tol=1e-6, abs_tol=1e-6):
        yield Diagnostic("note", "repriced", f"the plan was saved with an objective of {money(before)}")
