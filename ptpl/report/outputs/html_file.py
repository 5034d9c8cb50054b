"""The report with charts, as one file that works offline."""

from pathlib import Path

from ptpl.base.files import write_atomically
from ptpl.model.model import AnyModel
from ptpl.report.html import report
from ptpl.report.html.page import require_charts
from ptpl.report.outputs.targets import check_file
from ptpl.report.result import Result


def check(path: Path, model: AnyModel | None) -> None:
    require_charts()
    check_file(path, model)


def write(path: Path, result: Result, model: AnyModel | None) -> None:
    write_atomically(path, report(result, model).to_bytes())
