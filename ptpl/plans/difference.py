"""What `ptpl diff` finds, as an object that can be shown and saved."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ptpl.base.diagnostics import Diagnostic, OptionError
from ptpl.base.files import write_atomically
from ptpl.base.wording import listed
from ptpl.plans.comparison import FIGURES, TABLES, compare, unshared_periods
from ptpl.plans.reading import AnyPlan, files_of, opened_plan
from ptpl.plans.restoring import read_result, restored
from ptpl.plans.saved import SavedPlan
from ptpl.report.frames import find_sheet, frame_of
from ptpl.report.headline import what_changes
from ptpl.report.json_text import to_json
from ptpl.report.notebook import ShownPage, card, row_counts
from ptpl.report.numbers import signed
from ptpl.report.outputs import check_targets, suffix_of, writing
from ptpl.report.result import Result, diagnostic_row
from ptpl.report.sheets import sheets_of_changes

if TYPE_CHECKING:
    from ptpl.report.html.page import Page

_COLUMNS = {"costs": ("kind", *FIGURES), "reports": ("name", *FIGURES), "charges": ("name", *FIGURES)} | {
    name: (*compared.keys, *FIGURES) for name, compared in TABLES.items()
}


class _ComparedPlan(NamedTuple):
    saved: SavedPlan
    result: Callable[[], Result]  # only a page needs all of it
    inputs: Sequence[Path]


def _side(plan: AnyPlan, label: str) -> _ComparedPlan:
    saved = opened_plan(plan, label)
    if isinstance(plan, Result):
        return _ComparedPlan(saved, lambda: plan, plan._model.about.inputs if plan._model else ())
    return _ComparedPlan(
        saved, lambda: read_result(Path(plan)) if isinstance(plan, str | PathLike) else restored(saved), files_of(plan)
    )


class Difference:
    """What changed from one plan to another. The fields of `ptpl diff --json` are its attributes."""

    def __init__(self, before: AnyPlan, after: AnyPlan) -> None:
        self._sides = _side(before, "the first plan"), _side(after, "the second plan")
        changes = compare(*(side.saved for side in self._sides))
        self.notes = [note for side in self._sides for note in side.saved.notes]
        self.unshared_periods = unshared_periods(*(side.saved for side in self._sides))
        if self.unshared_periods:
            labels = listed([str(label) for label in self.unshared_periods])
            self.notes.append(
                Diagnostic("note", "horizons", f"the totals are for different periods: only one plan has {labels}")
            )
        self._fields = changes | {"diagnostics": [diagnostic_row(note) for note in self.notes]}

    def to_dict(self) -> dict[str, Any]:
        return dict(self._fields)

    def frame(self, table: str, library: str = "pandas") -> Any:
        """The rows of one table that differ, as a DataFrame of `pandas` or `polars`."""
        if table in _COLUMNS and self._fields.get(table, ()) is None:
            raise OptionError(f"`{table}` is not in both plans, and so was not compared")
        return frame_of(find_sheet(table, sheets_of_changes(self._fields), _COLUMNS), library)

    def report(self, height: int = 900) -> ShownPage:
        """Both plans on one map, with a bridge from one cost to the other, for a notebook to show."""
        return ShownPage(self._page().to_bytes().decode(), height)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a `.html`, `.xlsx` or `.json` file. Raises ValueError if it cannot, or if that is one of the plans."""
        if not (suffix := suffix_of(path)):
            raise OptionError(f"`{path}` is not a format for a difference; end the name in .html, .xlsx or .json")
        check_targets([path], None)
        target = Path(path)
        with writing(path):
            if target.exists() and any(read.exists() and target.samefile(read) for read in self._inputs()):
                raise OSError(f"`{target.name}` is an input, and an input is never overwritten")
            write_atomically(target, self._contents(suffix))

    def _inputs(self) -> Iterator[Path]:
        return (path for side in self._sides for path in side.inputs)

    def _contents(self, suffix: str) -> bytes:
        if suffix == ".json":
            return to_json(self._fields).encode(errors="backslashreplace")
        if suffix == ".html":
            return self._page().to_bytes()
        from ptpl.report.outputs.workbook import workbook_bytes

        return workbook_bytes(sheets_of_changes(self._fields))

    def _page(self) -> Page:
        from ptpl.report.html.changes import changes_page

        return changes_page(self._sides[0].result(), self._sides[1].result(), self._fields)

    def __getattr__(self, name: str) -> Any:
        fields: Mapping[str, Any] = self.__dict__.get("_fields", {})
        if name not in fields:
            raise AttributeError(f"a difference has no field {name!r}")
        return fields[name]

    def __repr__(self) -> str:
        return f"<ptpl.Difference: {what_changes(self._fields)}>"

    def _repr_html_(self) -> str:
        costs = {row["kind"]: signed(row["change"] or 0) for row in self._fields["costs"] or ()}
        tables = {"Costs": costs, "Rows that differ": row_counts(self._fields)}
        return card(what_changes(self._fields).capitalize(), (), tables)
