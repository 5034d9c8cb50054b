"""A folder with a CSV file for each table. The summary lists them, so that the next plan knows which files are ours."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ptpl.model.model import AnyModel, PolicyModel
from ptpl.report.cells import protect
from ptpl.report.outputs.targets import check_file, check_folder, is_input
from ptpl.report.result import Result
from ptpl.report.sheets import SUMMARY, Sheet, sheets_of

_POLICY_TABLES = ("orders", "firms", "capital", "bankrupt", "delivered", "throughput", "prices", "bottlenecks")
_LISTING = re.compile(rb'^"?tables"?[,;]"?([\w ]+)', re.MULTILINE)
_NEEDS_QUOTES = re.compile(r'^[\d.]|[",;\t\r\n]')  # quotes also tell the name 007 from the number 7


def check(folder: Path, model: AnyModel | None) -> None:
    names = [sheet.name for sheet in sheets_of(Result(status="no_plan").to_dict())]
    check_tables(folder, [*names, *(_POLICY_TABLES if isinstance(model, PolicyModel) else ())], model)


def write(folder: Path, result: Result, model: AnyModel | None) -> None:
    write_sheets(folder, sheets_of(result.to_dict()), model)


def check_tables(folder: Path, names: Iterable[str], model: AnyModel | None) -> None:
    if not folder.exists():
        return check_folder(folder.parent)
    if not folder.is_dir():
        raise OSError("it is a file, not a folder")
    check_folder(folder)
    ours = _written_earlier(folder)
    for path in (_file(folder, name) for name in names):
        if path.exists():
            check_file(path, model)
            if path not in ours:
                raise OSError(f"it holds a `{path.name}` that is not from an earlier plan; name a new folder")
    return None


def write_sheets(folder: Path, sheets: Sequence[Sheet], model: AnyModel | None) -> None:
    """Writes a CSV file for each sheet, the first being the summary. None is replaced until all are on the disk."""
    names = [sheet.name for sheet in sheets]
    check_tables(folder, names, model)
    summary = sheets[0]._replace(rows=[*sheets[0].rows, ("tables", " ".join(names))])
    stale = _written_earlier(folder) - {_file(folder, name) for name in names}
    folder.mkdir(exist_ok=True)
    with TemporaryDirectory(dir=folder, prefix=".ptpl-") as drafts:
        for sheet in (summary, *sheets[1:]):
            _file(Path(drafts), sheet.name).write_bytes(_csv(sheet))
        for path in stale:
            if path.is_file() and not is_input(path, model):
                path.unlink()
        for name in names:
            _file(Path(drafts), name).replace(_file(folder, name))


def _file(folder: Path, table: str) -> Path:
    return folder / f"{table}.csv"


def _written_earlier(folder: Path) -> set[Path]:
    summary = _file(folder, SUMMARY)
    listings = _LISTING.findall(summary.read_bytes()) if summary.is_file() else []
    names = listings[-1].decode().split() if listings else []
    return {_file(folder, name) for name in names} if SUMMARY in names else set()


def _csv(sheet: Sheet) -> bytes:
    text = "".join(",".join(map(_cell, row)) + "\r\n" for row in (sheet.columns, *sheet.rows))
    # Without a byte order mark, Excel reads accents wrongly.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


@lru_cache(maxsize=65_536, typed=True)
def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    text = protect(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
