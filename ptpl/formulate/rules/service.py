"""The fill-rate target, and the fine for falling short of it."""

import math
from collections.abc import Sequence

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.formulate.layout import Layout
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program

_CHORDS = 500


def add_service(program: Program, layout: Layout, delivered: Expressions, exact_near: Sequence[float]) -> Expressions:
    """Adds the fill-rate row and returns the fine, a convex function stated by its chords between whole numbers.

    With too many chords only some are stated, which understates the fine; `exact_near` lists the totals delivered
    around which all of them are.
    """
    service = layout.network.service
    if service is None:
        return Expressions.zeros(1)
    target = service.target * float(layout.network.orders.quantity.sum())
    most = 0.0 if service.penalty is None else target
    short = program.add_columns("service_shortfall", 1, upper=most)
    program.at_least("service", delivered.total() + short, target, role=Role.SERVICE)
    if not service.penalty or service.exponent == 1 or not target:
        return short * (service.penalty or 0.0)
    left = _chord_starts(target, exact_near)
    far, near = target - left, np.maximum(target - left - 1, 0.0)
    slope = (far**service.exponent - near**service.exponent) / (far - near)
    fine = program.add_columns("service_fine", 1)
    each = np.zeros(len(left), dtype=np.int64)
    program.at_least("service_chord", fine[each], (short[each] - far) * slope + far**service.exponent, role=Role.FINE)
    return fine * service.penalty


def is_approximate(layout: Layout) -> bool:
    service = layout.network.service
    if service is None or not service.penalty or service.exponent == 1:
        return False
    return bool(service.target * layout.network.orders.quantity.sum() > _CHORDS)


def _chord_starts(target: float, exact_near: Sequence[float]) -> Floats:
    count = math.ceil(target * (1 - 1e-12))
    if count <= _CHORDS:
        return np.arange(count, dtype=np.float64)
    spread = count - np.round(np.geomspace(1, count, _CHORDS))
    around = [
        math.floor(total) + np.r_[-(steps := np.round(np.geomspace(1, count, 60))), 0, steps] for total in exact_near
    ]
    return np.unique(np.clip(np.concatenate([spread, *around]), 0, count - 1))
