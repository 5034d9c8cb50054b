"""Saving a result. Each format is a module with `check(path, model)` and `write(path, result, model)`."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ptpl.base.diagnostics import OptionError
from ptpl.model.model import AnyModel
from ptpl.report.result import Result

FORMATS = {
    ".json": "json_file",
    ".xlsx": "workbook",
    ".html": "html_file",
    "": "csv_folder",
}

Target = str | os.PathLike[str]


def check_targets(targets: Iterable[Target], model: AnyModel | None) -> None:
    """Raises OptionError for a target that cannot be written, before any time is spent on solving."""
    for target in targets:
        with writing(target):
            _format(target).check(Path(target), model)


def save(result: Result, model: AnyModel | None, target: Target) -> None:
    """Saves a result in the target's format. If that fails, it raises OptionError and leaves what was there."""
    check_targets([target], model)
    with writing(target):
        _format(target).write(Path(target), result, model)


def suffix_of(target: Target) -> str:
    """The key of the target's format in FORMATS."""
    text, path = os.fspath(target), Path(target)
    if not text or "\0" in text:
        raise OptionError(f"{text!r} is not the name of a file or folder")
    suffix = path.suffix.lower()
    if text.endswith(("/", os.sep)) or (suffix not in FORMATS and path.is_dir()):
        return ""
    if suffix not in FORMATS:
        choices = f"end the name in {', '.join(filter(None, FORMATS))}, or name a folder for CSV files"
        raise OptionError(f"`{text}` is not a format that ptpl writes; {choices}, as `{path.with_suffix('')}/`")
    return suffix


@contextmanager
def writing(target: Target) -> Iterator[None]:
    """Turns what the system refuses into an OptionError that names the target."""
    try:
        yield
    except OSError as problem:
        raise OptionError(f"`{os.fspath(target)}` cannot be written: {problem.strerror or problem}") from problem


def _format(target: Target) -> ModuleType:
    return import_module(f"{__name__}.{FORMATS[suffix_of(target)]}")
