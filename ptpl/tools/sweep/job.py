"""All that another process needs in order to solve any run of a sweep."""

from collections import deque
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event
from typing import Any

from ptpl.api.problem import problem_of
from ptpl.base.diagnostics import Diagnostic, ModelError, OptionError, describe_defect
from ptpl.base.files import Files
from ptpl.base.version import __version__
from ptpl.elaborate import ElaborationOptions, elaborate
from ptpl.model.model import AnyModel, NetworkModel
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.model.settings import Overrides
from ptpl.model.transforms import OneGoal
from ptpl.report.json_text import to_json
from ptpl.report.result import Result, Row, diagnostic_row
from ptpl.report.rows import result_of
from ptpl.syntax.parser import parse
from ptpl.syntax.source import read_source
from ptpl.tables import TableReader
from ptpl.tools.sweep.cases import Case
from ptpl.tools.sweep.frontier import solve_point
from ptpl.tools.sweep.outages import solve_without, totals_of
from ptpl.tools.sweep.request import Request
from ptpl.tools.sweep.start import SharedStart
from ptpl.tools.sweep.study import Answer, Task

_FIELDS = ("status", "objective", "bound", "gap", "method", "formulation", "seconds", "costs", "revenue", "reports")
_MISHAPS = ("memory", "worker-died", "internal")


class ModelReader:
    """Gives the model for one case after another. Its text is parsed once, and each table is read once."""

    def __init__(self, path: Path, files: Files, options: ElaborationOptions, start: SharedStart | None) -> None:
        self._start = start
        self._source = read_source(path, None, files)
        shared: ElaborationOptions = {"files": files, "parsed": parse(self._source), "reader": TableReader(files)}
        self._options = ElaborationOptions(folder=path.parent) | options | shared
        self._last: tuple[Case, AnyModel] | None = None
        self._begun: tuple[AnyModel, Plan | None] | None = None  # the last model, as it is held to the start

    def read(self, case: Case) -> AnyModel:
        case, varied = case.values_only, dict(case.values)
        if self._last is None or self._last[0] != case:
            self._last = self._begun = None  # so that two large models are never held at once
            own: ElaborationOptions = {
                "settings_text": {**self._options.get("settings_text", {}), **varied},
                "params": {name: one for name, one in self._options.get("params", {}).items() if name not in varied},
                "scenario": case.scenario,
            }
            self._last = case, elaborate(self._source, **(self._options | own))
        return self._last[1]

    def begun(self, case: Case, run: Run) -> tuple[AnyModel, Plan | None]:
        """The model as the options of the start change it, and the plan to begin from."""
        model = self.read(case)
        if self._start and not self._begun:
            model, run = self._start.applied(model, run)
            self._begun = model, run.start
        return self._begun or (model, None)


@dataclass
class Job:
    path: Path
    contents: Mapping[Path, bytes]  # of every file that any case reads
    options: ElaborationOptions  # those that hold for every case, such as the texts of `--set`
    overrides: Overrides
    cases: Sequence[Case]
    request: Request = field(default_factory=Request)
    start: SharedStart | None = None
    keeps_plans: bool = False
    version: str = __version__
    _reader: ModelReader | None = field(default=None, init=False, repr=False, compare=False)

    def solve(self, task: Task, interrupt: Event | None = None) -> Answer:
        """The answer of one run, however it ends. It is worthless if `interrupt` was set meanwhile."""
        try:
            return self._answer(task, Run(interrupt=interrupt or Event()))
        except ModelError as error:
            return failure(*error.diagnostics)
        except OptionError as error:
            return failure(Diagnostic("error", "usage", str(error)))
        except MemoryError:
            return failure(Diagnostic("error", "memory", "this run ran out of memory", help="try fewer `--jobs`"))
        except Exception as defect:
            advice = (
                "this is a defect in ptpl, and `ptpl solve` with the same values and PTPL_DEBUG=1 shows the details"
            )
            return failure(Diagnostic("error", "internal", describe_defect(defect), help=advice))

    def _answer(self, task: Task, run: Run) -> Answer:
        case = self.cases[task.number]
        with run.timing("read"):
            if self._reader is None:
                self._reader = ModelReader(self.path, Files(self.contents, use_disk=False), self.options, self.start)
            run = replace(run, settings=self.overrides.applied_to(self._reader.read(case).about.settings))
            model, start = self._reader.begun(case, run)
        run = replace(run, start=start)
        totals: Row = {}
        if isinstance(model, NetworkModel) and case.point:
            model, outcome = OneGoal(0).apply(model), solve_point(model, task, case.point == 1, run)
        elif isinstance(model, NetworkModel) and self.request.without:
            model, outcome = solve_without(model, case.without, task, run)
            totals = totals_of(outcome)
        else:
            outcome = problem_of(model).solve(run)
        # The plan is checked by now, and the rows of a large one take long to make.
        result = result_of(
            model, outcome if self.keeps_plans else replace(outcome, plan=None), run.seconds, run.elapsed
        )
        is_a_start = case.point or (self.request.without and case.without is None)
        saved = to_json(result.to_dict()).encode(errors="backslashreplace") if self.keeps_plans else None
        return Answer(_summary(result) | totals, outcome.plan if is_a_start else None, saved)

    def __getstate__(self) -> dict[str, Any]:
        """Paths travel as text, since one Python or operating system cannot unpickle those of another."""
        contents = {path.as_posix(): data for path, data in self.contents.items()}
        return self.__dict__ | {"path": self.path.as_posix(), "contents": contents, "_reader": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        contents = {Path(path): data for path, data in state["contents"].items()}
        self.__dict__ = state | {"path": Path(state["path"]), "contents": contents}


Batches = Generator[Mapping[int, Answer], None, None]
Runner = Callable[[Job, deque[Task], Event], Batches]
"""Takes tasks until there are none, and yields the answers that have come in, be they none, as often as it can.

Each yield may bring more tasks. Closing the generator stops the work. The event is set by Ctrl-C.
"""


def failure(*diagnostics: Diagnostic) -> Answer:
    return Answer(_summary(Result(status="error", diagnostics=[*map(diagnostic_row, diagnostics)])))


def lost_with_its_workers() -> Answer:
    advice = "it may need more memory than there is; try fewer runs at a time"
    return failure(Diagnostic("error", "worker-died", "each process that took this run died", help=advice))


def is_mishap(summary: Row) -> bool:
    """Whether a run failed for a reason that lies outside the model, so that it is worth another try."""
    return summary["status"] == "error" and any(row["code"] in _MISHAPS for row in summary["diagnostics"])


def _summary(result: Result) -> Row:
    return {name: getattr(result, name) for name in (*_FIELDS, "goals", "diagnostics") if hasattr(result, name)}
