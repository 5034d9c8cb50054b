"""A model's text and files, held in memory so that it can be read again under other params."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ptpl.base.diagnostics import Source
from ptpl.base.files import Files
from ptpl.elaborate import elaborate
from ptpl.model.model import AnyModel
from ptpl.tables import TableReader


@dataclass
class ModelText:
    source: Source
    folder: Path
    files: Files
    params: Mapping[str, object]
    scenario: str | None
    tables: Mapping[str, object]
    _reader: TableReader | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.params = dict(self.params)
        self.tables = {name: list(rows) if isinstance(rows, Iterator) else rows for name, rows in self.tables.items()}

    def model(self, params: Mapping[str, object] | None = None, scenario: str | None = None) -> AnyModel:
        """The model, with these params over those that it was loaded with. No file is read twice."""
        reader = self._reader or TableReader(self.files)
        if params or scenario:
            self._reader = reader  # tables take memory, so they are kept only once a second reading shows a need
        return elaborate(
            self.source,
            folder=self.folder,
            files=self.files,
            reader=reader,
            params={**self.params, **(params or {})},
            scenario=scenario or self.scenario,
            tables=self.tables,
        )

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_reader": None}
