"""The room for stock, and what holding, discarding and expiring cost."""

import numpy as np

from ptpl.base.arrays import Ints, positions
from ptpl.formulate.design import Design
from ptpl.formulate.layout import Layout
from ptpl.formulate.rules.measures import space_taken
from ptpl.model.columns import Numbers
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


def stock_costs(layout: Layout, flow: Expressions) -> Expressions:
    """The total cost of holding goods and of being rid of them."""
    network, moves, stocks = layout.network, layout.graph.moves, layout.network.stocks
    costs = []
    for kind, rate in (
        (MoveKind.HOLD, stocks.holding),
        (MoveKind.DISCARD, stocks.disposal),
        (MoveKind.EXPIRE, stocks.disposal),
    ):
        move = layout.graph.of_kind(kind)
        row = network.stock_row(moves.asset[move], moves.product[move])
        period = moves.period[move]
        costs.append(layout.discounted(flow[move] * np.nan_to_num(rate[row, period]), period))
    return Expressions.stacked(costs).total()


def limit_storage(program: Program, design: Design, flow: Expressions) -> None:
    layout = design.layout
    network, moves, periods = layout.network, layout.graph.moves, np.int64(layout.graph.periods)
    stocks, holding = network.stocks, layout.graph.of_kind(MoveKind.HOLD)
    site, period = moves.asset[holding], moves.period[holding]
    row = network.stock_row(site, moves.product[holding])

    def limit(taken: Expressions, shelves: Ints, most: Numbers) -> None:
        owner, when = np.divmod(shelves, periods)
        keys = layout.labels_at_sites(stocks.site[owner], stocks.product[owner], when)
        room = design.stock_allowed(stocks.site[owner], when) * most[owner, when]
        program.at_most("storage", taken, room, keys=keys, role=Role.STORAGE)

    shelves = np.unique((row * periods + period)[np.isfinite(stocks.storage[row, period])])
    limit(flow[holding].summed(positions(shelves, row * periods + period), len(shelves)), shelves, stocks.storage)
    shelves = np.unique((site * periods + period)[np.isfinite(network.sites.storage[site, period])])
    limit(
        space_taken(program, layout, flow, shelves) - design.added("storage", shelves), shelves, network.sites.storage
    )
