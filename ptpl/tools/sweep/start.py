"""The saved plan that every run of a sweep begins from, in a form that can travel to a worker."""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike

import numpy as np

from ptpl.api import begun_from, require_start
from ptpl.model.baseline import Replanning
from ptpl.model.model import AnyModel
from ptpl.model.run import Run
from ptpl.plans.reading import files_of, opened_plan
from ptpl.plans.saved import SavedColumn, SavedPlan, SavedTable
from ptpl.report.result import Result


@dataclass(frozen=True)
class SharedStart:
    label: str
    tables: Mapping[str, SavedTable]
    replanning: Replanning
    files: Sequence[str]  # which no output may overwrite
    digest: str  # of the plan, so that a sweep resumes only from the same one

    @classmethod
    def read(cls, start: str | PathLike[str] | Result | None, replanning: Replanning) -> SharedStart | None:
        """Raises OptionError if `replanning` asks for a start and there is none, and ModelError for a bad file."""
        require_start(start, replanning)
        if start is None:
            return None
        saved, files = opened_plan(start), files_of(start)
        saved.require_plan()
        tables = {name: _portable(saved.table(name)) for name in saved.readers}
        content = [path.read_bytes() for path in sorted(files) if path.is_file()] or [pickle.dumps(tables)]
        digest = hashlib.sha256(b"\0".join(content)).hexdigest()
        return cls(saved.label, tables, replanning, [str(path) for path in files], digest)

    def applied(self, model: AnyModel, run: Run) -> tuple[AnyModel, Run]:
        saved = SavedPlan(self.label, {name: partial(self.tables.__getitem__, name) for name in self.tables})
        return begun_from(saved, model, run, self.replanning)


def _portable(table: SavedTable) -> SavedTable:
    """The table with its columns worked out, since the functions that read them cannot be pickled."""

    def worked_out(column: SavedColumn) -> SavedColumn:
        numbers = column.numbers()
        problems = {code: column.problem(code) for code in np.flatnonzero(~np.isfinite(numbers)).tolist()}
        return column._replace(texts=list(column.texts), numbers=partial(np.asarray, numbers), problem=problems.get)

    return replace(table, columns={name: worked_out(column) for name, column in table.columns.items()})
