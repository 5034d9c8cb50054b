"""All that another process needs in order to solve any run of a sweep."""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event
from typing import Any

from ptpl.api.problem import problem_of
from ptpl.base.diagnostics import Diagnostic, ModelError, OptionError, describe_defect
from ptpl.base.files import Files
from ptpl.base.version import __version__
from ptpl.elaborate import elaborate
from ptpl.model.model import AnyModel
from ptpl.model.run import Run
from ptpl.model.settings import Overrides
from ptpl.report.result import Result, Row, diagnostic_row
from ptpl.report.rows import result_of
from ptpl.syntax.parser import parse
from ptpl.syntax.source import read_source
from ptpl.tables import TableReader
from ptpl.tools.sweep.cases import Case

_FIELDS = ("status", "objective", "bound", "gap", "method", "formulation", "seconds", "costs", "revenue", "reports")
_MISHAPS = ("memory", "worker-died", "internal")


class ModelReader:
    """Gives the model for one case after another. Its text is parsed once, and each table is read once."""

    def __init__(self, path: Path, files: Files, settings: Mapping[str, str]) -> None:
        self._path = path
        self._files = files
        self._settings = settings
        self._source = read_source(path, None, files)
        self._parsed = parse(self._source)
        self._tables = TableReader(files)

    def read(self, case: Case) -> AnyModel:
        return elaborate(
            self._source,
            folder=self._path.parent,
            settings_text={**self._settings, **dict(case.values)},
            scenario=case.scenario,
            files=self._files,
            parsed=self._parsed,
            reader=self._tables,
        )


@dataclass
class Job:
    path: Path
    contents: Mapping[Path, bytes]  # of every file that any case reads
    settings: Mapping[str, str]  # the texts of `--set`
    overrides: Overrides
    cases: Sequence[Case]
    version: str = __version__
    _reader: ModelReader | None = field(default=None, init=False, repr=False, compare=False)

    def solve(self, number: int, interrupt: Event | None = None) -> Row:
        """The summary of one run, however it ends. It is worthless if `interrupt` was set meanwhile."""
        try:
            return _summary(self._result(self.cases[number], Run(interrupt=interrupt or Event())))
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

    def _result(self, case: Case, run: Run) -> Result:
        with run.timing("read"):
            self._reader = self._reader or ModelReader(self.path, Files(self.contents, use_disk=False), self.settings)
            model = self._reader.read(case)
        run = replace(run, settings=self.overrides.applied_to(model.about.settings))
        # The plan is checked by now, and a sweep shows none of its rows.
        return result_of(model, replace(problem_of(model).solve(run), plan=None), run.seconds, run.elapsed)

    def __getstate__(self) -> dict[str, Any]:
        """Paths travel as text, since one Python or operating system cannot unpickle those of another."""
        contents = {path.as_posix(): data for path, data in self.contents.items()}
        return self.__dict__ | {"path": self.path.as_posix(), "contents": contents, "_reader": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        contents = {Path(path): data for path, data in state["contents"].items()}
        self.__dict__ = state | {"path": Path(state["path"]), "contents": contents}


Batches = Generator[Mapping[int, Row], None, None]
Runner = Callable[[Job, Sequence[int], Event], Batches]
"""Solves the cases with these numbers, and yields the summaries that have come in, be they none, as often as it can.

Closing the generator stops the work. The event is set by Ctrl-C.
"""


def failure(*diagnostics: Diagnostic) -> Row:
    return _summary(Result(status="error", diagnostics=[*map(diagnostic_row, diagnostics)]))


def lost_with_its_workers() -> Row:
    advice = "it may need more memory than there is; try fewer runs at a time"
    return failure(Diagnostic("error", "worker-died", "each process that took this run died", help=advice))


def is_mishap(summary: Row) -> bool:
    """Whether a run failed for a reason that lies outside the model, so that it is worth another try."""
    return summary["status"] == "error" and any(row["code"] in _MISHAPS for row in summary["diagnostics"])


def _summary(result: Result) -> Row:
    return {name: getattr(result, name) for name in (*_FIELDS, "diagnostics")}
