"""Arguments that need no solver: orders that nothing can reach in time, and reserves that do not fit."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.base.wording import amount, counted, listed
from ptpl.explain.diagnosis import kinds
from ptpl.explain.diagnosis.kinds.kind import LimitKind
from ptpl.explain.diagnosis.kinds.network import order_words
from ptpl.explain.diagnosis.limits import Change, Conflict, gathered, values_of
from ptpl.explain.diagnosis.phrases import during
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network, SiteKind
from ptpl.network.freshness import most_life_left, why_stale
from ptpl.network.reach import find_arrivals
from ptpl.network.requirements import inputs_of

_MOST_OF_A_KIND = 3


class Reach:
    """Which orders no plan could serve, and why."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._arrivals = find_arrivals(network)
        orders = network.orders
        self.earliest = self._arrivals.for_orders()
        due = orders.deadline.values if network.horizon.on_clock else orders.last
        self._has_lane = np.bincount(network.lanes.destination, minlength=len(network.sites)) > 0
        self._sources = cache(self._find_sources)
        self.is_cut_off: Bools = np.isinf(self.earliest)
        self.is_late: Bools = ~self.is_cut_off & (
            (self.earliest > due + 1e-9 * np.abs(due)) | (orders.last < orders.first)
        )

    def why_cut_off(self, order: int) -> str:
        orders = self._network.orders
        customer = int(orders.customer[order])
        if orders.is_consignment[order]:
            origin, names = orders.origin_site[order], self._network.sites.names
            return f"no chain of lanes and warehouses that handle it leads from {names[origin]} to {names[customer]}"
        if not self._has_lane[customer]:
            return f"no lane leads to {self._network.sites.names[customer]}"
        return self._why_absent(customer, int(orders.product[order]))

    def why_late(self, order: int) -> str:
        horizon = self._network.horizon
        orders = self._network.orders
        earliest = self.earliest[order]
        if horizon.on_clock:
            deadline = float(orders.deadline[order])
            late = f"{amount(earliest - deadline)} too late"
            return f"it is due at {amount(deadline)}, but the earliest arrival is at {amount(earliest)}: {late}"
        first, last = int(orders.first[order]), int(orders.last[order])
        if last < first:
            return f"its `deadline` comes before period {horizon.label(first)}, the first in which it can be delivered"
        arrival = f"in period {horizon.label(int(earliest))}" if earliest < len(horizon) else "after the last period"
        late = f"{counted(int(earliest) - last, 'period')} too late"
        return f"it is due by period {horizon.label(last)}, but the earliest arrival is {arrival}: {late}"

    def _why_absent(self, site: int, product: int) -> str:
        """Follows a product back through its recipes to the first thing that is missing."""
        network, routes = self._network, self._arrivals.routes
        names, goods = network.sites.names, network.products.names[product]
        if sources := self._sources(product):
            lanes = f"lanes and sites that handle {goods}" if goods else "lanes"
            return f"no chain of {lanes} leads from {sources} to {names[site]}"
        for make in np.flatnonzero((routes.made_product == product) & (routes.recipe >= 0))[:1].tolist():
            maker, parts = int(routes.maker[make]), np.array(list(inputs_of(network.recipes[routes.recipe[make]])))
            part = int(parts[self._arrivals.at(np.full(len(parts), maker), parts).argmax()])
            needs = f"{names[maker]} needs {network.products.names[part]} to make {goods}"
            return f"{needs}, and {self._why_absent(maker, part)}"
        if any(recipe.product == product for recipe in network.recipes):
            return f"no PC makes {goods}"
        return f"no supplier offers {goods}, and it has no recipe" if goods else "there is no supplier"

    def _find_sources(self, product: int) -> str:
        """The sites that offer a product or can get it, in words."""
        network, every = self._network, np.arange(len(self._network.sites))
        offers = (network.sites.kind == SiteKind.SUPPLIER) & network.handling.handles(every, product)
        has_it = np.isfinite(self._arrivals.at(every, np.full(len(every), product)))
        return listed([network.sites.names[site] for site in np.flatnonzero(offers | has_it).tolist()], "or", most=4)


def unreachable_orders(model: NetworkModel, reach: Reach) -> Iterator[Conflict]:
    order = np.flatnonzero(reach.is_cut_off & kinds.DEMAND.is_stated(model)[:, 0])
    advice = "add what is missing, or give the order a `penalty` so that it may be missed"
    for chosen, message in _told(order, lambda one: _unmet(model, one, reach.why_cut_off(one)), "cannot be reached"):
        yield Conflict({kinds.DEMAND: chosen}, "unreachable", message, advice)


