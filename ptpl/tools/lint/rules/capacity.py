"""Capacity that is plainly below the demand that must be met."""

from collections.abc import Iterator

import numpy as np

from ptpl.base.arrays import Bools, Floats, totals
from ptpl.base.wording import amount, listed
from ptpl.explain.warnings.findings import Finding, at_entry, by_statement
from ptpl.formulate.bounds.propagation import Direction
from ptpl.model.columns import distinct_periods
from ptpl.model.network import SiteKind
from ptpl.network.cells import takes_greatest
from ptpl.network.graph import MoveKind
from ptpl.network.requirements import circles
from ptpl.tools.lint.subject import Subject

_HELP = "raise a `capacity`, add a source, or give the orders a `penalty` so that some may be missed"


def short_capacity(subject: Subject) -> Iterator[Finding]:
    """Finds demand beyond the capacity for a customer, else for a product, else of a kind of site.

    One shortage would show in several of these, so only the first test that finds any is reported.
    """
    orders = subject.network.orders
    if not subject.network.loads.capacity.given.any():
        return
    is_supplied = subject.reached_orders & ~orders.is_consignment
    needed = np.where(orders.required & is_supplied & (orders.first <= orders.last), orders.quantity, 0.0)
    most = _most_moved(subject)
    yield from (
        list(_short_customers(subject, needed, most))
        or list(_short_products(subject, needed, most))
        or _short_stages(subject, needed)
    )


def _exceeds(need: Floats, room: Floats) -> Bools:
    return need > room * (1 + 1e-6) + 1e-6


def _most_moved(subject: Subject) -> Floats:
    """By move: the most that capacities and the supply upstream let it carry over the whole horizon."""
    paths, graph = subject.paths, subject.paths.graph
    capacity = distinct_periods(subject.network.utmost_capacity.values).mean(axis=1) * len(subject.network.horizon)
    most = paths.cells.most_moved(capacity[paths.cells.row], len(graph))
    return Direction.downstream(graph).narrowed(most, graph.stocked)


def _short_customers(subject: Subject, needed: Floats, most: Floats) -> Iterator[Finding]:
    network = subject.network
    graph = subject.paths.graph
    node = subject.paths.order_node
    need, room = totals(node, needed, graph.node_count), Direction.downstream(graph).at_nodes(most, graph.stocked)
    short = np.flatnonzero((needed > 0) & _exceeds(need, room)[node])

    def describe(order: int) -> str:
        wanted, available = need[node[order]], room[node[order]]
        return (
            f"{network.sites.names[network.orders.customer[order]]} needs {amount(wanted)}"
            f"{subject.goods_words(network.orders.product[order])}, but capacities let at most {amount(available)} "
            f"reach it: {amount(wanted - available)} short"
        )

    firsts = np.sort(short[np.unique(node[short], return_index=True)[1]])
    return by_statement(network.orders.declared, firsts, describe, _HELP)


def _short_products(subject: Subject, needed: Floats, most: Floats) -> Iterator[Finding]:
    orders = subject.network.orders
    graph = subject.paths.graph
    count = len(subject.network.products)
    making, by_products = graph.of_kind(MoveKind.MAKE), graph.by_products
    creating = making[graph.moves.tail[making] < 0]
    room = totals(graph.moves.product[creating], most[creating], count)
    room += totals(graph.product_of(by_products.node), by_products.amount * most[by_products.move], count)
    room += totals(graph.pool_product, graph.stocked, count)
    need = totals(orders.product, needed, count)
    wanted = np.flatnonzero(needed > 0)
    products, firsts = np.unique(orders.product[wanted], return_index=True)

    def describe(order: int) -> str:
        product = orders.product[order]
        return (
            f"the customers need {amount(need[product])}{subject.goods_words(product)} in all, but there can be at "
            f"most {amount(room[product])}: {amount(need[product] - room[product])} short"
        )

    return by_statement(orders.declared, wanted[firsts][_exceeds(need, room)[products]], describe, _HELP)


def _short_stages(subject: Subject, needed: Floats) -> Iterator[Finding]:
    """Finds a kind of site whose joint capacity is below the load of all the orders that are due by some period."""
    network, capacity = subject.network, subject.network.utmost_capacity
    is_limited = np.isfinite(capacity[: len(network.sites)]).all(axis=1)
    is_limited &= ~takes_greatest(network, network.loads.load[: len(network.sites)])  # a mix may load it less
    if circles(network.recipes):
        return
    for kind in (SiteKind.SUPPLIER, SiteKind.PC, SiteKind.WAREHOUSE):
        sites = np.flatnonzero(is_limited & (network.sites.kind == kind))
        if not len(sites):
            continue
        in_stage = np.zeros(len(network.loads))
        in_stage[sites] = 1.0
        need, room = _load_due(subject, needed, in_stage), capacity[sites].sum(axis=0).cumsum()
        for period in np.flatnonzero(_exceeds(need, room))[:1].tolist():
            names = listed([network.sites.names[site] for site in sites.tolist()], most=4)
            by_then = f" up to period {network.horizon.label(period)}" if len(network.horizon) > 1 else ""
            message = (
                f"the orders{by_then} put a load of at least {amount(need[period])} on {names}, against a capacity "
                f"of {amount(room[period])}: {amount(need[period] - room[period])} short"
            )
            yield at_entry(capacity.origins, int(sites[0]), message, _HELP)


def _load_due(subject: Subject, needed: Floats, in_stage: Floats) -> Floats:
    """By period: the least load on a stage from the orders due by then, less all that the stock can spare it."""
    paths, stocked = subject.paths, subject.paths.graph.stocked
    load = paths.per_move(in_stage)
    per_unit = paths.cheapest(load, np.full(len(stocked), np.inf), by_product=0.0)
    if (only_stocked := np.isposinf(per_unit) & (stocked > 0)).any():
        per_unit = paths.cheapest(load, np.where(only_stocked, 0.0, np.inf), by_product=0.0)
    per_unit = np.where(np.isfinite(per_unit), per_unit, 0.0)
    last = np.maximum(subject.network.orders.last, 0)
    due = totals(last, needed * per_unit[paths.order_node], len(subject.network.horizon))
    return np.asarray(due.cumsum() - stocked @ per_unit)
