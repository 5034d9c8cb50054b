"""How far an amount may pass a limit and still count as rounding."""

import numpy as np

from ptpl.base.arrays import Bools, Floats

ABSOLUTE = 1e-6
RELATIVE = 1e-7


def slack(size: Floats | float) -> Floats:
    """The rounding allowed in a sum of quantities of this size."""
    return np.asarray(ABSOLUTE + RELATIVE * np.abs(size))


def exceeds(value: Floats | float, limit: Floats | float) -> Bools:
    return np.asarray(value - limit > slack(np.minimum(np.abs(value), np.abs(limit))))


def off_multiple(value: Floats, step: Floats | float = 1.0) -> Bools:
    """Whether a value lies between whole multiples of a step. Half a unit is never rounding, however many there are."""
    return np.asarray(np.abs(value - np.round(value / step) * step) > np.minimum(slack(value), 1e-3 * step))
