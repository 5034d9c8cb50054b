"""Lines with changeovers, reduced to *lots*: how much of each family a line makes in a period, and in which order.

The LP says how much of each family is needed by when. Making it earlier costs holding, and later eats into reserves or
leaves orders waiting. This leaves out the rest of the network, so it only guides a search.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ptpl.base.arrays import Floats, Ints, positions, totals
from ptpl.formulate.core import Formulation
from ptpl.formulate.rules.changeovers import Sequencing
from ptpl.methods.heuristics.itineraries import Resource, tariff_of_cell
from ptpl.network.cover import shelf_of
from ptpl.network.graph import MoveKind
from ptpl.program.expressions import Expressions

Lot = tuple[int, float]
"""A family and a quantity, which is zero where a line only passes through that family."""
Shift = tuple[Lot, ...]
"""What one line makes in one period, in order."""


class LotRates(NamedTuple):
    """What a family takes on a line."""

    usage: float
    unit_cost: float  # of making it there and bringing it to the customers
    setup: float  # of its products, for each lot
    fixed: float


@dataclass(frozen=True)
class ProductionLine:
    rates: dict[int, LotRates]  # by family
    changes: dict[tuple[int, int], tuple[float, float]]  # the set-up and cost, by pair of families
    ready: int  # -1 if that is free
    capacity: list[float]  # by period
    tariffs: list[Resource | None]  # None where it can make nothing


@dataclass(frozen=True)
class Need:
    """A family's production so far should be `wanted`. It can be `spare` less, or `room` more, within the rules."""

    wanted: list[float]  # by period
    spare: list[float]
    room: list[float]
    holding: float
    shortfall: float  # the price of using the spare
    lateness: float  # the price beyond that; infinite if the orders cannot wait or be missed
    is_whole: bool


