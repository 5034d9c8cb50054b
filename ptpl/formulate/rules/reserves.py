"""`safety`, `final` and `cover`: the stock that must be there, and the `shortfall` that lets it be missed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints, positions
from ptpl.formulate.design import Design
from ptpl.formulate.layout import Layout
from ptpl.model.network import Network
from ptpl.network.cover import shelf_key, shelf_of, shelf_parts
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


class Shortfalls(NamedTuple):
    shelves: Ints
    amount: Expressions
    cost: Expressions
    reserves: Sequence[tuple[Ints, Expressions]]  # of each kind: the shelves, and the stock that they ask for

    def at(self, shelves: Ints) -> Expressions:
        return self.amount.summed(positions(shelves, self.shelves), len(shelves))

    def least_held(self) -> tuple[Ints, Expressions]:
        """Each shelf with a reserve, and a stock that it holds at least. Of several reserves, the last counts."""
        shelves, least = zip(*reversed(self.reserves), strict=True)
        distinct, first = np.unique(np.concatenate(shelves), return_index=True)
        return distinct, Expressions.stacked(least)[first] - self.at(distinct)


def least_stock(network: Network) -> Floats:
    """The stock that cannot be missed at each period's end, whatever is open, for each row of `stocks`."""
    stocks = network.stocks
    least = stocks.least(np.arange(len(stocks))[:, None], np.arange(len(network.horizon)))
    return np.where(network.keeps_stock_only_if_open[stocks.site, None], 0.0, least)


def held_on(layout: Layout, flow: Expressions, shelves: Ints) -> Expressions:
    graph, holding = layout.graph, layout.graph.of_kind(MoveKind.HOLD)
    return flow[holding].summed(
        positions(shelves, shelf_of(layout.network, graph, graph.moves.tail[holding])), len(shelves)
    )


def add_reserves(program: Program, design: Design, flow: Expressions) -> Shortfalls:
    layout = design.layout
    network, stocks, cover = layout.network, layout.network.stocks, layout.cover
    wanted = stocks.wanted(np.arange(len(stocks))[:, None], np.arange(layout.graph.periods))
    row, period = np.nonzero(wanted > 0)
    reserved = shelf_key(network, stocks.site[row], stocks.product[row], period)
    covered = np.union1d(np.flatnonzero(cover.ordered), cover.needed_by)
    needed = (flow[cover.move] * cover.share).summed(cover.needed_by, len(cover.shelves)) + cover.ordered
    stated = design.stock_allowed(stocks.site[row], period) * wanted[row, period]
    reserves = {"least_stock": (reserved, stated), "stock_cover": (cover.shelves[covered], needed[covered])}
    shortfalls = _add_shortfalls(program, layout, list(reserves.values()))
    for name, (shelves, least) in reserves.items():
        keys = layout.labels_at_sites(*shelf_parts(network, shelves))
        program.at_least(
            name, held_on(layout, flow, shelves) + shortfalls.at(shelves), least, keys=keys, role=Role.RESERVE
        )
    return shortfalls


def _add_shortfalls(program: Program, layout: Layout, reserves: Sequence[tuple[Ints, Expressions]]) -> Shortfalls:
    network = layout.network
    shelves: Ints = np.unique(np.concatenate([at for at, _ in reserves]))
    site, product, period = shelf_parts(network, shelves)
    rate = network.stocks.shortfall[network.stock_row(site, product), period]
    soft = np.flatnonzero(~np.isnan(rate))
    short = program.add_columns(
        "shortfall", len(soft), keys=layout.labels_at_sites(site[soft], product[soft], period[soft])
    )
    cost = layout.discounted(short * rate[soft], period[soft]).total()
    return Shortfalls(shelves[soft], short, cost, reserves)
