"""Lints the open documents as they are in the editor, reading a table again only when its file changes."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ptpl.diagnostics import Diagnostic, Source, Span
from ptpl.elaborate.inputs import identity
from ptpl.files import Files
from ptpl.limits import Limit
from ptpl.lint.linter import lint, merged
from ptpl.lint.reading import Reading, RecordingReader
from ptpl.tables import Table


class Checked(NamedTuple):
    """`readings` are by real path; an included file has that of the model which includes it."""

    diagnostics: Sequence[Diagnostic]
    readings: Mapping[str, Reading]


class Checker:
    """For one thread at a time."""

    def __init__(self) -> None:
        self._tables: _Tables = {}

    def check(self, sources: Sequence[Source]) -> Checked:
        unsaved = {os.path.realpath(source.name): source.text.encode(errors="replace") for source in sources}
        still_used: _Tables = {}
        readings = {
            os.path.realpath(source.name): Reading.of(
                source, _CachingReader(_EditorFiles(unsaved), self._tables, still_used)
            )
            for source in sources
        }
        if all(reading.elaboration.model for reading in readings.values()):  # A slip must not cost the tables.
            self._tables = still_used
        linted = {path: lint(reading) for path, reading in readings.items()}
        largest_last = sorted(linted, key=lambda path: len(linted[path].parts))
        return Checked(merged(linted), {part: readings[path] for path in largest_last for part in linted[path].parts})


class _EditorFiles(Files):
    """Serves the editor's text for a file, however the model spells its path."""

    def __init__(self, unsaved: Mapping[str, bytes]) -> None:
        super().__init__()
        self._unsaved = unsaved

    def exists(self, path: Path) -> bool:
        return identity(path) in self._unsaved or super().exists(path)

    def read(self, path: Path, limit: Limit, named_at: Span | None) -> bytes:
        if (text := self._unsaved.get(identity(path))) is not None:
            self.contents[path] = text
        return super().read(path, limit, named_at)


class _Kept(NamedTuple):
    stamp: tuple[int, ...]
    table: Table


_Tables = dict[tuple[Path, str, str | None, str | None], _Kept]


class _CachingReader(RecordingReader):
    def __init__(self, files: Files, kept: _Tables, used: _Tables) -> None:
        super().__init__(files)
        self._kept, self._used = kept, used
        self._served: _Tables = {}

    def load(self, path: Path, label: str, named_at: Span | None, sheet: str | None, decimal: str | None) -> Table:
        key = path, label, sheet, decimal
        if key not in self._served:
            stamp, kept = _stamp(path), self._kept.get(key)
            if kept and kept.stamp == stamp:
                table = copy(kept.table)  # Its notes point into the text of an earlier version.
                table.notes = tuple(replace(note, span=named_at) for note in table.notes)
            else:
                table = super().load(path, label, named_at, sheet, decimal)
            self._served[key] = self._kept[key] = self._used[key] = _Kept(stamp, table)
        return self._served[key].table


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        found = path.stat()
    except (OSError, ValueError):
        return ()
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