class LotSizing:
    """The `lines`, the `needs` and `pairs` by family, and the LP's own lots as the `first` schedule."""

    def __init__(self, formulation: Formulation, sequencing: Sequencing, values: Floats) -> None:
        self._formulation, self._sequencing, self._layout = formulation, sequencing, formulation.layout
        network, moves = self._layout.network, self._layout.graph.moves
        self._periods, self._count = self._layout.graph.periods, len(network.changeovers.families)
        self._family = network.products.family.values.astype(np.int64)
        self._moved = np.maximum(formulation.quantities.flow.at(values), 0.0)
        self._making = making = self._layout.sequenced[sequencing.stage_of(self._layout.sequenced) >= 0]
        self._volume = totals(moves.product[making], self._moved[making], len(self._family)) + 1e-9
        graph = self._layout.graph
        self._delivered = totals(
            graph.pool_of(graph.slots.node), formulation.quantities.delivered.at(values), len(graph.pool_site)
        )
        self._sites: list[int] = np.unique(sequencing.site).tolist()
        self._cost = self._move_costs()
        self._distance = self._distances()
        self.lines = [self._line(site) for site in self._sites]
        self.needs = self._needs()
        self.pairs = list(map(self._pairs, range(self._count)))
        self.first = self._lots_of_the_lp()

    def _by_family(self, product: Ints, period: Ints, amounts: Floats) -> Floats:
        size = self._count * self._periods
        return totals(self._family[product] * self._periods + period, amounts, size).reshape(self._count, -1)

    def _mean(self, product: Ints, values: Floats) -> Floats:
        """By family: the mean of some values of its products, by their volumes; NaN where there are none."""
        weight = self._volume[product]
        sums = (totals(self._family[product], part, self._count) for part in (weight * values, weight))
        with np.errstate(invalid="ignore"):
            return np.asarray(np.divide(*sums))

    def _line(self, site: int) -> ProductionLine:
        layout, network, known = self._layout, self._layout.network, self._layout.network.changeovers
        making = self._making[layout.graph.moves.asset[self._making] == site]
        product, at = layout.graph.moves.product[making], layout.graph.moves.asset[making]
        pools, products = self._layout.graph.pool_product, len(self._family)
        way = totals(pools, self._delivered * self._distance[self._sites.index(site)], products)
        way /= totals(pools, self._delivered, products) + 1e-9
        usage = self._mean(product, network.usage(at, product))
        cost = self._mean(product, self._cost[making] + way[product])
        own = network.nested_load(*np.unique([at, product], axis=1))
        own = own[own >= 0]
        setup, fixed = (
            totals(self._family[network.loads.product[own]], column[own].mean(axis=1), self._count)
            for column in (network.loads.setup, network.loads.fixed)
        )
        rates = {
            int(family): LotRates(*(float(column[family]) for column in (usage, cost, setup, fixed)))
            for family in np.unique(self._family[product])
        }
        changes = {
            (int(known.origin[row]), int(known.destination[row])): (float(known.setup[row]), float(known.cost[row]))
            for row in np.flatnonzero(known.site == site)
        }
        tariffs: list[Resource | None] = [None] * self._periods
        for cell in np.flatnonzero(layout.cells.row == site).tolist():
            tariffs[layout.cells.period[cell]] = tariff_of_cell(self._formulation, cell)
        return ProductionLine(
            rates, changes, int(network.sites.ready[site]), network.utmost_capacity[site].tolist(), tariffs
        )

    def _move_costs(self) -> Floats:
        """A rough cost for one unit of each move, apart from the lines' own tariffs."""
        layout, cells = self._layout, self._layout.cells
        rate = cells.of(layout.network.loads.cost) * layout.of_shape(lambda shape: shape.trend)
        return np.maximum(cells.per_move(rate * ~np.isin(cells.row, self._sites), len(layout.graph)), 0.0)

    def _distances(self) -> Floats:
        """By line and pool: the cheapest way there. A pool that it cannot reach counts as twice the farthest."""
        graph, moves = self._layout.graph, self._layout.graph.moves
        passing = np.flatnonzero((moves.tail >= 0) & (moves.head >= 0) & (moves.kind != MoveKind.HOLD))
        ends = graph.pool_of(moves.tail[passing]) * np.int64(len(graph.pool_site)) + graph.pool_of(moves.head[passing])
        ends, link, count = np.unique(ends, return_inverse=True, return_counts=True)
        (tail, head), cost = np.divmod(ends, len(graph.pool_site)), totals(link, self._cost[passing], len(ends)) / count
        distances = np.full((len(self._sites), len(graph.pool_site)), np.inf)
        for site, least in zip(self._sites, distances, strict=True):
            least[graph.pool_of(moves.head[self._making[moves.asset[self._making] == site]])] = 0.0
            while (is_cheaper := least[tail] + cost < least[head]).any():
                np.minimum.at(least, head[is_cheaper], (least[tail] + cost)[is_cheaper])
        farthest = np.where(np.isfinite(distances), distances, 0.0).max(axis=0)
        return np.where(np.isfinite(distances), distances, 2 * farthest)

    def _pairs(self, family: int) -> list[tuple[int, int, float]]:
        """Each two lines that make a family, and four times what a unit saves if each serves its nearer half."""
        pool = np.flatnonzero((self._family[self._layout.graph.pool_product] == family) & (self._delivered > 0))
        able, pairs = [at for at, line in enumerate(self.lines) if family in line.rates], []
        for one, other in combinations(able, 2) if len(pool) else ():
            nearer, weight = self._distance[one, pool] - self._distance[other, pool], self._delivered[pool]
            middle = np.quantile(nearer, 0.5, weights=weight, method="inverted_cdf")
            pairs.append((one, other, 2 * float(np.average(np.abs(nearer - middle), weights=weight))))
        return [pair for pair in pairs if pair[2] > 0]

    def _needs(self) -> list[Need]:
        network, graph, moves, orders = (
            self._layout.network,
            self._layout.graph,
            self._layout.graph.moves,
            self._layout.network.orders,
        )
        made = self._by_family(
            moves.product[self._making], moves.period[self._making], self._moved[self._making]
        ).cumsum(axis=1)
        holding = graph.of_kind(MoveKind.HOLD)
        product, period = moves.product[holding], moves.period[holding]
        row, reserved = network.stock_row(moves.asset[holding], product), self._reserved(holding)
        shortfall = network.stocks.shortfall[row, period]
        is_soft, lead = ~np.isnan(shortfall), self._lead_time()
        # Stock beyond the reserves could have been made later, as far as it still has time to get there.
        excess = np.pad(self._by_family(product, period, self._moved[holding] - reserved), ((0, 0), (0, lead)), "edge")
        wanted = np.maximum.accumulate(
            np.maximum(made - sliding_window_view(excess, lead + 1, axis=1).min(axis=2), 0), axis=1
        )
        wanted[:, -1] = made[:, -1]

        every = np.arange(len(self._family))
        life = np.full(self._count, self._periods)
        freshness = np.zeros(len(every))
        np.maximum.at(freshness, orders.product, orders.freshness.values)
        np.minimum.at(
            life,
            self._family,
            np.clip(network.products.shelf_life.values - freshness - lead, 0, self._periods).astype(np.int64),
        )
        used = np.pad(
            wanted - self._by_family(product, period, reserved), ((0, 0), (0, self._periods)), constant_values=np.inf
        )
        room = np.maximum(np.take_along_axis(used, np.arange(self._periods) + life[:, None], axis=1), made) - wanted
        room = np.where(
            np.isin(np.arange(self._count), self._family[product])[:, None], room, np.maximum(made - wanted, 0)
        )

        cheapest = np.full(len(every), np.inf)
        np.minimum.at(cheapest, product, network.stocks.holding[row, period])
        waiting = np.where(
            orders.backlog.given,
            orders.backlog.values,
            np.nan_to_num(orders.penalty.values + orders.price.values, nan=np.inf),
        )
        prices = (
            np.nan_to_num(self._mean(every, np.nan_to_num(cheapest, posinf=0.0))),
            np.nan_to_num(self._mean(product[is_soft], shortfall[is_soft])),
            np.nan_to_num(self._mean(orders.product, waiting), nan=np.inf, posinf=np.inf),
        )
        is_whole = self._mean(every, network.products.integer.values.astype(np.float64)) == 1
        wanted = np.where(is_whole[:, None], np.ceil(wanted - 1e-6), wanted)
        spare = self._by_family(product, period, reserved * is_soft)
        return list(map(Need, *(column.tolist() for column in (wanted, spare, room, *prices, is_whole))))

    def _reserved(self, holding: Ints) -> Floats:
        """The part of the LP's stock that `safety`, `final` or `cover` asks for."""
        layout, network, moves = self._layout, self._layout.network, self._layout.graph.moves
        wanted = network.stocks.wanted(
            network.stock_row(moves.asset[holding], moves.product[holding]), moves.period[holding]
        )
        shelf = positions(layout.cover.shelves, shelf_of(network, layout.graph, moves.tail[holding]))
        return np.asarray(
            np.minimum(self._moved[holding], np.maximum(wanted, np.append(layout.cover.most(self._moved), 0.0)[shelf]))
        )

    def _lead_time(self) -> int:
        """The periods that goods spend on lanes, on average and rounded up."""
        graph, carrying = self._layout.graph, self._layout.graph.of_kind(MoveKind.CARRY)
        lasts = graph.period_of(graph.moves.head[carrying]) - graph.period_of(graph.moves.tail[carrying])
        return min(math.ceil(self._moved[carrying] @ lasts / self._volume.sum() - 0.1), self._periods)

    def _lots_of_the_lp(self) -> list[list[Shift]]:
        sequencing, periods = self._sequencing, self._periods
        made = totals(sequencing.stage_of(self._making), self._moved[self._making], len(sequencing.on)).reshape(
            -1, periods
        )
        schedule: list[list[Shift]] = [[() for _ in range(periods)] for _ in self.lines]
        for family, need in enumerate(self.needs):
            states = np.flatnonzero(sequencing.family == family)
            lots = made[states].T.ravel()
            if need.is_whole:
                lots = np.diff(np.ceil(np.cumsum(lots) - 1e-6), prepend=0.0)
            for at in np.flatnonzero(lots > 1e-7 * lots.max(initial=0)).tolist():
                period, state = divmod(at, len(states))
                schedule[self._sites.index(sequencing.site[states[state]])][period] += ((family, float(lots[at])),)
        return schedule

    def written_into(self, values: Floats, schedule: list[list[Shift]]) -> tuple[Floats, Ints]:
        """The values with a schedule's set-ups and production in them, and the columns that its set-ups decide."""
        sequencing, periods, moves = self._sequencing, self._periods, self._layout.graph.moves
        state = {
            pair: at for at, pair in enumerate(zip(sequencing.site.tolist(), sequencing.family.tolist(), strict=True))
        }
        change = {
            pair: at for at, pair in enumerate(zip(sequencing.tail.tolist(), sequencing.head.tolist(), strict=True))
        }
        (ready, entered, made), changes = np.zeros((3, len(state), periods)), np.zeros((len(change), periods))
        setups = self._layout.network.changeovers.setup
        for site, line, shifts in zip(self._sites, self.lines, schedule, strict=True):
            families = [
                line.ready,
                *(family for shift in shifts for family, _ in shift),
                *(pair[0] for pair in line.changes),
            ]
            current = state[site, next(family for family in families if family >= 0)]
            for period, shift in enumerate(shifts):
                ready[current, period], hours = 1.0, line.capacity[period]
                for family, quantity in shift:
                    made[following := state[site, family], period] = quantity
                    if (current, following) in change:
                        changes[change[current, following], period] = entered[following, period] = 1.0
                        hours, current = hours - setups[change[current, following]], following
                load = sum(line.rates[family].usage * quantity for family, quantity in shift if quantity)
                if load > max(hours, 0.0):
                    made[sequencing.site == site, period] *= max(hours, 0.0) / load
        decided = Expressions.stacked([sequencing.ready, sequencing.entered, sequencing.on, sequencing.changes]).column
        values = values.copy()
        values[decided] = np.concatenate([ready, entered, np.minimum(ready + entered, 1.0), changes]).ravel()
        stage, volume = sequencing.stage_of(self._making), self._volume[moves.product[self._making]]
        flow = self._formulation.quantities.flow[self._making]
        values[flow.column] = (made.ravel()[stage] * volume / totals(stage, volume, made.size)[stage])[flow.row]
        return values, decided
