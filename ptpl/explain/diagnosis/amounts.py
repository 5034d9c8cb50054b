"""What each linear limit applies to, in the variables of a program that was built without that limit."""

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, positions, totals
from ptpl.explain.diagnosis import kinds
from ptpl.explain.diagnosis.kinds.kind import Easing, LimitKind
from ptpl.explain.diagnosis.limits import Change, ChangedLimits, Limits, lifting, values_of
from ptpl.formulate.core import Formulation
from ptpl.formulate.rules.measures import space_taken
from ptpl.model.model import NetworkModel
from ptpl.network.curvature import pulled_up
from ptpl.network.graph import MoveKind
from ptpl.program.expressions import Expressions

_ROOMY = 100


def set_aside(model: NetworkModel, limits: Limits) -> NetworkModel:
    """The model with these limits lifted, so that a program can state them as rows of its own.

    A set-up counts only beside a capacity, so a load with set-ups keeps a very large one.
    """
    loads, changes = model.network.loads, lifting(limits)
    if kinds.CAPACITY in limits and loads.setup.values.any():
        cells = limits[kinds.CAPACITY]
        setups = totals(loads.asset, loads.setup.values.max(axis=1), len(loads))[cells // len(model.network.horizon)]
        roomy = _ROOMY * (values_of(model, kinds.CAPACITY, cells) + setups)
        changes.append(Change(kinds.CAPACITY, cells[setups > 0], roomy[setups > 0]))
    return ChangedLimits(changes).apply(model)


def sides(model: NetworkModel, kind: LimitKind, cells: Ints) -> tuple[Bools, Bools]:
    """Whether each limit is a floor, and whether it is a ceiling. An equation is both."""
    if kind.easing is not Easing.EITHER:
        return np.full(len(cells), kind.easing is Easing.FALLS), np.full(len(cells), kind.easing is Easing.RISES)
    sense = np.array([model.algebra.rules[cell].sense for cell in cells.tolist()])
    return sense != "<=", sense != ">="


def allowed(model: NetworkModel, kind: LimitKind, cells: Ints) -> tuple[Floats, Floats]:
    """The least and the most that each limit lets its amount be."""
    value, (is_floor, is_ceiling) = values_of(model, kind, cells), sides(model, kind, cells)
    return np.where(is_floor, value, -np.inf), np.where(is_ceiling, value, np.inf)


def amounts(formulation: Formulation, model: NetworkModel, kind: LimitKind, cells: Ints) -> Expressions:
    """The linear expression that each of these limits bounds."""
    quantities = formulation.quantities
    if kind is kinds.RULE:
        only_by_these = pulled_up(model.algebra) & ~pulled_up(formulation.layout.model.algebra)
        formulation.maxima.hold_down(formulation.program, quantities, only_by_these)
        differences = [model.algebra.rules[cell].difference for cell in cells.tolist()]
        return quantities.of_many(formulation.program, differences) - [
            difference.constant for difference in differences
        ]
    if kind is kinds.SERVICE:
        return quantities.delivered.total() * (100 / (model.network.orders.quantity.sum() or 1.0))
    if kind is kinds.SITE_STORAGE:
        taken = space_taken(formulation.program, formulation.layout, quantities.flow, cells)
        return taken - quantities.design.added("storage", cells)
    parts, cell = _parts(formulation, model, kind)
    amount = parts.summed(positions(cells, cell), len(cells))
    if kind is kinds.CAPACITY:
        return amount - quantities.design.added("capacity", cells)
    return amount + _waived(formulation, model, kind, cells) if kind in (kinds.SAFETY, kinds.FINAL) else amount


def _waived(formulation: Formulation, model: NetworkModel, kind: LimitKind, cells: Ints) -> Expressions:
    """What lets a closed site off its reserves: enough that they do not bind, even when they are one unit higher."""
    periods = len(model.network.horizon)
    row, period = np.divmod(cells, periods) if kind is kinds.SAFETY else (cells, np.full(len(cells), periods - 1))
    is_closed = 1 - formulation.quantities.design.stock_allowed(model.network.stocks.site[row], period)
    return is_closed * (values_of(model, kind, cells) + 1)


def _parts(formulation: Formulation, model: NetworkModel, kind: LimitKind) -> tuple[Expressions, Ints]:
    """The terms of the amounts that a kind of limit bounds, and the cell that each counts towards."""
    layout = formulation.layout
    quantities = formulation.quantities
    periods = np.int64(len(model.network.horizon))
    if kind in (kinds.VAR_MIN, kinds.VAR_MAX):
        return quantities.variables, np.arange(len(quantities.variables))
    if kind is kinds.DEMAND:
        return quantities.delivered, layout.graph.slots.order
    if kind in (kinds.CAPACITY, kinds.TARIFF_END):
        loads = formulation.loads
        load = loads.taken(formulation.priced.runs) if kind is kinds.CAPACITY else loads.amount
        return load, layout.cells.row * periods + layout.cells.period

    network, moves = model.network, layout.graph.moves
    move = layout.graph.of_kind(MoveKind.DISCARD if kind is kinds.SURPLUS else MoveKind.HOLD)
    goods = quantities.flow[move]
    site = moves.asset[move]
    product = moves.product[move]
    period = moves.period[move]
    row = network.stock_row(site, product)
    if kind is kinds.SURPLUS:
        return goods, np.where(np.isnan(network.stocks.disposal[row, period]), site, -1)
    return goods, np.where(period == periods - 1, row, -1) if kind is kinds.FINAL else row * periods + period
