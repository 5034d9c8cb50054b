"""The one way that files are read and written, and where the grammar and the standard library are."""

from __future__ import annotations

import os
import stat
from collections.abc import Mapping
from pathlib import Path

from ptpl.base.diagnostics import Span, fail
from ptpl.base.limits import Limit
from ptpl.base.wording import did_you_mean, listed

_PACKAGE = Path(__file__).parents[1]
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent

GRAMMAR = _ROOT / "grammar" / "ptpl.lark"
STDLIB = _ROOT / "stdlib"


class Files:
    """Reads what a model names, and remembers it, so that the model can be rebuilt where those files are not."""

    def __init__(self, overlay: Mapping[Path, bytes] | None = None, *, use_disk: bool = True) -> None:
        self._overlay = dict(overlay or {})
        self._use_disk = use_disk
        self.contents: dict[Path, bytes] = {}

    @property
    def paths(self) -> list[Path]:
        return list(self.contents)

    def exists(self, path: Path) -> bool:
        return path in self._overlay or (self._use_disk and os.path.isfile(path))  # noqa: PTH113 (never raises)

    def read(self, path: Path, limit: Limit, named_at: Span | None) -> bytes:
        if path not in self.contents:
            if path in self._overlay:
                self.contents[path] = self._overlay[path]
            elif self._use_disk:
                self.contents[path] = _read_regular_file(path, limit, named_at)
            else:
                raise fail("file", f"`{path}` is not among the files that came with the model", named_at)
        return self.contents[path]


def _read_regular_file(path: Path, limit: Limit, named_at: Span | None) -> bytes:
    try:
        found = path.stat()
        if not stat.S_ISREG(found.st_mode):
            kind = "a folder" if stat.S_ISDIR(found.st_mode) else "a device or a pipe"
            raise fail("file", f"`{path}` is {kind}, not a file", named_at, None if named_at else _model_inside(path))
        limit.check(found.st_size, named_at, f"`{path}` has {found.st_size:,} bytes")
        return path.read_bytes()
    except FileNotFoundError:
        raise fail("file", f"there is no file `{path}`", named_at, _similar_file(path)) from None
    except (OSError, ValueError) as problem:
        reason = problem.strerror if isinstance(problem, OSError) else problem
        raise fail("file", f"`{path}` cannot be read: {reason}", named_at) from None


def _model_inside(folder: Path) -> str | None:
    model = folder / "model.ptpl"
    return f"did you mean `{model}`?" if model.is_file() else None


def _similar_file(path: Path) -> str | None:
    try:
        names = sorted(neighbour.name for neighbour in path.parent.iterdir())
    except OSError:
        return None
    with_suffix = [f"`{name}`" for name in names if Path(name).stem == path.name]
    return f"did you mean {listed(with_suffix, 'or')}?" if with_suffix else did_you_mean(path.name, names)


def write_atomically(path: Path, data: bytes) -> None:
    """Replaces a file whole or not at all, keeping its permissions and any link to it. Raises OSError."""
    target = path.resolve()
    draft = target.with_name(f".ptpl-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
