"""Sets of a model's limits, and the model with some of them changed or lifted."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.explain.diagnosis.kinds import DISCRETE, LINEAR
from ptpl.explain.diagnosis.kinds.kind import LimitKind
from ptpl.model.model import NetworkModel
from ptpl.model.transforms import Transform

Limits = Mapping[LimitKind, Ints]  # the cells of each kind, in rising order; no kind has none


class Change(NamedTuple):
    """New values for some cells of one kind of limit."""

    kind: LimitKind
    cells: Ints
    values: Floats


class Conflict(NamedTuple):
    """Limits that cannot all hold, perhaps with a message that says why and a proposed change that may end it."""

    limits: Limits
    code: str = "clash"
    message: str | None = None
    help: str | None = None
    proposal: Change | None = None
    is_minimal: bool = True


def gathered(parts: Iterable[tuple[LimitKind, Ints]]) -> Limits:
    found: dict[LimitKind, list[Ints]] = {}
    for kind, cells in parts:
        if len(cells):
            found.setdefault(kind, []).append(cells)
    return {kind: np.unique(np.concatenate(cells)) for kind, cells in found.items()}


def stated(model: NetworkModel, kinds: Iterable[LimitKind] = (*DISCRETE, *LINEAR)) -> Limits:
    return {kind: cells for kind in kinds if len(cells := np.flatnonzero(kind.is_stated(model)))}


def without(limits: Limits, others: Limits) -> Limits:
    left = {kind: np.setdiff1d(cells, others[kind]) if kind in others else cells for kind, cells in limits.items()}
    return {kind: cells for kind, cells in left.items() if len(cells)}


def values_of(model: NetworkModel, kind: LimitKind, cells: Ints) -> Floats:
    values = kind.values(model)
    return values[np.divmod(cells, values.shape[1])]


def by_owner(model: NetworkModel, kind: LimitKind, cells: Ints) -> Iterator[tuple[int, Ints]]:
    """Groups cells by the thing whose limit they are: each row of the kind's table, with the positions of its cells."""
    rows, firsts = np.unique(cells // kind.width(model), return_index=True)
    for row, first, end in zip(rows.tolist(), firsts.tolist(), [*firsts[1:].tolist(), len(cells)], strict=False):
        yield row, np.arange(first, end)


def owner_count(model: NetworkModel, limits: Limits) -> int:
    return sum(len(np.unique(cells // kind.width(model))) for kind, cells in limits.items())


def limit_row(model: NetworkModel, kind: LimitKind, cell: int) -> dict[str, Any]:
    """The columns that name a limit in a table of the result."""
    width = kind.width(model)
    row, period = divmod(cell, width)
    label = model.network.horizon.label(period) if width > 1 else None
    return {"limit": kind.word, "of": kind.owner(model, row).strip("`"), "period": label}


@dataclass(frozen=True)
class ChangedLimits(Transform):
    changes: Sequence[Change]

    def apply(self, model: NetworkModel) -> NetworkModel:
        for kind, cells, values in self.changes:
            table = np.array(kind.values(model), order="C")
            np.put(table, cells, values)
            model = kind.with_values(model, table)
        return model


def lifting(limits: Limits) -> list[Change]:
    return [Change(kind, cells, np.full(len(cells), kind.lifted)) for kind, cells in limits.items()]


def lifted(model: NetworkModel, limits: Limits) -> NetworkModel:
    return ChangedLimits(lifting(limits)).apply(model)