def late_orders(model: NetworkModel, reach: Reach) -> Iterator[Conflict]:
    network, orders = model.network, model.network.orders
    kind: LimitKind = kinds.DEADLINE if network.horizon.on_clock else kinds.LAST_PERIOD
    needed = reach.earliest if network.horizon.on_clock else np.maximum(reach.earliest, orders.first)
    has_deadline = kind.is_stated(model)[:, 0]
    can_move = has_deadline & (network.horizon.on_clock | (needed < len(network.horizon)))
    late = np.flatnonzero(reach.is_late & kinds.DEMAND.is_stated(model)[:, 0])
    for order, message in _told(late, lambda one: _unmet(model, one, reach.why_late(one)), "cannot arrive in time"):
        limits = gathered([(kinds.DEMAND, order), (kind, order[has_deadline[order]])])
        moved = order[can_move[order]]
        advice = None if len(moved) else "allow `backlog` or a `penalty`, or start with `initial` stock"
        yield Conflict(limits, "too-late", message, advice, Change(kind, moved, needed[moved]) if len(moved) else None)


def stale_orders(model: NetworkModel, reach: Reach) -> Iterator[Conflict]:
    network, orders = model.network, model.network.orders
    left = most_life_left(network)
    is_stale = (left < orders.freshness.values) & ~reach.is_cut_off & ~reach.is_late
    stale = np.flatnonzero(is_stale & kinds.DEMAND.is_stated(model)[:, 0])
    for order, message in _told(
        stale, lambda one: _unmet(model, one, why_stale(network, one, left[one])), "cannot be fresh enough"
    ):
        picky, product = order[orders.freshness[order] > 0], orders.product[order]
        lives = product[np.isfinite(network.products.shelf_life[product])]
        limits = gathered([(kinds.DEMAND, order), (kinds.FRESHNESS, picky), (kinds.SHELF_LIFE, lives)])
        yield Conflict(limits, "too-old", message, "shorten the way there, or ask for less `freshness`")


def _unmet(model: NetworkModel, order: int, reason: str) -> str:
    quantity = amount(model.network.orders.quantity[order])
    return f"{order_words(model.network, order)} ({quantity}) cannot be met: {reason}"


def _told(order: Ints, words: Callable[[int], str], fault: str) -> Iterator[tuple[Ints, str]]:
    """Groups of orders with their message: the first few orders one by one, and the others together."""
    for position, one in enumerate(order[:_MOST_OF_A_KIND].tolist()):
        yield order[position : position + 1], words(one)
    if len(rest := order[_MOST_OF_A_KIND:]):
        yield rest, f"{counted(len(rest), 'more order')} {fault}"


def reserves_without_room(model: NetworkModel) -> Iterator[Conflict]:
    """Conflicts in which a `safety` or `final` stock exceeds the `storage` for it; the first few of each kind."""
    for reserve in (kinds.SAFETY, kinds.FINAL):
        for room in (kinds.STORAGE, kinds.SITE_STORAGE):
            yield from _without_room(model, reserve, room)


def _without_room(model: NetworkModel, reserve: LimitKind, room: LimitKind) -> Iterator[Conflict]:
    network = model.network
    stocks = model.network.stocks
    periods = len(model.network.horizon)
    cells = np.flatnonzero(reserve.is_stated(model))
    row, period = np.divmod(cells, periods) if reserve is kinds.SAFETY else (cells, np.full(len(cells), periods - 1))
    is_by_weight = room is kinds.SITE_STORAGE
    owner = stocks.site[row] if is_by_weight else row
    taken = values_of(model, reserve, cells) * (network.space(owner, stocks.product[row]) if is_by_weight else 1.0)
    most = room.values(model)[owner, period]
    # A site that can stay closed, or grow, may have a way out that only a solver finds.
    over = np.flatnonzero((taken > most * (1 + 1e-9)) & ~network.keeps_stock_only_if_open[stocks.site[row]])
    for one in over[np.unique(row[over], return_index=True)[1][:_MOST_OF_A_KIND]].tolist():
        same = over[row[over] == row[one]]
        needs = f"{reserve.name(model, row[one])} takes room for {amount(taken[one])}"
        has = f"{room.name(model, owner[one])} is {amount(most[one])}{during(network, period[one : one + 1])}"
        limits = {reserve: cells[same], room: owner[same] * periods + period[same]}
        yield Conflict(limits, "no-room", f"{needs}, but {has}: {amount(taken[one] - most[one])} short")
