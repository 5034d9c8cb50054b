"""A saved plan's tables in the terms of a model."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, join, positions, totals
from ptpl.base.diagnostics import Diagnostic, ModelError
from ptpl.base.wording import did_you_mean, listed
from ptpl.model.algebra import indexed_name
from ptpl.model.baseline import Carried, Handover
from ptpl.model.model import NetworkModel
from ptpl.model.network import NEVER, SiteKind
from ptpl.model.plan import (
    BEFORE,
    Aged,
    Ages,
    Deliveries,
    Flows,
    Legs,
    Plan,
    Production,
    Sequences,
    SiteAmounts,
    Timeline,
)
from ptpl.plans.derive.completion import Stated
from ptpl.plans.names import BLANK, NameFinder, Rows
from ptpl.plans.periods import Overlap
from ptpl.plans.saved import SavedPlan, SavedTable
from ptpl.report.cells import list_from_cell
from ptpl.report.numbers import plain
from ptpl.tables.grid import cell_text
from ptpl.tables.names import quoted
from ptpl.verify.sparse import group, take

_UNKNOWN = ("unknown-name", "unknown-lane")


def stated_in(model: NetworkModel, saved: SavedPlan, *, drops_unknown: bool = False) -> tuple[Stated, list[Diagnostic]]:
    """What the file states, and warnings. Raises ModelError for what cannot be read or is not in the model.

    With `drops_unknown`, rows that name what the model lacks are left out, with one note.
    """
    reader = PlanReader(model, overlap := Overlap.of(model.horizon, saved))
    plan = _from_first_period(reader.plan(saved))
    reader.require_sound(saved, drops_unknown=drops_unknown)
    # Orders come and go with a model's data, and their deliveries and paths follow from the flows anyway.
    legs = reader.paths(saved.table("paths"))
    plan = replace(plan, deliveries=reader.deliveries(saved.table("deliveries")), paths=take(legs, legs.period >= 0))
    warnings = [replace(problem, severity="warning") for problem in reader.problems]
    if drops_unknown and warnings:
        warnings = [
            Diagnostic(
                "note",
                "start",
                "rows of the start that no longer fit are left out",
                help=f"the first: {warnings[0].message}",
            )
        ]
    loaded = reader.assets(saved.table("loads")) if len(plan.opened) else plan.opened
    return Stated(plan, frozenset(saved.readers), loaded, overlap), [*saved.notes, *warnings]


def _from_first_period(plan: Plan) -> Plan:
    """The plan without the rows of periods that have left the horizon."""
    tables = {
        name: getattr(plan, name) for name in ("flows", "made", "stock", "disposed", "expired", "ages", "changeovers")
    }
    return replace(plan, **{name: take(rows, rows.period >= 0) for name, rows in tables.items()})


class PlanReader:
    """Turns saved tables into a plan's arrays. Each method returns the good rows, and adds any faults to `problems`."""

    def __init__(self, model: NetworkModel, overlap: Overlap) -> None:
        self._network = network = model.network
        self._variables = model.algebra.variables
        self.site_names = NameFinder("site", network.sites.names)
        self.product_names = NameFinder("product", network.products.names)
        self.period_names = NameFinder("period", (*overlap.past, *network.horizon.labels) or [None])
        self.skipped = len(overlap.past)
        self._modes = NameFinder("mode", network.modes)
        self.problems: list[Diagnostic] = []

    def plan(self, saved: SavedPlan) -> Plan:
        """All but the tables that name orders."""
        return Plan(
            flows=self.flows(saved.table("flows")),
            made=self.made(saved.table("made")),
            stock=self.amounts(saved.table("stock")),
            disposed=self.amounts(saved.table("disposed")),
            opened=self.assets(saved.table("opened")),
            variables=self.variables(saved.table("vars")),
            expired=self.amounts(saved.table("expired")),
            ages=self.ages(saved.table("ages")),
            changeovers=self.changeovers(saved.table("changeovers")),
            timeline=self.timeline(saved.table("timeline")),
        )

    def require_sound(self, saved: SavedPlan, *, drops_unknown: bool) -> None:
        if any(not (drops_unknown and problem.code in _UNKNOWN) for problem in self.problems):
            raise ModelError([*saved.notes, *self.problems])

    def periods(self, rows: Rows) -> Ints:
        """The period of each row; negative before the model's first."""
        return rows.required("period", self.period_names) - self.skipped

    def flows(self, table: SavedTable) -> Flows:
        """The flows in a table. Rows of one lane, product and period add up."""
        table.require("origin", "destination", "quantity")
        rows = Rows(table, self.problems)
        quantity = rows.quantities()
        ends = rows.required("origin", self.site_names), rows.required("destination", self.site_names)
        lane = self._lanes(rows, *ends, np.ones(len(table), dtype=bool))
        flows = Flows(lane, rows.required("product", self.product_names), self.periods(rows), quantity)
        flows = take(flows, rows.good)
        first, member = group(flows.lane, flows.product, flows.period)
        return replace(take(flows, first), quantity=totals(member, flows.quantity, len(first)))

    def amounts(self, table: SavedTable) -> SiteAmounts:
        rows = Rows(table, self.problems)
        return take(self._amounts(rows), rows.good)

    def _amounts(self, rows: Rows) -> SiteAmounts:
        quantity = rows.quantities()
        site, product = rows.required("site", self.site_names), rows.required("product", self.product_names)
        return SiteAmounts(site, product, self.periods(rows), quantity)

    def made(self, table: SavedTable) -> Production:
        rows = Rows(table, self.problems)
        made, mode = self._amounts(rows), rows.optional("mode", self._modes)
        good = np.flatnonzero(rows.good)
        first, member = group(made.site[good], made.product[good], mode[good])
        ways = [self._recipe(int(made.site[i]), int(made.product[i]), int(mode[i])) for i in good[first]]
        recipe = np.full(len(table), BLANK)
        recipe[good] = np.array([len(self._network.recipes) if way is None else way for way in ways], np.int64)[member]

        def fault(row: int) -> tuple[str, str]:
            way = f"by {quoted(self._network.modes[mode[row]])}" if mode[row] >= 0 else "without a mode"
            site = self._network.sites.names[made.site[row]]
            return f"{quoted(site)} has no recipe for this {way}", "give the mode of one of its recipes, if any"

        rows.reject(recipe == len(self._network.recipes), "mode", "unknown-name", fault)
        return take(Production(made.site, made.product, made.period, made.quantity, recipe), rows.good)

    def _recipe(self, site: int, product: int, mode: int) -> int | None:
        network = self._network
        recipes = network.recipes_at(site, product) if network.sites.kind[site] == SiteKind.PC else []
        fitting = [recipe for recipe in recipes if network.recipes[recipe].mode == mode]
        if not fitting and mode == BLANK and len(recipes) <= 1:
            return recipes[0] if recipes else -1
        return fitting[0] if fitting else None

    def deliveries(self, table: SavedTable) -> Deliveries:
        if not len(table):
            return Deliveries()
        orders, rows = self._network.orders, Rows(table, self.problems)
        quantity = rows.quantities()
        period = self.periods(rows)
        rows.ignore(period < 0)
        order, origin = rows.required("order", self.order_names), rows.optional("origin", self.site_names)
        departure = (
            np.maximum(rows.optional("shipped", self.period_names), -(self.period_names.size > 1)) - self.skipped
        )
        order[~rows.good] = len(orders)
        named = np.append(orders.whole.values, False)[order] & (origin >= 0) & (departure >= 0)
        lane = self._lanes(rows, origin, np.append(orders.customer, 0)[order], named)
        return take(Deliveries(order, period, quantity, lane, np.where(named, departure, -1)), rows.good)

    @cached_property
    def order_names(self) -> NameFinder:
        return NameFinder("order", self._network.order_names)

    def paths(self, table: SavedTable) -> Legs:
        if not len(table):
            return Legs()
        rows = Rows(table, self.problems)
        quantity, period = rows.quantities(), self.periods(rows)
        is_known = np.array([self.order_names.find(name) >= 0 for name in table.texts("order")])
        rows.ignore((period < 0) & ~is_known)  # long since delivered
        order = rows.required("order", self.order_names)
        ends = rows.required("origin", self.site_names), rows.required("destination", self.site_names)
        return take(Legs(order, self._lanes(rows, *ends, rows.good.copy()), period, quantity), rows.good)

    def ages(self, table: SavedTable) -> Ages:
        """The ages in a table, by their `left`: the label of a period past the horizon would be open to doubt."""
        table.require("of", "left")
        rows, network = Rows(table, self.problems), self._network
        quantity, of = rows.quantities(), rows.required("of", NameFinder("kind", [of.name.lower() for of in Aged]))
        site, origin, destination = (rows.optional(name, self.site_names) for name in ("site", "origin", "destination"))
        subject = np.where(of == Aged.FLOW, self._lanes(rows, origin, destination, of == Aged.FLOW), site)
        product, period = rows.required("product", self.product_names), self.periods(rows)
        left = table.column("left")
        expires = np.clip(np.nan_to_num(period + left.numbers()[left.codes], nan=NEVER), -1, NEVER).astype(np.int64)
        return take(Ages(of, subject, product, period, expires, quantity), rows.good & network.is_perishable[product])

    def handover(self, table: SavedTable) -> Handover:
        """The table `carried` of a plan that was itself rolled on. A row without a site is an order's deliveries."""
        rows = Rows(table, self.problems)
        quantity, site = rows.quantities(), rows.optional("site", self.site_names)
        product, period = rows.required("product", self.product_names), self.periods(rows)
        order, left = rows.optional("order", self.order_names), table.column("left")
        expires = np.nan_to_num(period + left.numbers()[left.codes], nan=NEVER).clip(-1, NEVER).astype(np.int64)
        is_input = np.array([text.lower() == "input" for text in table.texts("of")], dtype=np.bool_)
        goods, had = (
            Carried(site, product, period, expires, order, is_input, quantity),
            rows.good & (site < 0) & (order >= 0),
        )
        return Handover(
            take(goods, rows.good & (site >= 0)), totals(order[had], quantity[had], len(self._network.orders))
        )

    def changeovers(self, table: SavedTable) -> Sequences:
        rows, families = Rows(table, self.problems), NameFinder("family", self._network.changeovers.families)
        site, period = rows.required("site", self.site_names), self.periods(rows)
        sequences = Sequences(site, period, rows.required("from", families), rows.required("to", families))
        order = np.argsort(table.numbers("step"), kind="stable") if table.has("step") else np.arange(len(table))
        return take(sequences, order[rows.good[order]])

    def timeline(self, table: SavedTable) -> Timeline:
        """A blank `opens` means from the start, and a blank `closes` never. The one period of a clock is 1."""
        if not len(table):
            return Timeline()
        table.require("thing", "opens")
        rows, network, known = Rows(table, self.problems), self._network, self._network.expansions
        asset = rows.required("thing", NameFinder("thing", [*map(network.asset_name, range(network.asset_count))]))
        name, width = rows.optional("expansion", NameFinder("expansion", known.names)), np.int64(len(known.names))
        expansion = np.where(name >= 0, positions(known.asset * width + known.name, asset * width + name), -1)

        def fault(row: int) -> tuple[str, None]:
            thing = quoted(network.asset_name(int(asset[row])))
            return f"{thing} has no expansion {quoted(known.names[name[row]])}", None

        rows.reject(rows.good & (name >= 0) & (expansion < 0), "expansion", "unknown-name", fault)
        periods = NameFinder("period", [1]) if network.horizon.on_clock else self.period_names
        opens, closes = rows.optional("opens", periods) - self.skipped, rows.optional("closes", periods)
        opens = np.where(opens >= 0, opens, np.where((network.loads.existing[asset] > 0) & (name < 0), BEFORE, 0))
        closes = np.where(closes >= 0, np.maximum(closes - self.skipped, 0), NEVER)
        return take(Timeline(asset, expansion, opens, closes), rows.good & ((opens < closes) | (self.skipped == 0)))

    def assets(self, table: SavedTable) -> Ints:
        """The distinct assets in a table whose rows each name a site, or a lane by its ends."""
        rows = Rows(table, self.problems)
        site, origin, destination = (rows.optional(name, self.site_names) for name in ("site", "origin", "destination"))
        nameless = rows.good & (site < 0) & ((origin < 0) | (destination < 0))
        rows.reject(nameless, "site", "plan-cell", lambda _: ("the row names neither a site nor a lane", None))
        lane = self._lanes(rows, origin, destination, site < 0)
        return np.unique(np.where(site >= 0, site, self._network.lane_asset(lane))[rows.good])

    def variables(self, table: SavedTable) -> Floats:
        """The value of each variable; zero for one without a row."""
        variables, values = self._variables, np.zeros(len(self._variables))
        if not len(table):
            return values
        table.require("name", "value")
        given = zip(table.texts("name"), table.texts("index"), table.numbers("value").tolist(), strict=True)
        labels = [indexed_name(*key) for key in zip(variables.names, variables.indices, strict=True)]
        saved = zip(variables.names, plain(variables.indices), strict=True)  # 0.1 + 0.2 is saved as 0.3
        keys = ((name, *map(cell_text, index)) for name, index in saved)
        row_of = {key: row for row, key in enumerate(keys)}
        unknown = {}
        for row, (name, index, value) in enumerate(given):
            if (key := (name, *_index(index))) in row_of:
                values[row_of[key]] += value
            else:
                unknown[row] = indexed_name(name, key[1:])
        Rows(table, self.problems).reject(
            np.isin(np.arange(len(table)), list(unknown)),
            "name",
            "unknown-name",
            lambda row: (f"the model has no var {quoted(unknown[row])}", did_you_mean(unknown[row], labels)),
        )
        return values

    @cached_property
    def _lane_ends(self) -> Ints:
        lanes = self._network.lanes
        return lanes.origin.astype(np.int64) * len(self._network.sites) + lanes.destination

    def _lanes(self, rows: Rows, origin: Ints, destination: Ints, wanted: Bools) -> Ints:
        """The lane of each wanted row, else -1. The mode may be left out where one lane joins the two sites."""
        network, mode = self._network, rows.optional("mode", self._modes)
        asked = np.flatnonzero(wanted & rows.good)
        lane = np.full(len(wanted), -1)
        if not len(asked):
            return lane
        ends = origin * len(network.sites) + destination
        which, joining = join(ends[asked], self._lane_ends)
        row = asked[which]
        alone = np.bincount(row, minlength=len(lane))[row] == 1
        fits = (network.lanes.mode[joining] == mode[row]) | (alone & (mode[row] == BLANK))
        lane[row[fits]] = joining[fits]

        def fault(i: int) -> tuple[str, str]:
            name = f"{network.sites.names[origin[i]]} -> {network.sites.names[destination[i]]}"
            others = [quoted(network.asset_name(network.lane_asset(other))) for other in joining[row == i].tolist()]
            way = f" by {quoted(network.modes[mode[i]])}" if mode[i] >= 0 else " without a mode" if others else ""
            advice = f"it has {listed(others)}" if others else "to price goods on that way, add the lane to the model"
            return f"the model has no lane {quoted(name)}{way}", advice

        rows.reject(wanted & rows.good & (lane < 0), "destination", "unknown-lane", fault)
        return lane


def _index(cell: str) -> list[str]:
    """The parts of a variable's index, from `["lathe", 3]` as it is saved, or `lathe, 3` as a person would write it."""
    try:
        return [cell_text(item) for item in list_from_cell(cell)]
    except (ValueError, RecursionError):
        return [part.strip() for part in cell.split(",")]
