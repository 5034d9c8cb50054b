"""`max_sources`: which origins a site receives from, over the whole horizon."""

import numpy as np

from ptpl.formulate.layout import Bounds, Layout
from ptpl.formulate.leaves import Leaves
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


def add_source_limits(program: Program, layout: Layout, flow: Expressions, bounds: Bounds, leaves: Leaves) -> None:
    sites, move = layout.network.sites, layout.source_limited[~leaves.sourced[layout.source_limited]]
    origin, destination, entry = layout.site_pairs(move)
    labels = layout.pair_labels(origin, destination)
    sources = program.add_binaries("source", len(origin), keys=labels, role=Role.SOURCE)
    program.zero_unless("source_use", flow[move], bounds.moves[move], sources[entry], layout.move_labels[move])
    limited, site = np.unique(destination, return_inverse=True)
    most = sites.max_sources[limited]
    program.at_most(
        "max_sources", sources.summed(site, len(limited)), most, keys=layout.site_labels[limited], role=Role.SOURCES
    )
