"""The simulation's steps as a mixed-integer program, with only the binaries that the bounds leave open.

`y = min(a, b)` is `y ≤ a`, `y ≤ b`, `y ≥ a − Ma·z` and `y ≥ b − Mb·(1 − z)`, where Ma bounds a − y and Mb bounds b − y.
Under `free`, an order for more than is shipped changes nothing, so a firm's order and its shipment are one variable.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.model.firms import Firms
from ptpl.model.network import Horizon
from ptpl.policy.methods.bounds import FirmBounds, unit_prices
from ptpl.policy.methods.roles import by_party, from_supplier, is_buying_firm, is_firm, to_customer
from ptpl.policy.verify.simulation import FirmOrders, History, is_bankrupt
from ptpl.program.blocks import Keys
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Key
from ptpl.program.program import Program

BANKRUPTCY_MARGIN = 1e-3  # how far past its credit a firm must be for the program to call it bankrupt

# `relaxed` drops the binaries and the capital, and gives a bound. `stockless` also bars buyers from keeping stock.
Form = Literal["exact", "relaxed", "stockless"]


class _PeriodBlocks:
    """Adds blocks of columns and rows that are laid out by party or lane, and then by period.

    Each array of expressions has one for every such cell, row after row. A cell without a variable holds zero.
    """

    def __init__(self, program: Program, heads: list[Key], horizon: Horizon) -> None:
        self._program = program
        self._heads = heads
        self._horizon = horizon
        self._shape = len(heads), len(horizon)
        self.size = len(heads) * len(horizon)

    def cells(self, values: ArrayLike) -> Floats:
        """Broadcasts values by row and period, or one column of values by row, to a flat array over the cells."""
        return np.broadcast_to(np.asarray(values, dtype=np.float64), self._shape).ravel()

    def cells_of(self, rows: Ints) -> Ints:
        """All the cells of these rows."""
        periods = self._shape[1]
        return (rows.astype(np.int64)[:, None] * periods + np.arange(periods)).ravel()

    def columns(self, name: str, upper: ArrayLike, *, lower: float = 0.0, integer: bool = False) -> Expressions:
        """Adds a variable in each cell whose upper bound exceeds the lower. Returns an expression for every cell."""
        most = self.cells(upper)
        at = np.flatnonzero(most > lower)
        added = self._program.add_columns(
            name, len(at), lower=lower, upper=most[at], integer=integer, keys=self._keys(at)
        )
        return added.summed(at, self.size)

    def at_most(self, name: str, left: Expressions, right: Expressions, where: Bools) -> None:
        self._require(name, left - right, where, -np.inf)

    def equal(self, name: str, left: Expressions, right: Expressions, where: Bools) -> None:
        self._require(name, left - right, where, 0.0)

    def earlier(self, expressions: Expressions, opening: ArrayLike = 0.0, lag: ArrayLike = 1) -> Expressions:
        """Each expression as it was `lag` periods before. The first period gets `opening`. Both are by row."""
        periods, cell = self._shape[1], np.arange(self.size)
        steps = np.minimum(self.cells(np.reshape(lag, (-1, 1))), periods).astype(np.int64)
        moved = expressions.summed(np.where(cell % periods + steps < periods, cell + steps, -1), self.size)
        return moved + np.where(cell % periods == 0, self.cells(np.reshape(opening, (-1, 1))), 0.0)

    def _require(self, name: str, excess: Expressions, where: Bools, lower: float) -> None:
        """Adds `lower ≤ excess ≤ 0` in the cells `where`. One without variables holds by its bounds, and is skipped."""
        terms = excess.merged()
        at = np.flatnonzero((self.cells(where) > 0) & (np.bincount(terms.row, minlength=self.size) > 0))
        self._program.add_rows(name, terms[at], lower=lower, upper=0.0, keys=self._keys(at))

    def _keys(self, at: Ints) -> Keys:
        periods = self._shape[1]
        return lambda: [(*self._heads[cell // periods], self._horizon.label(cell % periods)) for cell in at.tolist()]


class Caution(NamedTuple):
    """How much further from its credit line a firm must stay on each side, as a share of its capital's range."""

    solvent: float = 0.0
    bankrupt: float = 0.0


