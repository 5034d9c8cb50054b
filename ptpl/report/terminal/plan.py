"""The sections that show a plan's decisions."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

from ptpl.model.algebra import indexed_name
from ptpl.report.grids.grid import periods_of
from ptpl.report.grids.indexed import var_grids
from ptpl.report.result import COLUMNS, Result, Row
from ptpl.report.terminal.blocks import MOST_ROWS, Block, TextGrid, TextTable, facts
from ptpl.report.terminal.by_period import by_period, largest
from ptpl.report.views import FULL, asset_name, capacity_used, load_name

_NAMES_IN_A_ROW = 5
_LANE = ("origin", "destination", "mode")
_AT_SITES = (("site", "product"), ("product",), ("site",))
_AMOUNTS_AT_SITES = {
    "stock": "In stock",
    "disposed": "Disposed of",
    "expired": "Expired",
    "shortfalls": "Short of the reserve",
}


def opened(result: Result) -> Iterator[Block]:
    """The section of the sites and lanes whose opening was a decision, unless a timeline says more of them."""
    if hasattr(result, "timeline"):
        return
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
    made = TextTable("Supplied and made", result.made, ("site", "mode", *amounts), largest="quantity")
    yield by_period(result, made, [("site", "mode", "product"), *_AT_SITES[1:]])
    flows = TextTable("Shipped", result.flows, largest="quantity")
    fields = _steady_fields(result.flows)
    yield by_period(result, flows, [(*_LANE, "product", *fields), (*_LANE, *fields), ("origin",)])
    for name, title in _AMOUNTS_AT_SITES.items():
        table = TextTable(title, getattr(result, name, []), largest="quantity")
        yield by_period(result, table, _AT_SITES, adds_up=name in ("disposed", "expired"))


def _steady_fields(flows: list[Row]) -> list[str]:
    """The fields that are the same in all periods on each lane, and so can stand beside its line in a grid."""
    fields = [name for name in (flows[0] if flows else ()) if name not in (*COLUMNS["flows"], "arrival", "future")]
    lanes = len(set(map(itemgetter(*_LANE), flows)))
    return [name for name in fields if len(set(map(itemgetter(*_LANE, name), flows))) == lanes]


def changeovers(result: Result) -> Iterator[Block]:
    rows = []
    for (period, site), group in groupby(getattr(result, "changeovers", []), key=itemgetter("period", "site")):
        steps = list(group)
        sequence = " -> ".join([steps[0]["from"], *(step["to"] for step in steps)])
        taken = {name: sum(step[name] for step in steps) for name in ("setup", "cost")}
        rows.append({"site": site, "period": period, "sequence": sequence, **taken})
    yield TextTable("Changeovers", rows)


def paths(result: Result) -> Iterator[Block]:
    yield TextTable("Paths", getattr(result, "paths", []))


def clock(result: Result) -> Iterator[Block]:
    yield TextTable("Times", [row for row in result.times if row["leave"] not in (None, row["start"])])
    due = sorted((row for row in result.deliveries if row.get("slack") is not None), key=lambda row: row["slack"])
    columns = ("order", "customer", "product", "origin", "quantity", "arrival", "deadline", "slack")
    yield TextTable("Deadlines, tightest first", without_made_up_names(due), columns)


def missed(result: Result) -> Iterator[Block]:
    table = TextTable("Missed", without_made_up_names(result.missed), largest="quantity")
    levels = [("order", "customer", "product"), ("customer", "product"), ("product",), ("customer",)]
    yield table if len(table.rows) <= MOST_ROWS else by_period(result, table, levels)


def tiers(result: Result) -> Iterator[Block]:
    rows = [_located(row) for row in result.loads if row["tier"]]
    table = TextTable("Tariffs", rows, ("where", "product", "period", "load", "cost", "tier"), largest="cost")
    grid = by_period(result, replace(table, title="Paid under tariffs"), [("where", "product")], "cost", unit="money")
    # A grid has no room for the tiers, so --all shows the long table.
    yield replace(grid, whole=table) if len(rows) > MOST_ROWS and isinstance(grid, TextGrid) else table


def at_capacity(result: Result) -> Iterator[Block]:
    rows = [_located(row) for row in result.loads if capacity_used(row) >= FULL]
    table = TextTable("At capacity", rows, ("where", "product", "period", "capacity"), largest="capacity")
    if len(rows) <= MOST_ROWS or len({row["period"] for row in rows}) < 2:
        yield table
        return
    full = set(map(load_name, rows))
    uses = [_located(row) | {"used": capacity_used(row)} for row in result.loads if load_name(row) in full]
    title = "Use of the capacities that are reached"
    yield by_period(result, TextTable(title, uses), [("where", "product")], "used", unit="share", adds_up=False)


def variables(result: Result) -> Iterator[Block]:
    grids = var_grids(result, periods_of(result, result._model)) if len(result.vars) > MOST_ROWS else {}
    others = (row for row in result.vars if row["name"] not in grids)
    yield facts("Variables", {indexed_name(row["name"], row["index"]): row["value"] for row in others})
    yield from (TextGrid(grid, largest(grid, sums_the_rest=False)) for grid in grids.values())


def _located(row: Row) -> Row:
    return row | {"where": asset_name(row)}


def without_made_up_names(rows: list[Row]) -> list[Row]:
    """The rows with the order's name blanked where it was generated from the customer's, and so adds nothing."""
    return [row | {"order": None} if row["order"].split("/")[0] == row["customer"] else row for row in rows]
