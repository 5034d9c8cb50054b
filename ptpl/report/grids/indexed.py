"""The vars and reports that run over the periods, as grids."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from ptpl.model.model import NetworkModel
from ptpl.report.grids.grid import GridLine, Key, PeriodGrid
from ptpl.report.result import Result, Row


def var_grids(result: Result, periods: Sequence[Any]) -> dict[str, PeriodGrid]:
    """A grid for each var that has the periods among its indices."""
    rows, declared = defaultdict(list), defaultdict(list)
    for row in result.vars:
        rows[row["name"]].append(row)
    if isinstance(result._model, NetworkModel):  # it also knows the elements that are zero
        variables = result._model.algebra.variables
        for name, index in zip(variables.names, variables.indices, strict=True):
            declared[name].append(index)
    grids = {}
    for name, elements in rows.items():
        indices = [*declared[name], *(row["index"] for row in elements)]
        if len(set(map(len, indices))) == 1 and (at := _period_position(indices, periods)) is not None:
            keys = ["future", *(f"index {part + 1}" for part in range(len(indices[0])))]
            cells = (((row.get("future"), *row["index"]), row["value"]) for row in elements)
            grids[name] = _grid(name, keys, cells, at + 1, periods)
    return grids


def report_grid(name: str, rows: Sequence[Row], periods: Sequence[Any]) -> PeriodGrid | None:
    """A table of `report_tables` as a grid, if it has the periods among its indices."""
    keys = [key for key in rows[0] if key != "value"]
    indices = [tuple(row[key] for key in keys) for row in rows]
    if (at := _period_position(indices, periods)) is None:
        return None
    return _grid(name, keys, zip(indices, (row["value"] for row in rows), strict=True), at, periods)


def _period_position(indices: Sequence[Sequence[Any]], periods: Sequence[Any]) -> int | None:
    """The last part of an index that runs over the periods. Numbers must cover them all: 1..3 could count anything."""
    for at in reversed(range(len(indices[0]) if len(periods) > 1 else 0)):
        values = {index[at] for index in indices}
        if values == set(periods) or (values < set(periods) and all(isinstance(value, str) for value in values)):
            return at
    return None


def _grid(
    title: str, keys: Sequence[str], cells: Iterable[tuple[Key, Any]], at: int, periods: Sequence[Any]
) -> PeriodGrid:
    lines: dict[Key, dict[Any, Any]] = defaultdict(dict)
    for index, value in cells:
        lines[index[:at] + index[at + 1 :]][index[at]] = value
    found = [GridLine(key, [values.get(period) for period in periods]) for key, values in lines.items()]
    return PeriodGrid(title, [*keys[:at], *keys[at + 1 :]], periods, found).without_blank_keys()
