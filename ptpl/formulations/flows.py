"""The aggregate flow model: one variable for each move, a balance for each node, and the limits on stock."""

import numpy as np

from ptpl.analysis.graph import Ends, MoveKind
from ptpl.arrays import Floats, Ints, positions
from ptpl.formulations.layout import Layout
from ptpl.formulations.leaves import Leaves
from ptpl.model.network import Stocks
from ptpl.program.blocks import Role
from ptpl.program.labels import Labels
from ptpl.program.program import Program
from ptpl.program.sums import Sums

_NAMES = {
    MoveKind.CARRY: "flow",
    MoveKind.MAKE: "made",
    MoveKind.HOLD: "stock",
    MoveKind.DISCARD: "disposed",
    MoveKind.REUSE: "reused",
}


def add_flows(program: Program, layout: Layout, bounds: Floats, leaves: Leaves) -> Sums:
    graph, first, has_variable = layout.graph, program.column_count, ~(leaves.fixed | leaves.sourced)
    for kind, name in _NAMES.items():
        move = graph.of_kind(kind)
        move = move[has_variable[move]]
        is_whole = layout.network.products.integer[graph.moves.product[move]] & (kind != MoveKind.REUSE)
        most = np.minimum(bounds[move], leaves.ordered[move])
        program.add_columns(
            name, len(move), upper=most, integer=is_whole, keys=layout.move_labels[move], role=Role.FLOW
        )
    own = Sums.of(np.arange(first, program.column_count, dtype=np.int32))
    if has_variable.all():
        return own
    return own.summed(np.flatnonzero(has_variable), len(graph)) + leaves.add_flows(program, layout)


def at_nodes(flow: Sums, ends: Ends, node_count: int) -> Sums:
    return (flow[ends.move] * ends.amount).summed(ends.node, node_count)


def add_balances(program: Program, layout: Layout, flow: Sums, delivered: Sums, leaves: Leaves) -> None:
    graph, nodes = layout.graph, layout.graph.node_count
    entering = at_nodes(flow, graph.gives.where(~leaves.node[graph.gives.node]), nodes) + graph.stocked
    leaving = at_nodes(flow, graph.takes, nodes) + delivered.summed(graph.slots.node, nodes)
    inner = np.flatnonzero(~leaves.node)
    row = np.where(leaves.node, -1, np.cumsum(~leaves.node, dtype=np.int32) - 1)
    surplus = (entering - leaving).summed(row, len(inner))
    program.equal("balance", surplus, 0.0, keys=layout.node_labels[inner], role=Role.BALANCE)
    _limit_reuse(program, layout, flow)
    limit_stock(program, layout, flow)


def stock_costs(layout: Layout, flow: Sums) -> Sums:
    """Holding and disposal."""
    network, moves = layout.network, layout.graph.moves
    costs = []
    for kind, rate in ((MoveKind.HOLD, network.stocks.holding), (MoveKind.DISCARD, network.stocks.disposal)):
        move = layout.graph.of_kind(kind)
        costs.append(flow[move] * rate[network.stock_row(moves.asset[move], moves.product[move]), moves.period[move]])
    return Sums.stacked(costs).total()


def least_stock(stocks: Stocks) -> Floats:
    """By row of `stocks` and period: `safety`, and at the end `final` too."""
    least = np.array(stocks.safety.values)
    least[:, -1] = np.maximum(least[:, -1], stocks.final.values)
    return least


def _limit_reuse(program: Program, layout: Layout, flow: Sums) -> None:
    """A PC's output goes into its recipes only; processed in passing again, it would make load out of nothing."""
    graph, moves = layout.graph, layout.graph.moves
    reusing, making = graph.of_kind(MoveKind.REUSE), graph.of_kind(MoveKind.MAKE)
    at_risk = reusing[np.isin(moves.head[reusing], moves.tail[making])]
    consumed = at_nodes(flow, graph.inputs, graph.node_count)[moves.head[at_risk]]
    program.at_most("reuse_limit", flow[at_risk], consumed, keys=layout.move_labels[at_risk], role=Role.REUSE)


def limit_stock(program: Program, layout: Layout, flow: Sums) -> None:
    network, stocks, moves, periods = layout.network, layout.network.stocks, layout.graph.moves, layout.graph.periods
    holding = layout.graph.of_kind(MoveKind.HOLD)
    site, product, period = moves.asset[holding], moves.product[holding], moves.period[holding]
    held = flow[holding]

    def totalled(amounts: Sums, row: Ints, limited: Ints) -> tuple[Sums, Labels]:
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
