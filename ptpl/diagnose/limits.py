"""Sets of a model's limits, and the model with some of them changed or lifted."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ptpl.arrays import Floats, Ints
from ptpl.diagnose.kinds import DISCRETE, LINEAR
from ptpl.diagnose.kinds.kind import Kind
from ptpl.model.model import Model

Limits = Mapping[Kind, Ints]  # the cells of each kind, in rising order; no kind has none


class Change(NamedTuple):
    kind: Kind
    cells: Ints
    values: Floats


class Clash(NamedTuple):
    """Limits that no plan keeps. Whoever found out why may have words for it, and a change that may end it."""

    limits: Limits
    code: str = "clash"
    message: str | None = None
    help: str | None = None
    proposal: Change | None = None
    is_minimal: bool = True


def gathered(parts: Iterable[tuple[Kind, Ints]]) -> Limits:
    found: dict[Kind, list[Ints]] = {}
    for kind, cells in parts:
        if len(cells):
            found.setdefault(kind, []).append(cells)
    return {kind: np.unique(np.concatenate(cells)) for kind, cells in found.items()}


def stated(model: Model, kinds: Iterable[Kind] = (*DISCRETE, *LINEAR)) -> Limits:
    return {kind: cells for kind in kinds if len(cells := np.flatnonzero(kind.is_stated(model)))}


def without(limits: Limits, others: Limits) -> Limits:
    left = {kind: np.setdiff1d(cells, others[kind]) if kind in others else cells for kind, cells in limits.items()}
    return {kind: cells for kind, cells in left.items() if len(cells)}


def values_of(model: Model, kind: Kind, cells: Ints) -> Floats:
    values = kind.values(model)
    return values[np.divmod(cells, values.shape[1])]


def by_owner(model: Model, kind: Kind, cells: Ints) -> Iterator[tuple[int, Ints]]:
    """Each row of the kind's table with the positions of its cells: one thing's limit, in any number of periods."""
    rows, firsts = np.unique(cells // kind.width(model), return_index=True)
    for row, first, end in zip(rows.tolist(), firsts.tolist(), [*firsts[1:].tolist(), len(cells)], strict=False):
        yield row, np.arange(first, end)


def owner_count(model: Model, limits: Limits) -> int:
    return sum(len(np.unique(cells // kind.width(model))) for kind, cells in limits.items())


def limit_row(model: Model, kind: Kind, cell: int) -> dict[str, Any]:
    """The columns that name a limit in a table of the result."""
    width = kind.width(model)
    row, period = divmod(cell, width)
    label = model.network.horizon.label(period) if width > 1 else None
    return {"limit": kind.word, "of": kind.owner(model, row).strip("`"), "period": label}


def changed(model: Model, changes: Iterable[Change]) -> Model:
    for kind, cells, values in changes:
        table = np.array(kind.values(model), order="C")
        np.put(table, cells, values)
        model = kind.with_values(model, table)
    return model


def lifting(limits: Limits) -> list[Change]:
    return [Change(kind, cells, np.full(len(cells), kind.lifted)) for kind, cells in limits.items()]


def lifted(model: Model, limits: Limits) -> Model:
    return changed(model, lifting(limits))
