"""The result as `--json` prints it."""

from pathlib import Path

from ptpl.base.files import write_atomically
from ptpl.model.model import AnyModel
from ptpl.report.json_text import to_json
from ptpl.report.outputs.targets import check_file
from ptpl.report.result import Result

check = check_file


def write(path: Path, result: Result, model: AnyModel | None) -> None:
    write_atomically(path, to_json(result.to_dict()).encode(errors="backslashreplace"))
