"""Loading and solving models from Python."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ptpl.api.problem import problem_of
from ptpl.base.diagnostics import Diagnostic, OptionError
from ptpl.base.files import Files
from ptpl.base.interrupts import stopping_on_ctrl_c
from ptpl.base.wording import amount
from ptpl.elaborate import elaborate
from ptpl.model.model import AnyModel
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.model.settings import Overrides
from ptpl.plans.reading import plan_in, read_plan
from ptpl.plans.saved import SavedPlan
from ptpl.report.result import Result
from ptpl.report.rows import result_of
from ptpl.syntax.source import read_source, source_from_text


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
            outcome = problem_of(model).solve(run, insights=insights)
            return result_of(model, outcome, run.seconds, total=self._read_seconds + run.elapsed)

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
    """The model and the run, set to begin from a saved plan.

    The model gains the notes on that plan, and counts its files as inputs so that no output overwrites them.
    """
    if start is None:
        return model, run
    if not isinstance(start, str | PathLike | Result):
        raise OptionError(f"a start is a Result or the path of a saved plan, not {type(start).__name__}")
    with run.timing("read"):
        saved = plan_in(start) if isinstance(start, Result) else read_plan(Path(start))
        saved.require_plan()
        plan, notes = problem_of(model).start_from(saved, run)
    files = [] if isinstance(start, Result) else [Path(start), *Path(start).glob("*.csv")]
    about = replace(model.about, inputs=[*model.about.inputs, *files], notes=[*model.about.notes, *notes])
    return replace(model, about=about), replace(run, start=plan)


def check_plan(model: AnyModel, saved: SavedPlan, most_of_a_kind: int = 10) -> Outcome:
    """Checks and prices a saved plan. Raises ModelError for a file that cannot be read as a plan for this model."""
    saved.require_plan()
    outcome = problem_of(model).check(saved, most_of_a_kind)
    return replace(outcome, notes=[*outcome.notes, *_repriced(saved.summary.get("objective"), outcome.objective)])


def _repriced(before: object, now: float | None) -> Iterator[Diagnostic]:
    if isinstance(before, float) and now is not None and not math.isclose(before, now, rel_tol=1e-6, abs_tol=1e-6):
        yield Diagnostic("note", "repriced", f"the plan was saved with an objective of {amount(before)}")
