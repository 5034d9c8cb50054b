"""A per-user cache for data that is slow to make. A cache that is missing, damaged or unwritable only costs time."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from ptpl.files import write_atomically


def cached(name: str, key: bytes, make: Callable[[], bytes]) -> bytes:
    """What `make` returns, which must depend on `key` alone."""
    folder = _private_folder()
    if folder is None:
        return make()
    path = folder / f"{name}-{sha256(key).hexdigest()[:24]}"
    with suppress(OSError):
        checksum, _, data = path.read_bytes().partition(b"\n")
        if checksum == _checksum(data):
            return data
    data = make()
    with suppress(OSError):
        write_atomically(path, _checksum(data) + b"\n" + data)
    return data


def _checksum(data: bytes) -> bytes:
    return sha256(data).hexdigest().encode()


def _private_folder() -> Path | None:
    """The cache folder, unless it cannot be made or someone else could write to it."""
    try:
        folder = _cache_home() / "ptpl"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        found = folder.stat()
    except (OSError, RuntimeError):
        return None
    if sys.platform != "win32" and (found.st_uid != os.getuid() or found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)):
        return None
    return folder


def _cache_home() -> Path:
    chosen = Path(os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME", ""))
    if chosen.is_absolute():
        return chosen
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
