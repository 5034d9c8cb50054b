"""Elaborates a model, and keeps what it read: the syntax of each file, and each table."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ptpl.base.diagnostics import ModelError, Source, Span
from ptpl.base.files import Files
from ptpl.elaborate import Elaboration, analyse
from ptpl.syntax import nodes
from ptpl.syntax.parser import parse
from ptpl.syntax.source import read_source
from ptpl.tables import NO_CLAUSES, Table, TableClauses, TableReader


class RecordingReader(TableReader):
    """Remembers each table with the place that first named it, and which files were asked for as tables."""

    def __init__(self, files: Files) -> None:
        super().__init__(files)
        self.files = files
        self.named_at: dict[Table, Span | None] = {}
        self.table_paths: set[Path] = set()

    def read(self, path: Path, label: str, named_at: Span | None, clauses: TableClauses = NO_CLAUSES) -> Table:
        self.table_paths.add(path)
        table = self.load(path, label, named_at, clauses)
        self.named_at.setdefault(table, named_at)
        return table

    def load(self, path: Path, label: str, named_at: Span | None, clauses: TableClauses) -> Table:
        """Reads a table. A subclass may override this to serve one from a cache."""
        return super().read(path, label, named_at, clauses)


@dataclass(frozen=True)
class Reading:
    """An elaborated model, with the syntax trees and the tables that it was read from.

    `modules` are the model's own file and then those that it includes or imports, the standard library aside.
    """

    elaboration: Elaboration
    modules: Sequence[nodes.Module]
    tables: dict[Table, Span | None]

    @classmethod
    def of(cls, source: Source, reader: RecordingReader) -> Reading:
        files = reader.files
        elaboration = analyse(source, files=files, reader=reader)
        modules = [elaboration.module]
        for path in files.paths:
            if path not in reader.table_paths and str(path) != source.name:
                with suppress(ModelError):  # elaboration has reported it
                    modules.append(parse(read_source(path, None, files))[0])
        return cls(elaboration, modules, reader.named_at)
