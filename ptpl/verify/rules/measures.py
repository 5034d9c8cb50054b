"""Totals under a `load` or a `space`, and of each measure by itself."""

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.model.network import Network


def measured(network: Network, measure: Floats, plain: Floats, member: Ints, product: Ints, quantity: Floats) -> Floats:
    """For each group of rows, the greatest of its measure's totals; its `plain` total where the measure is -1."""
    amounts = plain.copy()
    for index in np.unique(measure[measure >= 0]).astype(np.int64).tolist():
        each = [totals(member, quantity * factors[product], len(plain)) for factors in network.measures[index].factors]
        amounts = np.where(measure == index, np.max(each, axis=0), amounts)
    return amounts
