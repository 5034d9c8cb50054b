"""Loading and solving models from Python."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ptpl.elaborate import elaborate
from ptpl.files import Files
from ptpl.interrupts import stopping_on_ctrl_c
from ptpl.lint.rules.magnitudes import magnitude_warnings
from ptpl.model.model import AnyModel
from ptpl.model.outcome import Outcome
from ptpl.overrides import Overrides
from ptpl.report.result import Result
from ptpl.report.rows import result_of
from ptpl.run import Run
from ptpl.syntax.source import read_source, source_from_text

_SEARCH_SHARE = 0.8  # of a time limit, when insights are to follow


class Model:
    """A model that was read and found free of mistakes. `load` and `loads` make one; it can be solved many times."""

    def __init__(self, model: AnyModel, read_seconds: float) -> None:
        self._model = model
        self._read_seconds = read_seconds

    def solve(
        self,
        method: str | None = None,
        *,
        formulate: str | None = None,
        relax: str | None = None,
        cuts: bool | None = None,
        gap: float | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
        solver: str | None = None,
        backend: str | None = None,
        insights: bool = False,
        start: str | PathLike[str] | Result | None = None,
    ) -> Result:
        """Finds a plan and checks it. The options are those of `ptpl solve`, and override the model's own.

        `start` is a plan to begin from: a Result, or a file as `ptpl check` takes it.
        An infeasible model, or a search cut short by `time_limit` or Ctrl-C, still gives a Result: see its `status`.
        Raises ValueError for a bad option, and ModelError if the method does not apply to this model.
        """
        overrides = Overrides(method, formulate, relax, cuts, gap, time_limit, threads, solver, backend)
        run = Run(overrides.applied_to(self._model.about.settings), seconds={"read": self._read_seconds})
        model, run = starting_from(start, self._model, run)
        with stopping_on_ctrl_c(run.interrupt):
            outcome = search(model, run, insights=insights)
            return result_of(model, outcome, run.seconds, total=self._read_seconds + run.elapsed)

    def to_pyomo(self) -> Any:
        """The program as a Pyomo ConcreteModel, with `flow[origin, destination, mode, product, period]`."""
        from ptpl.methods.programs import to_pyomo

        return to_pyomo(self._model)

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
    clock = Run()
    model = read_model(Path(path), params=params or {}, scenario=scenario, tables=tables or {})
    return Model(model, clock.elapsed)


def loads(
    text: str,
    *,
    params: Mapping[str, object] | None = None,
    scenario: str | None = None,
    tables: Mapping[str, object] | None = None,
) -> Model:
    """As `load`, from a model's text. The files that it names are looked for in the current folder."""
    clock = Run()
    source = source_from_text("<text>", text)
    model = elaborate(source, folder=Path(), params=params or {}, scenario=scenario, tables=tables or {})
    return Model(model, clock.elapsed)


def read_model(path: Path, files: Files | None = None, **options: Any) -> AnyModel:
    """The model in a file; `options` are those of `elaborate`."""
    files = files or Files()
    return elaborate(read_source(path, None, files), folder=path.parent, files=files, **options)


def starting_from(start: str | PathLike[str] | Result | None, model: AnyModel, run: Run) -> tuple[AnyModel, Run]:
    if start is None:
        return model, run
    from ptpl.plans.start import with_start

    with run.timing("read"):
        model, plan = with_start(model, start)
    return model, replace(run, start=plan)


def search(model: AnyModel, run: Run, *, insights: bool = False) -> Outcome:
    """Runs the method that the settings name, until it ends or `run.interrupt` asks for the best plan so far."""
    from ptpl.methods import solve

    outcome = solve(model, run.within(_SEARCH_SHARE * run.remaining) if insights else run)
    if outcome.status in ("infeasible", "unbounded"):
        from ptpl.diagnose import explained

        outcome = explained(model, outcome, run)
    if insights:
        from ptpl.insights import with_insights

        outcome = with_insights(model, outcome, run)
    return replace(outcome, notes=[*magnitude_warnings(model), *outcome.notes])
