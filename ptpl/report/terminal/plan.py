"""The sections that show a plan's decisions."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

from ptpl.model.algebra import indexed_name
from ptpl.report.result import Result, Row
from ptpl.report.terminal.blocks import Block, TextTable, facts
from ptpl.report.views import FULL, asset_name, capacity_used

_NAMES_IN_A_ROW = 5


def opened(result: Result) -> Iterator[Block]:
    """The section of the sites and lanes whose opening was a decision."""
    names = defaultdict(list)
    for row in result.opened:
        if row["decided"]:
            names[row["kind"]].append(asset_name(row))
    rows = [
        {"kind": kind, "names": ", ".join(names[kind][first : first + _NAMES_IN_A_ROW])}
        for kind in ("supplier", "pc", "warehouse", "customer", "lane")
        for first in range(0, len(names[kind]), _NAMES_IN_A_ROW)
    ]
    yield TextTable("Opened", rows, headed=False)


def goods(result: Result) -> Iterator[Block]:
    amounts = ("product", "period", "quantity")
    yield TextTable("Supplied and made", result.made, ("site", "mode", *amounts), largest="quantity")
    yield TextTable("Shipped", result.flows, ("origin", "destination", "mode", *amounts, "arrival"), largest="quantity")
    yield TextTable("In stock", result.stock, largest="quantity")
    yield TextTable("Disposed of", result.disposed, largest="quantity")
    yield TextTable("Expired", getattr(result, "expired", []), largest="quantity")
    yield TextTable("Short of the reserve", getattr(result, "shortfalls", []), largest="quantity")


def changeovers(result: Result) -> Iterator[Block]:
    rows = []
    for (period, site), group in groupby(getattr(result, "changeovers", []), key=itemgetter("period", "site")):
        steps = list(group)
        sequence = " -> ".join([steps[0]["from"], *(step["to"] for step in steps)])
        taken = {name: sum(step[name] for step in steps) for name in ("setup", "cost")}
        rows.append({"site": site, "period": period, "sequence": sequence, **taken})
    yield TextTable("Changeovers", rows)


def clock(result: Result) -> Iterator[Block]:
    yield TextTable("Times", [row for row in result.times if row["leave"] not in (None, row["start"])])
    due = sorted((row for row in result.deliveries if row.get("slack") is not None), key=lambda row: row["slack"])
    columns = ("order", "customer", "product", "origin", "quantity", "arrival", "deadline", "slack")
    yield TextTable("Deadlines, tightest first", without_made_up_names(due), columns)


def missed(result: Result) -> Iterator[Block]:
    yield TextTable("Missed", without_made_up_names(result.missed), largest="quantity")


def tiers(result: Result) -> Iterator[Block]:
    rows = [_located(row) for row in result.loads if row["tier"]]
    yield TextTable("Tariffs", rows, ("where", "product", "period", "load", "cost", "tier"), largest="cost")


def at_capacity(result: Result) -> Iterator[Block]:
    rows = [_located(row) for row in result.loads if capacity_used(row) >= FULL]
    yield TextTable("At capacity", rows, ("where", "product", "period", "capacity"), largest="capacity")


def variables(result: Result) -> Iterator[Block]:
    yield facts("Variables", {indexed_name(row["name"], row["index"]): row["value"] for row in result.vars})


def _located(row: Row) -> Row:
    return row | {"where": asset_name(row)}


def without_made_up_names(rows: list[Row]) -> list[Row]:
    """The rows with the order's name blanked where it was generated from the customer's, and so adds nothing."""
    return [row | {"order": None} if row["order"].split("/")[0] == row["customer"] else row for row in rows]
