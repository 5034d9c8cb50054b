"""A per-user cache for data that is slow to make. A cache that is missing, damaged or unwritable only costs time."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from zlib import crc32

from ptpl.files import write_atomically


def cached(name: str, key: bytes, make: Callable[[], bytes]) -> bytes:
    """What `make` returns, which must depend on `key` alone."""
    folder = _private_folder()
    if folder is None:
        return make()
    path = folder / f"{name}-{crc32(key):08x}"
    with suppress(OSError):
        stored = path.read_bytes()
        data = stored[len(_heading(key, b"")) :]
        if stored.startswith(_heading(key, data)):
            return data
    data = make()
    with suppress(OSError):
        write_atomically(path, _heading(key, data) + data)
    return data


def _heading(key: bytes, data: bytes) -> bytes:
    """The whole key, since two may share a file's name, and a checksum. A stronger hash would load OpenSSL."""
    return b"%08x %08x\n%s" % (len(key), crc32(data), key)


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