class _Switch(NamedTuple):
    """Binaries that must be 1 where `lead` is positive, and 0 where it is negative."""

    columns: Ints
    lead: Expressions


class FirmProgram:
    def __init__(self, firms: Firms, bounds: FirmBounds, form: Form = "exact", caution: Caution | None = None) -> None:
        parties = firms.parties
        links = firms.links
        names = firms.parties.names
        self.program = Program()
        self._firms = firms
        self._bounds = bounds
        self._form = form
        self._switches: list[_Switch] = []
        self._ends: list[Key] = [(names[i], names[j]) for i, j in zip(links.seller, links.buyer, strict=True)]
        self._sites = _PeriodBlocks(self.program, [(name,) for name in names], firms.horizon)
        self._lanes = _PeriodBlocks(self.program, [(*ends, None, None) for ends in self._ends], firms.horizon)
        self._seller, self._buyer = self._sites.cells_of(links.seller), self._sites.cells_of(links.buyer)
        self._is_firm, self._to_firm = is_firm(firms)[:, None], ~to_customer(firms)[:, None]

        keeps_stock = np.ones((len(parties), 1), dtype=np.bool_) if form != "stockless" else _has_own_goods(firms)
        self._flow = self._lanes.columns("flow", bounds.most.flow)
        self._started = self._sites.columns("made", bounds.most.started)
        self._input = self._sites.columns("input", bounds.most.input * keeps_stock)
        self._output = self._sites.columns("output", bounds.most.output * keeps_stock)
        self._capital = Expressions.zeros(self._sites.size)
        self._standing = Expressions.zeros(self._lanes.size)

        gain = self._gain()
        self._order = self._add_orders(self._add_solvency(gain, caution or Caution()))
        self._add_shipping()
        self._add_starting()
        self.program.objective = (gain.total() + parties.capital.values.sum()).merged()
        self.program.maximize = True

    @property
    def binaries(self) -> Ints:
        return np.concatenate([switch.columns for switch in self._switches])

    def orders(self, values: Floats) -> FirmOrders:
        """The orders of a solution, with its shipments reserved."""
        shape = self._bounds.order.shape
        asked = self._standing if self._firms.rule == "constant" else self._order
        quantity = np.where(self._to_firm, asked.at(values).reshape(shape), self._bounds.demanded)
        return FirmOrders(np.maximum(quantity, 0.0), np.maximum(self._flow.at(values).reshape(shape), 0.0))

    def switches(self, history: History, ties: np.random.Generator | None = None) -> Floats:
        """The values that the binaries have in a simulated plan. Where both would do, `ties` picks one."""
        values = np.zeros(self.program.column_count)
        for expressions, simulated in (
            (self._order, history.placed),
            (self._flow, history.shipped),
            (self._started, history.started),
            (self._input, history.input),
            (self._output, history.output),
            (self._capital, history.capital),
        ):
            values[expressions.column] = simulated.ravel()[expressions.row] / expressions.value
        lead = Expressions.stacked(switch.lead for switch in self._switches).at(values)
        noise = 1e-11 * np.abs(values).max(initial=0.0) * (ties.choice([-1.0, 1.0], len(lead)) if ties else 1.0)
        return np.where(lead > noise, 1.0, 0.0)

    def _gain(self) -> Expressions:
        """What each firm adds to its capital in each period."""
        firms = self._firms
        parties = self._firms.parties
        sites = self._sites
        lanes = self._lanes
        price, freight = unit_prices(firms), firms.links.cost.values
        earned = (price - parties.payout[firms.links.seller] - freight * ~self._to_firm) * ~from_supplier(firms)[
            :, None
        ]
        return (
            (self._flow * lanes.cells(earned)).summed(self._seller, sites.size)
            - (self._flow * lanes.cells((price + freight) * self._to_firm)).summed(self._buyer, sites.size)
            - self._started * sites.cells(parties.cost.values)
            - (self._input + self._output) * sites.cells(parties.holding.values)
        )

    def _add_solvency(self, gain: Expressions, caution: Caution) -> Expressions:
        """Adds the capital and the solvency binaries. Returns 1 where a firm may order, and 0 where it is bankrupt."""
        bounds = self._bounds
        parties = self._firms.parties
        sites = self._sites
        is_open = bounds.at_risk
        if self._form != "exact" and self._firms.rule == "free":
            return Expressions.constants(sites.cells(~is_bankrupt(bounds.highest_headroom)))
        chosen = sites.columns("solvent", is_open, integer=self._form == "exact")
        solvent = chosen + sites.cells(~is_bankrupt(bounds.lowest_headroom))
        if self._form != "exact":
            return solvent
        is_tracked, unit = np.any(is_open, axis=1).reshape(-1, 1), _money_unit(self._firms)
        self._capital = sites.columns("capital", np.where(is_tracked, np.inf, -np.inf), lower=-np.inf) * unit
        opening = sites.earlier(self._capital, parties.capital.values)
        sites.equal("money", self._capital, opening + gain, is_tracked)
        headroom = opening + sites.cells(np.where(is_tracked, parties.credit[:, None], 0.0))
        lowest, highest = (
            sites.cells(np.where(is_open, limit, 0.0)) for limit in (bounds.lowest_headroom, bounds.highest_headroom)
        )
        above, below = caution.solvent * (highest - lowest), caution.bankrupt * (highest - lowest) + BANKRUPTCY_MARGIN
        sites.at_most("within_credit", chosen * above + (1 - chosen) * lowest, headroom, is_open)
        if self._firms.rule != "free":  # a firm that is free to order nothing gains nothing by being bankrupt
            sites.at_most("past_credit", headroom, chosen * highest - (1 - chosen) * below, is_open)
        self._switches.append(_Switch(chosen.column, (headroom + BANKRUPTCY_MARGIN / 2)[chosen.row] * (1 / unit)))
        return solvent

    def _add_orders(self, solvent: Expressions) -> Expressions:
        """Adds the ordering rule, and returns the firms' orders, which are zero on the lanes to customers."""
        firms = self._firms
        lanes = self._lanes
        sites = self._sites
        to_firm = self._to_firm
        largest, may_order = lanes.cells(self._bounds.order), solvent[self._buyer]
        may_be_barred = (may_order.constant == 0).reshape(self._bounds.order.shape)
        lanes.at_most("ships_if_solvent", self._flow, may_order * lanes.cells(self._bounds.most.flow), may_be_barred)
        if firms.rule == "free":
            return (self._flow * lanes.cells(to_firm)).merged()
        order = lanes.columns("order", self._bounds.order * to_firm)
        lanes.at_most("as_ordered", self._flow, order, to_firm)
        if firms.rule == "up_to_capacity":
            buys = is_buying_firm(firms)[:, None]
            capacity = sites.cells(np.where(buys, firms.parties.capacity.values, 0.0))
            sites.equal("orders_capacity", order.summed(self._buyer, sites.size), solvent * capacity, buys)
            return order
        most = (self._bounds.order * to_firm)[:, 0]
        by_lane = self.program.add_columns("standing", len(most), upper=most, keys=lambda: self._ends)
        self._standing = standing = by_lane[np.arange(len(most)).repeat(len(firms.horizon))]
        lanes.at_most("orders_if_solvent", order, may_order * largest, may_be_barred)
        lanes.at_most("at_most_standing", order, standing, to_firm)
        lanes.at_most("at_least_standing", standing - (1 - may_order) * largest, order, to_firm)
        return order

    def _add_shipping(self) -> None:
        firms = self._firms
        bounds = self._bounds
        parties = self._firms.parties
        sites = self._sites
        sent = self._flow.summed(self._seller, sites.size)
        finished = sites.earlier(self._started, lag=parties.time.values) + sites.cells(parties.receipts.values)
        stock = sites.earlier(self._output, parties.initial.values)
        sites.equal("output_balance", self._output, stock + finished - sent, self._is_firm)

        demanded, most_asked = (
            by_party(firms, firms.links.seller, part) for part in (bounds.order * ~self._to_firm, bounds.order)
        )
        offered = np.where(self._is_firm, 0.0, np.minimum(parties.capacity.values, most_asked))
        available = finished + stock * (1 / (1 + firms.smoothing)) + sites.cells(offered)
        asked = self._order.summed(self._seller, sites.size) + sites.cells(demanded)
        unfilled = most_asked - bounds.least.finished - offered
        if firms.rule == "free":
            unfilled = np.minimum(unfilled, demanded)
        unsold = np.where(self._is_firm, bounds.most.available, offered) - demanded
        self._add_least("sold_out", sent, asked, available, unfilled, unsold)

    def _add_starting(self) -> None:
        firms = self._firms
        bounds = self._bounds
        parties = self._firms.parties
        sites = self._sites
        received = (self._flow * self._lanes.cells(self._to_firm)).summed(self._buyer, sites.size)
        waiting = sites.earlier(self._input, parties.initial_input.values)
        sites.equal("input_balance", self._input, waiting + received - self._started, self._is_firm)

        capacity = np.minimum(parties.capacity.values, bounds.most.workable)
        workable = received + waiting * (1 / (1 + firms.smoothing))
        idle, queued = parties.capacity.values - bounds.least.workable, bounds.most.workable - capacity
        self._add_least("starved", self._started, Expressions.constants(sites.cells(capacity)), workable, idle, queued)

    def _add_least(
        self, name: str, least: Expressions, a: Expressions, b: Expressions, a_over: Floats, b_over: Floats
    ) -> None:
        """Adds `least = min(a, b)` with a binary that picks b; `least ≤ a` must hold already.

        `a_over` and `b_over` are the big-Ms: how far a and b can exceed `least`.
        """
        sites = self._sites
        is_a, is_b = a_over <= 0, b_over <= 0
        sites.at_most(f"never_{name}", a, least, is_a)
        sites.equal(f"always_{name}", least, b, is_b)
        sites.at_most(f"up_to_{name}", least, b, ~is_b)
        if self._form != "exact":
            return
        is_open = ~is_a & ~is_b
        switch = sites.columns(name, is_open, integer=True)
        a_over, b_over = (sites.cells(np.where(is_open, over, 0.0)) for over in (a_over, b_over))
        sites.at_most(f"unless_{name}", a - switch * a_over, least, is_open)
        sites.at_most(f"if_{name}", b - (1 - switch) * b_over, least, is_open)
        self._switches.append(_Switch(switch.column, (a - b)[switch.row]))


def _has_own_goods(firms: Firms) -> Bools:
    """The firms that hold or get goods without buying them, and so cannot promise to keep no stock."""
    parties = firms.parties
    own: Floats = parties.initial.values + parties.initial_input.values + parties.receipts.values.sum(axis=1)
    return own[:, None] > 0


def _money_unit(firms: Firms) -> float:
    """The power of 1,000 in which capital is counted, to keep it near the quantities; 1 for everyday prices."""
    rates = np.r_[firms.parties.price.values.max(axis=1), firms.parties.cost.values.max(axis=1)]
    typical = np.median(rates[rates > 0]) if rates.any() else 1.0
    return float(1000.0 ** np.round(np.log10(typical) / 3))
