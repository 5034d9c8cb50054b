"""A grid, and the way to one from a long table."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Literal, NamedTuple

from ptpl.model.model import AnyModel, NetworkModel
from ptpl.report.result import Result, Row

Unit = Literal["amount", "money", "share"]
Key = tuple[Any, ...]


class GridLine(NamedTuple):
    key: Key
    values: Sequence[Any]  # by period; None is a blank
    total: float | None = None  # None where a sum would mean nothing, as for stock
    unit: Unit = "amount"
    is_result: bool = False  # of the lines above it, as a closing stock or a total is


@dataclass(frozen=True)
class PeriodGrid:
    title: str
    keys: Sequence[str]
    periods: Sequence[Any]  # [None] for a model without periods
    lines: Sequence[GridLine]

    @property
    def has_totals(self) -> bool:
        return len(self.periods) > 1 and any(line.total is not None for line in self.lines)

    def without_blank_keys(self) -> "PeriodGrid":
        """The grid without the key columns that no line fills, such as `mode` in a model that has none."""
        kept = [at for at in range(len(self.keys)) if any(line.key[at] is not None for line in self.lines)]
        lines = [line._replace(key=tuple(line.key[at] for at in kept)) for line in self.lines]
        return replace(self, keys=[self.keys[at] for at in kept], lines=lines)


def periods_of(result: Result, model: AnyModel | None) -> list[Any]:
    """The labels of the horizon; for an older file, those that occur in its plan. Empty on a clock."""
    if model is not None:
        return list(model.horizon.labels)
    if listed := getattr(result, "periods", None):
        return [row["period"] for row in listed]
    tables = (result.loads, result.stock, result.flows, result.made, result.deliveries, getattr(result, "firms", ()))
    found = [label for label in dict.fromkeys(row.get("period") for row in chain(*tables)) if label is not None]
    is_sortable = all(str(label)[:1].isdigit() for label in found)  # numbers and dates, but not the names of months
    return sorted(found, key=lambda label: (isinstance(label, str), label)) if is_sortable else found


class Pivot:
    """Turns the long tables of one result into grids, with sites and products in the order of their declaration."""

    def __init__(self, result: Result, model: AnyModel | None) -> None:
        self.periods = periods_of(result, model) or [None]
        self._column = {label: at for at, label in enumerate(self.periods)}
        products = model.network.products.names if isinstance(model, NetworkModel) else ()
        self._rank = {name: at for at, name in enumerate(chain(model.sites.names if model else (), products))}

    def sums(self, rows: Iterable[Row], keys: Sequence[str], value: Callable[[Row], float]) -> dict[Key, list[Any]]:
        """The sum by period of each key's rows, and None where it has none."""
        found: dict[Key, list[Any]] = {}
        for row in rows:
            if (at := self._column.get(row.get("period"))) is None:
                continue  # as in a steady state, which is in no period
            if (key := tuple(map(row.get, keys))) not in found:
                found[key] = [None] * len(self.periods)
            found[key][at] = (found[key][at] or 0) + value(row)
        return {key: found[key] for key in sorted(found, key=lambda key: [self._rank.get(part, -1) for part in key])}

    def grid(
        self,
        title: str,
        rows: Iterable[Row],
        keys: Sequence[str],
        column: str = "quantity",
        *,
        unit: Unit = "amount",
        adds_up: bool = True,
    ) -> PeriodGrid:
        sums = self.sums(rows, keys, lambda row: row[column])
        lines = [GridLine(key, values, total_of(values) if adds_up else None, unit) for key, values in sums.items()]
        return PeriodGrid(title, keys, self.periods, lines).without_blank_keys()


def total_of(values: Iterable[float | None]) -> float:
    return round(sum(filter(None, values)), 9)


def cleaned(values: Iterable[float]) -> list[float | None]:
    """Amounts without the noise of their sums, and None for NaN."""
    return [None if math.isnan(value) else round(float(value), 7) + 0.0 for value in values]
