"""Choices that hold for the whole horizon: what is opened, and which origins a site receives from."""

import numpy as np

from ptpl.arrays import Floats, Ints, totals
from ptpl.formulations.bounds.derivation import Bounds
from ptpl.formulations.layout import RECEIPTS, SHIPMENTS, WORK, Layout
from ptpl.formulations.leaves import Leaves
from ptpl.model.network import SiteKind
from ptpl.program.blocks import Role
from ptpl.program.labels import Labels
from ptpl.program.program import Program
from ptpl.program.sums import Sums


def add_gates(program: Program, layout: Layout, flow: Sums, bounds: Bounds, opened: Sums) -> None:
    """Stops the uses of a closed site or lane that its load does not show."""
    if not len(layout.openers):
        return
    network, graph, loads = layout.network, layout.graph, layout.network.loads
    opener, move, side = layout.touches
    asset, product = loads.asset[layout.openers][opener], graph.moves.product[move]
    is_nested = loads.product[layout.openers][opener] >= 0
    has_stock = np.isin(asset, graph.site_of(np.flatnonzero(graph.stocked)))
    is_customer = np.isin(asset, np.flatnonzero(network.sites.kind == SiteKind.CUSTOMER))
    is_weightless = (side == WORK) & ~is_nested & (network.usage(asset, product) == 0)
    unseen = is_weightless | (side == RECEIPTS) | ((side == SHIPMENTS) & (has_stock | is_nested | is_customer))
    opener, move, side = opener[unseen], move[unseen], side[unseen]
    node = np.where(side == SHIPMENTS, graph.moves.tail[move], graph.moves.head[move])
    _, first, gate = np.unique((opener * 3 + side) * graph.node_count + node, return_index=True, return_inverse=True)
    most = np.minimum(totals(gate, bounds.moves[move], len(first)), bounds.nodes[node[first]])
    labels = layout.load_labels[layout.openers[opener[first]]].joined(layout.node_labels[node[first]])
    close_unless(program, "open_use", flow[move].summed(gate, len(first)), most, opened[opener[first]], labels)


def add_source_limits(program: Program, layout: Layout, flow: Sums, bounds: Bounds, leaves: Leaves) -> None:
    sites, move = layout.network.sites, layout.source_limited[~leaves.sourced[layout.source_limited]]
    origin, destination, entry = layout.site_pairs(move)
    labels = layout.pair_labels(origin, destination)
    sources = program.add_binaries("source", len(origin), keys=labels, role=Role.SOURCE)
    close_unless(program, "source_use", flow[move], bounds.moves[move], sources[entry], layout.move_labels[move])
    limited, site = np.unique(destination, return_inverse=True)
    most = sites.max_sources[limited]
    program.at_most(
        "max_sources", sources.summed(site, len(limited)), most, keys=layout.site_labels[limited], role=Role.SOURCES
    )


def close_unless(program: Program, name: str, amount: Sums, most: Floats, switch: Sums, labels: Labels) -> Ints:
    """An amount is zero unless its switch is on. One without a bound is left free, which makes a relaxation."""
    bounded = np.isfinite(most)
    return program.at_most(name, amount[bounded], switch[bounded] * most[bounded], keys=labels[bounded])
