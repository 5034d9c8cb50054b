"""Polymatroid cuts on tariffs, after Ghahari and Mosleh, with exact separation.

Write a load as q = Σ x_k, one part for each product, with x_k ≤ w_k. For any set S of pieces and T of parts:

    z(S) ≤ Σ_{k∈T} x_k + y(S)·Σ_{k∉T} w_k

Either the chosen piece is in S, and z(S) = q, or z(S) = 0. The most violated cut has for S the first few pieces by
falling z_s / y_s, and T = {k : x_k < w_k·y(S)}.
"""

import numpy as np

from ptpl.base.arrays import Floats, Ints, join, totals
from ptpl.formulate.core import Formulation
from ptpl.program.expressions import Expressions

_LEAST_VIOLATION = 1e-6  # as a share of the load's bound


def violated_cuts(formulation: Formulation, values: Floats) -> Expressions:
    """The most violated cut of each load that has one, as an expression that must be ≤ 0."""
    pieces = formulation.priced.pieces
    encoded = formulation.priced.encoded
    parts = formulation.loads.by_product
    y = encoded.chosen.at(values)
    z = encoded.amount.at(values)
    x = parts.amount.at(values)
    order = np.lexsort((-z / np.maximum(y, 1e-12), pieces.load))
    y_so_far, z_so_far = (_running_totals(amount[order], pieces.rank) for amount in (y, z))

    prefix, part = join(pieces.load, parts.cell)
    room = parts.bound[part] * np.maximum(y_so_far[prefix], 1e-300)  # a part without a bound always joins T
    violation = z_so_far - totals(prefix, np.minimum(x[part], room), len(pieces))
    best = np.lexsort((-violation, pieces.load))[pieces.rank == 0]
    best = best[violation[best] > _LEAST_VIOLATION * formulation.loads.bound[pieces.load[best]]]

    cut_of = np.full(len(pieces), -1)
    cut_of[best] = np.arange(len(best))
    in_t = (cut_of[prefix] >= 0) & (x[part] < room)
    outside = (cut_of[prefix] >= 0) & ~in_t
    weight = totals(cut_of[prefix[outside]], parts.bound[part[outside]], len(best))
    cut, position = join(pieces.load[best], pieces.load)
    cut, in_s = cut[position <= best[cut]], order[position[position <= best[cut]]]
    left: Expressions = (encoded.amount[in_s] - encoded.chosen[in_s] * weight[cut]).summed(cut, len(best))
    return left - parts.amount[part[in_t]].summed(cut_of[prefix[in_t]], len(best))


def _running_totals(values: Floats, rank: Ints) -> Floats:
    running = values.copy()
    for step in range(1, int(rank.max(initial=0)) + 1):
        later = np.flatnonzero(rank == step)
        running[later] += running[later - 1]
    return running
