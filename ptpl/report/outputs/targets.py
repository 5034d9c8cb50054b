"""Whether a file may be written. These raise OSError with a reason that completes "`plan.json` cannot be written: "."""

import os
from pathlib import Path
from tempfile import TemporaryFile

from ptpl.model.model import AnyModel


def check_file(path: Path, model: AnyModel | None) -> None:
    if path.exists():
        if not path.is_file():
            raise OSError(f"`{path.name}` is {'a folder' if path.is_dir() else 'a device or a pipe'}, not a file")
        if is_input(path, model):
            raise OSError(f"the model reads `{path.name}`, and an input is never overwritten")
        if not os.access(path, os.W_OK):
            raise OSError(f"`{path.name}` is read-only")
    check_folder(Path(os.path.realpath(path)).parent if path.is_symlink() else path.parent)


def check_folder(folder: Path) -> None:
    if not folder.is_dir():
        raise OSError(f"there is no folder `{folder}`")
    with TemporaryFile(dir=folder):  # only trying tells, what with read-only disks and access lists
        pass


def is_input(path: Path, model: AnyModel | None) -> bool:
    """Whether the model reads this file under any name, such as through a link or in another case."""
    inputs = model.about.inputs if model else ()
    return any(read.exists() and path.samefile(read) for read in inputs)
