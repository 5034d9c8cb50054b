"""Rows for a line that has room for a single unit in a period, and changes over in no time.

Such a line loses nothing by changing over only just before it makes something. So it ends each period set up for what
it made; and if no detour through a third family is cheaper, it changes at most once in a period. That leaves the path
through families and periods that Wolsey gives for discrete lot sizing.
"""

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.formulate.core import Formulation
from ptpl.formulate.rules.changeovers import Sequencing
from ptpl.network.cells import takes_greatest
from ptpl.program.blocks import Role


def change_over_just_in_time(formulation: Formulation) -> None:
    sequencing, program, algebra = formulation.sequencing, formulation.program, formulation.layout.model.algebra
    if sequencing is None:
        return
    wants_low_cost = algebra.objective.is_least_cost and not any(one.has_money for one in algebra.expressions[1:])
    if not wants_low_cost or (np.diff(formulation.layout.network.horizon.present) > 0).any():
        return
    afterwards = sequencing.ready + sequencing.entered - sequencing.left
    for site in _single_lot_lines(sequencing):
        stages = np.flatnonzero((sequencing.site == site).repeat(formulation.layout.graph.periods))
        program.at_most("on_at_the_end", sequencing.on[stages], afterwards[stages], role=Role.TIE)
        if not _has_cheaper_detours(sequencing, site):
            program.at_most("one_changeover", sequencing.left[stages], sequencing.ready[stages], role=Role.TIE)


def _single_lot_lines(sequencing: Sequencing) -> list[int]:
    layout, network = sequencing.layout, sequencing.layout.network
    asset, product = layout.graph.moves.asset[layout.sequenced], layout.graph.moves.product[layout.sequenced]
    is_alone: Bools = network.products.integer[product] & ~takes_greatest(network, network.loads.load[asset])
    is_alone &= network.utmost_capacity[asset, layout.graph.moves.period[layout.sequenced]] < 1.999 * network.usage(
        asset, product
    )
    takes_time = network.changeovers.site[(network.changeovers.setup > 0) | (network.changeovers.cost < 0)]
    return list(np.setdiff1d(asset, np.r_[asset[~is_alone], takes_time]).tolist())


def _has_cheaper_detours(sequencing: Sequencing, site: int) -> bool:
    own, states = sequencing.site[sequencing.tail] == site, np.flatnonzero(sequencing.site == site)
    cost: Floats = np.where(np.eye(len(states)), 0.0, np.inf)
    cost[sequencing.tail[own] - states[0], sequencing.head[own] - states[0]] = (
        sequencing.layout.network.changeovers.cost[own]
    )
    return any((cost[:, [via]] + cost[via] < cost).any() for via in range(len(states)))
