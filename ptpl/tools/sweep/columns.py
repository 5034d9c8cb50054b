"""A sweep as one flat table, with a row for each run."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from ptpl.report.result import Row
from ptpl.tools.sweep.sweep import Sweep

Group = Literal["scenario", "params", "case", "result", "costs", "reports"]

_RESULT = ("status", "objective", "bound", "gap", "revenue")
_OF_A_CASE = ("point", "without")
_OF_A_STUDY = ("limit", "price", "cost", "cost_change", "delivered", "delivered_change", "plan")
_RESERVED = ("scenario", "change", *_RESULT)


class SweepColumn(NamedTuple):
    group: Group
    name: str
    values: Sequence[Any]


def sweep_columns(sweep: Sweep, *, as_typed: bool = False) -> list[SweepColumn]:
    """The columns of a sweep's table, without costs that no run has. With `as_typed`, a param is `30%`, not 0.3."""
    cases, runs = [case for case, _ in sweep.runs()], [run for _, run in sweep.runs()]
    params = [dict(case.values) for case in cases] if as_typed else [run["params"] for run in runs]
    columns = [
        *([SweepColumn("scenario", "scenario", [*map(sweep.scenario_of, cases)])] if sweep.has_scenarios else []),
        *_spread("params", params),
        *_fields("case", _OF_A_CASE, runs),
        *(SweepColumn("result", name, [run[name] for run in runs]) for name in _RESULT),
        *_fields("result", _OF_A_STUDY, runs),
        *_spread("costs", [run["costs"] for run in runs]),
        *_spread("reports", [run["reports"] for run in runs]),
    ]
    return _named_apart([column for column in columns if any(column.values) or not _is_money(column)])


def _fields(group: Group, names: Sequence[str], runs: Sequence[Row]) -> list[SweepColumn]:
    """The columns for those of the fields that some run has."""
    present = [name for name in names if any(name in run for run in runs)]
    return [SweepColumn(group, name, [run.get(name) for run in runs]) for name in present]


def _spread(group: Group, maps: Sequence[Row]) -> list[SweepColumn]:
    names = dict.fromkeys(name for values in maps for name in values)
    return [SweepColumn(group, name, [values.get(name) for values in maps]) for name in names]


def _is_money(column: SweepColumn) -> bool:
    return column.group == "costs" or (column.group, column.name) == ("result", "revenue")


def _named_apart(columns: Sequence[SweepColumn]) -> list[SweepColumn]:
    """The columns with unique names: a param, cost or report that shares one is prefixed, as `reports.transport`."""
    uses = Counter([*_RESERVED, *(column.name for column in columns)])
    return [
        column._replace(name=f"{column.group}.{column.name}")
        if uses[column.name] > 1 and column.group not in ("scenario", "case", "result")
        else column
        for column in columns
    ]


def rows_of(columns: Sequence[SweepColumn]) -> list[Row]:
    names = [column.name for column in columns]
    return [dict(zip(names, values, strict=True)) for values in zip(*(c.values for c in columns), strict=True)]
