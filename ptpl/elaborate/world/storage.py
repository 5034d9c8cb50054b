"""Attribute values on their way into the ledgers, checked against their description, and back out."""

from __future__ import annotations

import math
import re

from ptpl.base.diagnostics import Span, fail
from ptpl.base.wording import counted, did_you_mean
from ptpl.elaborate.world.catalog import Catalog
from ptpl.elaborate.world.coercion import as_truth, flag_of, in_range
from ptpl.elaborate.world.display import wrong_type
from ptpl.elaborate.world.ledger import Stored
from ptpl.elaborate.world.linear import Amount
from ptpl.elaborate.world.measures import MeasureValue, as_measure
from ptpl.elaborate.world.problems import already_reported
from ptpl.elaborate.world.registers import Thing
from ptpl.elaborate.world.tariffs import TariffValue
from ptpl.elaborate.world.values import CellText, DoubtfulText, Items, Value
from ptpl.model.schema import Attribute
from ptpl.model.tariff import Tariff
from ptpl.tables import fold

_SHOWN_WHEN_ABSENT: dict[str, Value] = {"weight": 1.0, "integer": False, "whole": False, "existing": False}


class Storage:
    """Converts attribute values to and from what ledgers store, and holds the tariffs and objects referred to."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self.tariffs: list[TariffValue] = []
        self._tariff_numbers: dict[Tariff, int] = {}
        self._last_tariff: tuple[Tariff | None, int] = (None, -1)
        self.objects: list[Value] = []
        self.measures: list[MeasureValue] = []
        self.named_tariffs: dict[str, Value] = {}
        self.named_in_cells: set[str] = set()

    def by_period(self, attribute: Attribute, value: Value, span: Span) -> list[tuple[int, Stored]]:
        """What to store for one value (under period -1), or for a list with one for each period."""
        subject = f"`{attribute.name}`"
        if not isinstance(value, Items) or attribute.type in ("products", "anything"):
            return [] if value is None else [(-1, self.stored(attribute, value, span, subject))]
        if not attribute.by_period:
            raise fail("wrong-type", f"{subject} takes one value, not a list", span)
        calendar = self._catalog.calendar
        if calendar.span is None and len(value) == 1 and not isinstance(value.values[0], Items):
            return self.by_period(attribute, value.values[0], span)
        calendar.require(f"{subject} is a list with a value for each period", span)
        if len(value) != len(calendar):
            message = f"{subject} has {counted(len(value), 'value')}, but there are {counted(len(calendar), 'period')}"
            raise fail("list-length", message, span, "give one value for all periods, or one for each")
        self._catalog.meter.spend(8 * len(value), span)
        return [
            (period, self.stored(attribute, item, span, f"{subject} in period {calendar.name(period)}"))
            for period, item in enumerate(value)
            if item is not None
        ]

    def stored(self, attribute: Attribute, value: Value, span: Span, subject: str) -> Stored:
        catalog = self._catalog
        match attribute.type:
            case "number":
                number = in_range(value, attribute.range, span, subject)
            case "cost":
                return self._cost(attribute, value, span, subject)
            case "flag":
                number = as_truth(value, span, subject)
            case "first_periods" if isinstance(value, float):
                number = in_range(value, attribute.range, span, subject)
            case "first_periods":
                if (flag := flag_of(value)) is None:
                    raise wrong_type("true, false or a count of periods", value, span, subject)
                number = math.inf if flag else 0.0
            case "site":
                number = catalog.find(catalog.sites, value, span, subject)
            case "family":
                number = catalog.family(value, span, subject)
            case "measure":
                number = self._measure(value, span, subject)
            case "expiry":
                number = catalog.calendar.position_ahead(value, span, subject)
            case "start":
                number = catalog.calendar.first_from(value, span, subject)
            case "customer":
                number = catalog.site_of_kind("customer", value, span, subject)
            case "product":
                number = catalog.find(catalog.products, value, span, subject)
            case "period":
                number = catalog.calendar.position(value, span, subject)
            case "deadline":
                number = in_range(catalog.calendar.deadline(value, span, subject), attribute.range, span, subject)
            case _:
                self.objects.append(self._products(value, span, subject) if attribute.type == "products" else value)
                return 0.0, len(self.objects) - 1
        return float(number), -1

    def _cost(self, attribute: Attribute, value: Value, span: Span, subject: str) -> Stored:
        if isinstance(value, CellText) and not isinstance(value, DoubtfulText):
            value = self._tariff_named(value, span, subject)
        if isinstance(value, float | Amount):
            return in_range(value, attribute.range, span, subject), -1
        if not isinstance(value, TariffValue):
            raise wrong_type("a number or a tariff", value, span, subject)
        if value.base is not self._last_tariff[0]:  # hashing reads every tier, and loops repeat one tariff
            self._catalog.meter.spend(value.pieces, span)
            number = self._tariff_numbers.setdefault(value.base, len(self.tariffs))
            if number == len(self.tariffs):
                self.tariffs.append(TariffValue(value.base, value.pieces, value.depth))
            self._last_tariff = value.base, number
        return value.factor, self._last_tariff[1]

    def _measure(self, value: Value, span: Span, subject: str) -> int:
        if isinstance(value, CellText):
            named = (
                MeasureValue.named(name) for name in ("weight", *self._catalog.measures) if fold(name) == fold(value)
            )
            value = next(named, value)
        measure = as_measure(value, span, subject)
        if measure not in self.measures:
            self.measures.append(measure)
        return self.measures.index(measure)

    def _tariff_named(self, text: str, span: Span, subject: str) -> Value:
        fitting = [text] if text in self.named_tariffs else [n for n in self.named_tariffs if fold(n) == fold(text)]
        if len(fitting) == 1:
            self.named_in_cells.add(fitting[0])
            return self.named_tariffs[fitting[0]]
        if self._catalog.may_lack(text, ["tariff"]):
            raise already_reported()
        problem = wrong_type("a number or the name of a tariff", text, span, subject).diagnostics[0]
        raise fail(problem.code, problem.message, span, did_you_mean(text[:100], self.named_tariffs))

    def _products(self, value: Value, span: Span, subject: str) -> Items:
        products = self._catalog.products
        if isinstance(value, CellText) and products.find(value) is None:
            value = Items([CellText(part.strip()) for part in re.split("[,;|]", value) if part.strip()])
        named = value if isinstance(value, Items) else Items([value])
        self._catalog.meter.spend(4 * len(named), span)
        return Items([products.thing(self._catalog.find(products, item, span, f"each of {subject}")) for item in named])

    def read(self, thing: Thing, attribute: Attribute) -> Value:
        """`thing.attribute`: what its own block or its kind's default gives, as a list if that varies by period."""
        catalog = self._catalog
        register = thing.register
        index = thing.index
        for product in (-1, 0) if attribute.level == "product" and len(catalog.products) == 1 else (-1,):
            if attribute.by_period and register.varies(attribute, index, product):
                periods = range(len(catalog.calendar))
                catalog.meter.spend(8 * len(periods), None)
                return Items([self._value(attribute, register.stored(attribute, index, product, t)) for t in periods])
            if stored := register.stored(attribute, index, product):
                return self._value(attribute, stored)
        if attribute.name in register.failed:
            raise already_reported()
        return None if attribute.type == "anything" else _SHOWN_WHEN_ABSENT.get(attribute.name)

    def _value(self, attribute: Attribute, stored: Stored | None) -> Value:
        if stored is None:
            return None
        catalog, (number, reference) = self._catalog, stored
        match attribute.type:
            case "cost" if reference >= 0:
                tariff = self.tariffs[reference]
                return TariffValue(tariff.base, tariff.pieces, tariff.depth, number)
            case "flag":
                return bool(number)
            case "first_periods" if number in (0, math.inf):
                return bool(number)
            case "family":
                return catalog.families.spelling(int(number))
            case "measure":
                return self.measures[int(number)]
            case "expiry" | "start":
                label = catalog.calendar.horizon().label_ahead(int(number))
                return label if isinstance(label, str) else float(label)
            case "site" | "customer":
                return catalog.sites.thing(int(number))
            case "product":
                return catalog.products.thing(int(number))
            case "period":
                return catalog.calendar.labels.values[int(number)]
            case "deadline":
                return catalog.calendar.deadline_label(number)
        return self.objects[reference] if reference >= 0 else number
