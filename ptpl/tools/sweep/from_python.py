"""`Model.sweep`: Python's values in, and an object to look at out."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ptpl.api.reading import ModelText
from ptpl.base.diagnostics import Diagnostic, OptionError
from ptpl.base.files import Files
from ptpl.elaborate import ElaborationOptions
from ptpl.model.baseline import Replanning
from ptpl.model.settings import Overrides
from ptpl.report.frames import frame_of
from ptpl.report.notebook import ShownPage, card
from ptpl.report.numbers import money
from ptpl.report.result import Result, Row, diagnostic_row
from ptpl.report.sheets import sheet_of
from ptpl.tables.grid import cell_text
from ptpl.tools.sweep import outputs
from ptpl.tools.sweep.columns import rows_of, sweep_columns
from ptpl.tools.sweep.conduct import Onlooker, conduct
from ptpl.tools.sweep.remarks import problems, tally
from ptpl.tools.sweep.request import Request
from ptpl.tools.sweep.start import SharedStart
from ptpl.tools.sweep.survey import CaseReader
from ptpl.tools.sweep.sweep import Sweep

Target = str | os.PathLike[str]


class SweepResult:
    """The runs of a sweep. The fields of `ptpl sweep --json` are its attributes."""

    def __init__(self, sweep: Sweep, errors: Sequence[Diagnostic]) -> None:
        self._sweep = sweep
        self._fields: Row = sweep.to_dict() | {"diagnostics": [diagnostic_row(error) for error in errors]}
        self.format: int = self._fields["format"]
        self.status: str = self._fields["status"]
        self.title: str = self._fields["title"]
        self.planned: int = self._fields["planned"]
        self.runs: list[Row] = self._fields["runs"]
        self.diagnostics: list[Row] = self._fields["diagnostics"]

    def to_dict(self) -> dict[str, Any]:
        return dict(self._fields)

    def frame(self, library: str = "pandas") -> Any:
        """A row for each run, with a column for each varied param, figure, cost and report."""
        columns = sweep_columns(self._sweep)
        sheet = sheet_of("runs", rows_of(columns))._replace(columns=[column.name for column in columns])
        return frame_of(sheet, library)

    def save(self, path: Target) -> None:
        """Writes a `.json`, `.xlsx` or `.html` file, or a folder of CSV files, as `-o` does."""
        outputs.check(os.fspath(path), self._sweep)
        outputs.save(os.fspath(path), self._sweep)

    def report(self, height: int = 700) -> ShownPage:
        """The page with the charts, for a notebook to show."""
        return ShownPage(outputs.page_bytes(self._sweep).decode(), height)

    def __repr__(self) -> str:
        return f"<a ptpl sweep: {tally(self._sweep)}>"

    def _repr_html_(self) -> str:
        figures = {
            run["name"]: run["status"] if run["objective"] is None else money(run["objective"]) for run in self.runs
        }
        remarks = [f"{names}: {sentences[0]}" for names, sentences in problems(self._sweep)]
        return card(tally(self._sweep), remarks, {"Objective": figures})


def sweep_of(
    text: ModelText,
    overrides: Overrides,
    *,
    vary: Mapping[str, Iterable[object]],
    scenarios: str | Iterable[str] | None,
    frontier: str | None,
    points: int | None,
    without: str | Iterable[str] | None,
    params: Mapping[str, object],
    output: Target | Iterable[Target] | None,
    plans: Target | None,
    jobs: int | None,
    cluster: str | None,
    progress: bool,
    start: Target | Result | None,
    replanning: Replanning,
) -> SweepResult:
    """See `Model.sweep`."""
    if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
        raise OptionError(f"`jobs` is a whole number from 1, not {jobs!r}")
    if not isinstance(vary, Mapping):
        raise OptionError('`vary` gives the values of each param by its name, as in {"fuel": [0.1, 0.2]}')
    if clash := [name for name in vary if name in params]:
        raise OptionError(f"both `params` and `vary` give `{clash[0]}`; leave one out")
    varied = {name: _as_typed(name, values) for name, values in vary.items()}
    request = Request(
        varied, _listed(text.scenario if scenarios is None else scenarios), frontier, points, _listed(without)
    )
    path = Path(text.source.name)
    files = Files({path: text.source.text.encode(errors="surrogatepass"), **text.files.contents})
    options = ElaborationOptions(folder=text.folder, params={**text.params, **params}, tables=text.tables)
    done = conduct(
        CaseReader(path, options, overrides, files, SharedStart.read(start, replanning)),
        request,
        jobs=1 if jobs is None and cluster is None else jobs,
        cluster_address=cluster,
        outputs=_listed(output),
        plans=None if plans is None else os.fspath(plans),
        onlooker=Onlooker(_counting) if progress else None,
    )
    return SweepResult(done.sweep, done.errors)


def _listed(given: Target | Iterable[Target] | None) -> list[str]:
    return [os.fspath(one) for one in ([given] if isinstance(given, str | os.PathLike) else given or ())]


def _as_typed(name: str, values: Iterable[object]) -> list[str]:
    """A param's distinct values, as `--vary` would have them. Text is taken as it would be typed there."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise OptionError(f"`vary` takes a list of values for `{name}`, not {values!r}")
    texts = list(dict.fromkeys(value if isinstance(value, str) else _literal(value) for value in values))
    if not texts:
        raise OptionError(f"`vary` has no value for `{name}`")
    return texts


def _literal(value: object) -> str:
    if isinstance(value, str):
        return '"' + re.sub(r'[\\"{}]', r"\\\g<0>", value).replace("\n", "\\n") + '"'
    if isinstance(value, Iterable):
        return f"[{', '.join(map(_literal, value))}]"
    return "none" if value is None else cell_text(value)


@contextmanager
def _counting(stage: str, done: int, total: int) -> Iterator[Callable[[], None]]:
    def show(text: str) -> None:
        print(f"\r{text:<40}", end="" if text else "\r", file=sys.stderr, flush=True)

    def advance() -> None:
        nonlocal done
        done += 1
        show(f"{stage}  {done:,} of {total:,}")

    show(f"{stage}  {done:,} of {total:,}")
    try:
        yield advance
    finally:
        show("")
