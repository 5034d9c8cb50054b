"""The limits on stock, and what holding and discarding goods costs."""

import numpy as np

from ptpl.base.arrays import Floats, Ints, positions
from ptpl.formulate.layout import Layout
from ptpl.model.network import Stocks
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Labels
from ptpl.program.program import Program


def stock_costs(layout: Layout, flow: Expressions) -> Expressions:
    """The total cost of holding and discarding goods."""
    network, moves = layout.network, layout.graph.moves
    costs = []
    for kind, rate in ((MoveKind.HOLD, network.stocks.holding), (MoveKind.DISCARD, network.stocks.disposal)):
        move = layout.graph.of_kind(kind)
        costs.append(flow[move] * rate[network.stock_row(moves.asset[move], moves.product[move]), moves.period[move]])
    return Expressions.stacked(costs).total()


def least_stock(stocks: Stocks) -> Floats:
    """The least stock at each period's end, for each row of `stocks`."""
    return stocks.least(np.arange(len(stocks))[:, None], np.arange(stocks.safety.values.shape[1]))


def limit_stock(program: Program, layout: Layout, flow: Expressions) -> None:
    network = layout.network
    stocks = layout.network.stocks
    moves = layout.graph.moves
    periods = layout.graph.periods
    holding = layout.graph.of_kind(MoveKind.HOLD)
    site = moves.asset[holding]
    product = moves.product[holding]
    period = moves.period[holding]
    held = flow[holding]

    def totalled(amounts: Expressions, row: Ints, limited: Ints) -> tuple[Expressions, Labels]:
        owner, when = np.divmod(limited, periods)
        labels = layout.labels_at_sites(stocks.site[owner], stocks.product[owner], when)
        return amounts.summed(positions(limited, row * periods + period), len(limited)), labels

    row = network.stock_row(site, product)
    least = least_stock(stocks)
    limited = np.flatnonzero(least > 0)
    amounts, keys = totalled(held, row, limited)
    program.at_least("least_stock", amounts, least.ravel()[limited], keys=keys, role=Role.RESERVE)
    by_weight = held * network.products.weight[product]
    for amounts, owner, most in ((held, row, stocks.storage), (by_weight, site, network.sites.storage)):
        limited = np.unique((owner * periods + period)[np.isfinite(most[owner, period])])
        total, keys = totalled(amounts, owner, limited)
        program.at_most("storage", total, most[np.divmod(limited, periods)], keys=keys, role=Role.STORAGE)
