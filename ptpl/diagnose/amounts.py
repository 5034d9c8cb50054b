"""What each linear limit applies to, in the variables of a program that was built without that limit."""

import numpy as np

from ptpl.analysis.graph import MoveKind
from ptpl.arrays import Bools, Floats, Ints, positions, totals
from ptpl.diagnose import kinds
from ptpl.diagnose.kinds.kind import Give, Kind
from ptpl.diagnose.limits import Change, Limits, changed, lifting, values_of
from ptpl.formulations.formulation import Formulation
from ptpl.model.model import Model
from ptpl.program.sums import Sums

_ROOMY = 100


def set_aside(model: Model, limits: Limits) -> Model:
    """The model to build such a program from. A set-up counts only beside a capacity, so there a roomy one stays."""
    loads, changes = model.network.loads, lifting(limits)
    if kinds.CAPACITY in limits and loads.setup.values.any():
        cells = limits[kinds.CAPACITY]
        setups = totals(loads.asset, loads.setup.values.max(axis=1), len(loads))[cells // len(model.network.horizon)]
        roomy = _ROOMY * (values_of(model, kinds.CAPACITY, cells) + setups)
        changes.append(Change(kinds.CAPACITY, cells[setups > 0], roomy[setups > 0]))
    return changed(model, changes)


def sides(model: Model, kind: Kind, cells: Ints) -> tuple[Bools, Bools]:
    """Whether each limit is a floor, and whether it is a ceiling. An equation is both."""
    if kind.give is not Give.EITHER:
        return np.full(len(cells), kind.give is Give.FALLS), np.full(len(cells), kind.give is Give.RISES)
    sense = np.array([model.algebra.rules[cell].sense for cell in cells.tolist()])
    return sense != "<=", sense != ">="


def allowed(model: Model, kind: Kind, cells: Ints) -> tuple[Floats, Floats]:
    """The least and the most that each limit lets its amount be."""
    value, (is_floor, is_ceiling) = values_of(model, kind, cells), sides(model, kind, cells)
    return np.where(is_floor, value, -np.inf), np.where(is_ceiling, value, np.inf)


def amounts(formulation: Formulation, model: Model, kind: Kind, cells: Ints) -> Sums:
    measures = formulation.measures
    if kind is kinds.RULE:
        differences = [model.algebra.rules[cell].difference for cell in cells.tolist()]
        return measures.of_many(formulation.program, differences) - [difference.constant for difference in differences]
    if kind is kinds.SERVICE:
        return measures.delivered.total() * (100 / (model.network.orders.quantity.sum() or 1.0))
    parts, cell = _parts(formulation, model, kind)
    return parts.summed(positions(cells, cell), len(cells))


def _parts(formulation: Formulation, model: Model, kind: Kind) -> tuple[Sums, Ints]:
    """Amounts, and the cell that each counts towards."""
    layout, measures, periods = formulation.layout, formulation.measures, np.int64(len(model.network.horizon))
    if kind in (kinds.VAR_MIN, kinds.VAR_MAX):
        return measures.variables, np.arange(len(measures.variables))
    if kind is kinds.DEMAND:
        return measures.delivered, layout.graph.slots.order
    if kind in (kinds.CAPACITY, kinds.TARIFF_END):
        load = formulation.loads.amount
        if kind is kinds.CAPACITY and layout.setup.any():
            load += (formulation.priced.runs * layout.setup).summed(layout.whole_load, len(load))
        return load, layout.cells.row * periods + layout.cells.period

    network, moves = model.network, layout.graph.moves
    move = layout.graph.of_kind(MoveKind.DISCARD if kind is kinds.SURPLUS else MoveKind.HOLD)
    goods, site, product, period = measures.flow[move], moves.asset[move], moves.product[move], moves.period[move]
    row = network.stock_row(site, product)
    if kind is kinds.SURPLUS:
        return goods, np.where(np.isnan(network.stocks.disposal[row, period]), site, -1)
    if kind is kinds.SITE_STORAGE:
        return goods * network.products.weight[product], site * periods + period
    return goods, np.where(period == periods - 1, row, -1) if kind is kinds.FINAL else row * periods + period
