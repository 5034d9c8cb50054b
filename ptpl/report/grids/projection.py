"""The stock projection: for each site and product, what each period opens with, gains, loses and closes with."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Floats, Ints, positions
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Plan, SiteAmounts
from ptpl.report.grids.grid import GridLine, PeriodGrid, Pivot, cleaned
from ptpl.report.planned import planned
from ptpl.report.result import Result
from ptpl.verify.movements import Movements, lag, movements
from ptpl.verify.sparse import stacked, take

_MOVEMENTS = ("in", "out", "disposed", "expired")


def projection_grid(result: Result, pivot: Pivot) -> PeriodGrid:
    lines = [line for future, model, plan in planned(result) for line in _lines(future, model.network, plan)]
    return PeriodGrid(
        "Stock projection", ("future", "site", "product", "line"), pivot.periods, lines
    ).without_blank_keys()


def _lines(future: int | None, network: Network, plan: Plan) -> Iterator[GridLine]:
    moves = movements(network, _without_instant_passing(network, plan))
    pools = _pools(network, plan, moves)

    def table(*parts: SiteAmounts) -> Floats:
        amounts, totals = stacked(list(parts)), np.zeros((len(pools), len(network.horizon)))
        row = positions(pools, _pool(network, amounts))
        np.add.at(totals, (row[row >= 0], amounts.period[row >= 0]), amounts.quantity[row >= 0])
        return totals

    site, product = np.divmod(pools, len(network.products))
    lots = SiteAmounts(network.lots.site, network.lots.product, network.lots.period, network.lots.quantity)
    initial = network.stocks.initial[network.stock_row(site, product)] + table(lots)[:, 0]
    closing, gained = table(plan.stock), table(moves.given, moves.arrived, moves.finished)
    gained[:, 0] -= initial
    out = table(moves.shipped, moves.passed, moves.consumed, moves.delivered)
    tables = {"opening": np.column_stack([initial, closing[:, :-1]]), "in": gained, "out": out}
    tables |= {"disposed": table(plan.disposed)} if len(plan.disposed.site) else {}
    tables |= {"expired": table(plan.expired)} if network.is_perishable.any() else {}
    tables |= {"closing": closing, "periods of cover": np.round(periods_of_cover(closing, out), 2)}
    for row, names in enumerate(zip(site.tolist(), product.tolist(), strict=True)):
        key = future, network.sites.names[names[0]], network.products.names[names[1]]
        for name, values in tables.items():
            total = cleaned([values[row].sum()])[0] if name in _MOVEMENTS else None
            yield GridLine((*key, name), cleaned(values[row].tolist()), total, is_result=name == "closing")


def _without_instant_passing(network: Network, plan: Plan) -> Plan:
    """What a PC processes in passing leaves its stock and comes back. Within one period, that would count it twice."""
    made = plan.made
    is_passing = (made.recipe < 0) & (network.sites.kind[made.site] == SiteKind.PC)
    return replace(plan, made=take(made, ~is_passing | (lag(network, made.site, made.product) > 0)))


def _pool(network: Network, amounts: SiteAmounts) -> Ints:
    return amounts.site.astype(np.int64) * len(network.products) + amounts.product


def _pools(network: Network, plan: Plan, moves: Movements) -> Ints:
    """The sites and products that have stock, and those that pass a site which could hold them."""
    entering = stacked([moves.arrived, moves.finished])
    could_stay = network.stocks.can_hold[network.stock_row(entering.site, entering.product)]
    has_room = network.sites.storage[entering.site, entering.period] > 0
    could_stay = could_stay & has_room & (network.sites.kind[entering.site] != SiteKind.CUSTOMER)
    return np.unique(_pool(network, stacked([plan.stock, plan.expired, moves.given, take(entering, could_stay)])))


def periods_of_cover(closing: Floats, out: Floats) -> Floats:
    """For how many periods each closing stock would meet what leaves later; NaN if it would never run out.

    Past the horizon the last period repeats, as it does for the attribute `cover`.
    """
    cover = np.empty(closing.shape)
    for period in range(closing.shape[1]):
        stock, later = closing[:, period, None], out[:, period + 1 :]
        left_at_start = stock - (np.cumsum(later, axis=1) - later)
        has_some = left_at_start > 1e-9 * stock
        shares = np.divide(left_at_start, later, out=np.ones(later.shape), where=later > 0)
        rest = stock[:, 0] - later.sum(axis=1)
        beyond = np.divide(rest, out[:, -1], out=np.full(len(rest), np.nan), where=out[:, -1] > 0)
        within = (has_some * np.minimum(shares, 1)).sum(axis=1)
        cover[:, period] = within + np.where(rest > 1e-9 * stock[:, 0], beyond, 0)
    return cover
