"""A sweep on the terminal."""

import shutil
from collections.abc import Iterator, Sequence
from itertools import groupby

from ptpl.report.headline import percent
from ptpl.report.numbers import MONEY_COLUMNS
from ptpl.report.terminal.blocks import Block, TextTable, line, show, width_of
from ptpl.tools.sweep.cases import Case
from ptpl.tools.sweep.columns import SweepColumn, rows_of, sweep_columns
from ptpl.tools.sweep.remarks import problems, tally
from ptpl.tools.sweep.sweep import Sweep

_SIZE_OF_A_PIPE = (120, 24)


def show_sweep(sweep: Sweep) -> None:
    show(_blocks(sweep, shutil.get_terminal_size(_SIZE_OF_A_PIPE).columns))


def _blocks(sweep: Sweep, room: int) -> Iterator[Block]:
    yield line(tally(sweep), "bold yellow" if sweep.pending else "bold")
    if sweep.finished:
        columns = sweep_columns(sweep, as_typed=True)
        keys = [_filled(column) for column in columns if column.group in ("scenario", "params", "case")]
        figures = list(_figures(sweep, _of_interest(sweep, columns[len(keys) :])))
        yield from _tables(keys, figures, room)
    for names, sentences in problems(sweep):
        yield from (line(""), line(names, "bold"), *(line(f"  {sentence}") for sentence in sentences))


def _filled(key: SweepColumn) -> SweepColumn:
    return key._replace(values=["(nothing)" if value is None else value for value in key.values])


def _of_interest(sweep: Sweep, columns: Sequence[SweepColumn]) -> list[SweepColumn]:
    """Leaves out what repeats another column, and moves a frontier's report next to its limit."""
    by_name = {column.name: column for column in columns if (column.group, column.name) != ("result", "plan")}
    if sweep.job.request.without:
        pairs = zip(by_name["objective"].values, by_name["cost"].values, strict=True)
        if all(objective in (None, cost) for objective, cost in pairs):
            del by_name["objective"]
    shown = list(by_name.values())
    if (traced := sweep.job.request.traced) and (
        report := by_name.get(f"reports.{traced.name}") or by_name.get(traced.name)
    ):
        shown.remove(report)
        shown.insert(shown.index(by_name["limit"]) + 1, report._replace(group="result"))
    return shown


def _figures(sweep: Sweep, columns: Sequence[SweepColumn]) -> Iterator[SweepColumn]:
    """The columns as shown: bound and gap only for runs not proved optimal, and the change from the base case added."""
    runs = sweep.runs()
    is_open = [run["status"] != "optimal" for _, run in runs]
    for column in columns:
        values = column.values
        if column.name == "gap":
            values = [None if gap is None else percent(gap) for gap in values]
        if column.name in ("bound", "gap"):
            values = [value if wanted else None for value, wanted in zip(values, is_open, strict=True)]
        if any(value is not None for value in values):
            yield column._replace(values=values)
        if column.name == "objective" and runs[0][0] in (Case(), Case(point=1)) and values[0]:
            base, *others = values
            changes = [None if value is None else f"{(value - base) / abs(base):+.1%}" for value in others]
            yield SweepColumn("result", "change", [None, *changes])


def _tables(keys: Sequence[SweepColumn], figures: Sequence[SweepColumn], room: int) -> Iterator[TextTable]:
    """One table if it fits. Otherwise the costs and the reports get their own, each with the runs' names again."""
    if width_of(whole := _table("", keys, figures)) <= room:
        yield whole
        return
    for group, members in groupby(figures, lambda column: column.group):
        title = "" if group == "result" else group.title()
        held: list[SweepColumn] = []
        for column in members:
            if held and width_of(_table(title, keys, [*held, column])) > room:
                yield _table(title, keys, held)
                held = []
            held.append(column)
        yield _table(title, keys, held)


def _table(title: str, keys: Sequence[SweepColumn], figures: Sequence[SweepColumn]) -> TextTable:
    rows = [row for row in rows_of([*keys, *figures]) if any(row[column.name] is not None for column in figures)]
    amounts = [column.name for column in figures if column.group == "costs"]
    return TextTable(title, rows, cut_short=False, money=[*MONEY_COLUMNS, *amounts])
