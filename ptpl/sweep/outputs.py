"""Saving a sweep, in each format that a plan is saved in. These raise OptionError for a target that fails."""

from pathlib import Path

from ptpl.files import write_atomically
from ptpl.report.json_text import to_json
from ptpl.report.outputs import check_targets, suffix_of, writing
from ptpl.report.outputs.csv_folder import check_tables, write_sheets
from ptpl.report.sheets import SUMMARY, Sheet, sheet_of
from ptpl.sweep.columns import columns_of, rows_of
from ptpl.sweep.remarks import problems, tally
from ptpl.sweep.sweep import Sweep

_RUNS, _DIAGNOSTICS = "runs", "diagnostics"


def check(target: str, sweep: Sweep) -> None:
    if suffix_of(target):
        check_targets([target], sweep.model)
    else:
        with writing(target):
            check_tables(Path(target), (SUMMARY, _RUNS, _DIAGNOSTICS), sweep.model)


def save(target: str, sweep: Sweep) -> None:
    with writing(target):
        if suffix := suffix_of(target):
            write_atomically(Path(target), _FILES[suffix](sweep))
        else:
            write_sheets(Path(target), [_summary(sweep), *_tables(sweep)], sweep.model)


def _summary(sweep: Sweep) -> Sheet:
    return Sheet(SUMMARY, ("field", "value"), list(sweep.outline().items()))


def _tables(sweep: Sweep) -> list[Sheet]:
    diagnostics = [{"run": run["name"]} | row for _, run in sweep.runs() for row in run["diagnostics"]]
    runs = sheet_of(_RUNS, rows_of(columns_of(sweep)))
    return [runs, sheet_of(_DIAGNOSTICS, diagnostics)] if diagnostics else [runs]


def _json(sweep: Sweep) -> bytes:
    return to_json(sweep.to_dict()).encode(errors="backslashreplace")


def _workbook(sweep: Sweep) -> bytes:
    from ptpl.report.outputs.workbook import workbook_bytes

    return workbook_bytes([*_tables(sweep), _summary(sweep)])


def _page(sweep: Sweep) -> bytes:
    from ptpl.report.html.page import Page
    from ptpl.sweep.charts import charts

    alerts = [f"{names}: {sentences[0]}".replace("`", "") for names, sentences in problems(sweep)]
    page = Page(sweep.model.about.title, [tally(sweep)], alerts, charts=list(charts(sweep)), sheets=_tables(sweep))
    return page.to_bytes()


_FILES = {".json": _json, ".xlsx": _workbook, ".html": _page}
