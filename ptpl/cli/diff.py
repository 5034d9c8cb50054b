"""`ptpl diff`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from ptpl.base.wording import listed
from ptpl.cli import options
from ptpl.cli.exits import ExitCode, JsonReply, Reply
from ptpl.cli.streams import print_diagnostics, tell
from ptpl.model.algebra import indexed_name
from ptpl.plans.comparison import FIGURES, TABLES
from ptpl.plans.difference import Difference
from ptpl.report.headline import what_changes
from ptpl.report.result import Row
from ptpl.report.terminal.blocks import Block, TextTable, line, show
from ptpl.report.views import asset_name

Before = Annotated[Path, typer.Argument(metavar="A", help="The plan to start from.", readable=False)]
After = Annotated[Path, typer.Argument(metavar="B", help="The plan to compare with it.", readable=False)]
Outputs = Annotated[
    list[str] | None,
    typer.Option("-o", "--output", metavar="FILE", help="Save as .html, with both plans on a map; or .xlsx or .json."),
]


def command(
    a: Before, b: After, outputs: Outputs = None, as_json: options.Json = False, whole: options.All = False
) -> Reply:
    """Show what changed from one saved plan to another, and what it costs.

    Each is a .json or .xlsx file or a folder of CSV files that `ptpl solve -o` wrote, or a table of flows. Costs are
    read from the files, so price a plan that was edited or made elsewhere with `ptpl check -o` first.

    \b
    Example:
      ptpl solve model.ptpl -o base.json
      ptpl solve model.ptpl --scenario peak -o peak.json
      ptpl diff base.json peak.json -o changes.html
    """
    difference = Difference(a, b)
    print_diagnostics(difference.notes)
    for target in outputs or ():
        difference.save(target)
    if as_json:
        return JsonReply(difference.to_dict())
    show_changes(difference.to_dict() if whole else _in_shared_periods(difference), whole=whole)
    if outputs:
        tell(f"Saved {', '.join(outputs)}")
    return ExitCode.OK


def _in_shared_periods(difference: Difference) -> dict[str, Any]:
    """Leaves out the rows of a period that one plan lacks, which would all read as changes from or to zero."""
    changes, unshared = difference.to_dict(), set(difference.unshared_periods)
    tables = (name for name in TABLES if changes.get(name))
    return changes | {name: [row for row in changes[name] if row.get("period") not in unshared] for name in tables}


def show_changes(changes: Mapping[str, Any], *, whole: bool) -> None:
    show(_blocks(changes, whole=whole), whole=whole)


def _blocks(changes: Mapping[str, Any], *, whole: bool) -> Iterator[Block]:
    yield line(f"From {changes['before']} to {changes['after']}: {what_changes(changes)}", "bold")
    if (status := changes["status"])["before"] != status["after"] and all((status["before"], status["after"])):
        yield line(f"The status goes from {status['before']} to {status['after']}")
    if lacking := [name for name, rows in changes.items() if rows is None]:
        yield line(f"Not in both files, and so not compared: {listed(lacking, most=20)}", "dim")
    revenue = [{"kind": "revenue"} | changes["revenue"]] if changes["revenue"]["change"] else []
    yield TextTable("Costs", [*(changes["costs"] or ()), *revenue], money=FIGURES)
    yield TextTable("Charges", changes.get("charges") or (), largest="change", money=FIGURES)
    yield TextTable("Reports", changes["reports"] or ())
    # Deliveries repeat what the flows and the missed orders show, unless only they have moved.
    repetitive = () if whole or not (changes["flows"] or changes["missed"]) else ("deliveries",)
    for name, compared in TABLES.items():
        rows = [_shown(name, row) for row in changes.get(name) or () if name not in repetitive]
        largest, money = "change" if compared.value else None, FIGURES if compared.value == "cost" else ()
        yield TextTable(compared.title, rows, largest=largest, headed=bool(compared.value), money=money)


def _shown(table: str, row: Row) -> Row:
    figures = {column: row[column] for column in ("future", *FIGURES) if column in row}
    match table:
        case "opened":
            return {"change": "opened" if row["after"] else "closed", "where": asset_name(row)}
        case "timeline":
            name = " ".join(filter(None, (row["thing"], row["expansion"])))
            when = [f"{event} {row[event]}" for event in ("opens", "closes") if row[event] is not None]
            return {"plan": "after" if row["after"] else "before", "name": name, "when": ", ".join(when) or "stays"}
        case "changeovers":
            where: Row = {column: row[column] for column in ("future", "site", "period") if column in row}
            return {"plan": "after" if row["after"] else "before", **where, "step": f"{row['from']} -> {row['to']}"}
        case "loads":
            return {"where": asset_name(row)} | figures
        case "vars":
            return {"name": indexed_name(row["name"], row["index"])} | figures
    return row
