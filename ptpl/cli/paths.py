"""The model files that a command's PATH arguments stand for."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

_NOT_THE_USERS = frozenset({"node_modules", "site-packages"})


def model_files(paths: Iterable[Path]) -> list[Path]:
    """Each file once, in the order given. A folder stands for the .ptpl files below it, hidden ones aside.

    Any other path is kept as it is, so that reading it can say what is wrong with it.
    """
    found: dict[str, Path] = {}
    for path in paths:
        for file in _models_below(path) if os.path.isdir(path) else [path]:  # noqa: PTH112 (never raises)
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _models_below(folder: Path) -> Iterator[Path]:
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name not in _NOT_THE_USERS)
        yield from (Path(parent, name) for name in sorted(files) if name.endswith(".ptpl") and name[0] != ".")
