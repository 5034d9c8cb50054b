"""Lints the open documents as they are in the editor, and does no work again whose inputs are unchanged."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ptpl.base.diagnostics import Diagnostic, ModelError, Source, Span
from ptpl.base.files import Files
from ptpl.base.limits import Limit
from ptpl.elaborate.declare.inputs import identity
from ptpl.syntax import nodes
from ptpl.syntax.parser import parse
from ptpl.syntax.source import read_source
from ptpl.syntax.walk import walk
from ptpl.tables import Table, TableClauses
from ptpl.tools.lint.linter import Linted, lint, merged
from ptpl.tools.lint.reading import Reading, RecordingReader


class Checked(NamedTuple):
    """The diagnostics of the open documents, and by real path the reading of the model that each is a part of.

    Half-typed text seldom makes a model, so each is the latest reading that did make one, if there has been any.
    """

    diagnostics: Sequence[Diagnostic]
    readings: Mapping[str, Reading]


class _CachedLint(NamedTuple):
    """A model's lint result, valid while each file that it read keeps its unsaved text, or its stamp on disk."""

    reading: Reading
    linted: Linted
    versions: Mapping[str, object]
    tables: _Tables


class Checker:
    """Lints open documents, with a cache of models and tables. It is not thread-safe."""

    def __init__(self) -> None:
        self._sound: dict[str, _CachedLint] = {}
        self._tables: _Tables = {}

    def check(self, sources: Sequence[Source]) -> Checked:
        opened = {os.path.realpath(source.name): source for source in sources}
        unsaved = {path: source.text.encode(errors="replace") for path, source in opened.items()}
        verdicts = {path: self._verdict(path, source, unsaved) for path, source in with_includers(opened).items()}
        best = {
            path: verdict if verdict.reading.elaboration.model else self._sound.get(path, verdict)
            for path, verdict in verdicts.items()
        }
        self._sound = {path: verdict for path, verdict in best.items() if verdict.reading.elaboration.model}
        self._tables = {key: kept for each in (*best.values(), *verdicts.values()) for key, kept in each.tables.items()}
        outermost_last = sorted(best.values(), key=lambda verdict: len(verdict.linted.parts))
        readings = {part: verdict.reading for verdict in outermost_last for part in verdict.linted.parts}
        return Checked(merged({path: verdict.linted for path, verdict in verdicts.items()}), readings)

    def _verdict(self, path: str, source: Source, unsaved: Mapping[str, bytes]) -> _CachedLint:
        def versions(paths: Iterable[str]) -> dict[str, object]:
            return {each: unsaved[each] if each in unsaved else _stamp(Path(each)) for each in paths}

        if (earlier := self._sound.get(path)) and earlier.versions == versions(earlier.versions):
            return earlier
        reader = _CachingReader(_EditorFiles(unsaved), self._tables)
        reading = Reading.of(source, reader)
        tables = {identity(key[0]): kept.stamp for key, kept in reader.served.items()}
        read = versions([path, *map(identity, reader.files.paths)]) | tables
        return _CachedLint(reading, lint(reading), read, reader.served)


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


class _CachedTable(NamedTuple):
    stamp: tuple[int, ...]
    table: Table


_Tables = dict[tuple[Path, str, TableClauses], _CachedTable]


class _CachingReader(RecordingReader):
    def __init__(self, files: Files, kept: _Tables) -> None:
        super().__init__(files)
        self._kept = kept
        self.served: _Tables = {}

    def load(self, path: Path, label: str, named_at: Span | None, clauses: TableClauses) -> Table:
        key = path, label, clauses
        if key not in self.served:
            stamp, kept = _stamp(path), self._kept.get(key)
            if kept and kept.stamp == stamp:
                table = copy(kept.table)  # Its notes point into the text of an earlier version.
                table.notes = tuple(replace(note, span=named_at) for note in table.notes)
            else:
                table = super().load(path, label, named_at, clauses)
            self.served[key] = self._kept[key] = _CachedTable(stamp, table)
        return self.served[key].table


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        found = path.stat()
    except (OSError, ValueError):
        return ()
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


def with_includers(opened: Mapping[str, Source]) -> dict[str, Source]:
    """By real path: these files, each saved model that includes one of them, and so on outwards."""
    found = dict(opened)
    waiting = list(opened)
    files = Files()
    while waiting:
        part = Path(waiting.pop())
        for path in _models_near(part, files):
            with suppress(ModelError):  # a neighbour that cannot be read is no concern of this file's
                if path not in found and _includes(source := read_source(Path(path), files=files), part):
                    found[path] = source
                    waiting.append(path)
    return found


def _models_near(part: Path, files: Files) -> Iterator[str]:
    """The real paths of the models in a file's own folder and in the one above."""
    for folder in part.parents[:2] if files.exists(part) else ():
        with suppress(OSError):
            yield from (identity(path) for path in sorted(folder.glob("*.ptpl")) if files.exists(path))


def _includes(source: Source, part: Path) -> bool:
    if part.name not in source.text:  # spares parsing nearly all
        return False
    return any(identity(Path(source.name).parent / name) == str(part) for name in _included_names(source))


def _included_names(source: Source) -> Iterator[str]:
    """The paths that a file includes, where they are string literals."""
    for node in walk(parse(source)[0]):
        match node:
            case nodes.Include(path=nodes.Text(parts=(str(name),))):
                yield name
