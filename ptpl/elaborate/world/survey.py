"""Answers that draw on several attributes, kept until one of those changes: where a site is, and what it ordered."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

from ptpl.base.diagnostics import Span
from ptpl.elaborate.world.catalog import Catalog
from ptpl.elaborate.world.problems import already_reported
from ptpl.elaborate.world.storage import Storage

_COORDINATES = ("x", "y", "lat", "lon")
_ORDER_KEYS = ("customer", "product", "period", "quantity")


class Location(NamedTuple):
    plane: tuple[float, float] | None
    globe: tuple[float, float] | None  # in radians


class Survey:
    """Answers `distance(…)` and `demand(…)` from cached locations and order totals."""

    def __init__(self, catalog: Catalog, storage: Storage) -> None:
        self._catalog, self._storage = catalog, storage
        self._locations: dict[int, Location] = {}
        self._located_at = -1
        self._ordered: dict[tuple[int, int, int], float] = {}
        self._ordered_at = -1

    def locations(self, one: int, other: int) -> tuple[Location, Location]:
        catalog, writes = self._catalog, self._catalog.writes
        catalog.reads += 1
        if self._located_at != (revision := writes["x"] + writes["y"] + writes["lat"] + writes["lon"]):
            self._locations, self._located_at = {}, revision
        known = self._locations
        return (
            known.get(one) or known.setdefault(one, self._locate(one)),
            known.get(other) or known.setdefault(other, self._locate(other)),
        )

    def _locate(self, site: int) -> Location:
        catalog = self._catalog
        thing, known = catalog.sites.thing(site), catalog.attributes[catalog.sites.kind_of(site)]
        given = {name: self._storage.read(thing, known[name]) for name in _COORDINATES if name in known}
        at = {name: value for name, value in given.items() if isinstance(value, float)}
        return Location(
            (at["x"], at["y"]) if "x" in at and "y" in at else None,
            (math.radians(at["lat"]), math.radians(at["lon"])) if "lat" in at and "lon" in at else None,
        )

    def demand(self, customer: int, product: int, period: int, span: Span) -> float:
        """The units that a customer wants, by `demand` and by orders. A product or period of -1 means all."""
        catalog = self._catalog
        if "demand" in catalog.sites.failed or not catalog.orders.failed.isdisjoint(_ORDER_KEYS):
            raise already_reported()
        attribute, is_single = catalog.attribute("demand"), len(catalog.products) <= 1
        products = (-1, 0) if is_single else range(len(catalog.products)) if product < 0 else (product,)
        periods = range(len(catalog.calendar)) if period < 0 else (period,)
        catalog.meter.spend(6 * len(products) * len(periods), span)
        stated = [catalog.sites.stored(attribute, customer, p, t) for p in products for t in periods]
        ordered = self._order_totals(span).get((customer, -1 if is_single else product, period), 0.0)
        return ordered + sum(stored[0] for stored in stated if stored)

    def _order_totals(self, span: Span) -> dict[tuple[int, int, int], float]:
        catalog, orders = self._catalog, self._catalog.orders
        if self._ordered_at != (revision := catalog.revision_of(_ORDER_KEYS) + len(orders)):
            catalog.meter.spend(40 * len(orders), span)
            keys = [catalog.attributes["order"].get(name) for name in _ORDER_KEYS]
            self._ordered, self._ordered_at = defaultdict(float), revision
            for order in range(len(orders)):
                customer, product, period, quantity = ((key and orders.stored(key, order, -1)) or (-1,) for key in keys)
                for p in {-1, int(product[0])}:
                    for t in {-1, int(period[0])}:
                        self._ordered[int(customer[0]), p, t] += max(quantity[0], 0)
        return self._ordered
