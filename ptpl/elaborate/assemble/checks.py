"""Mistakes that show only once everything is declared: values given twice, left out, or at odds with the periods."""

from __future__ import annotations

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.base.diagnostics import Diagnostic, Label
from ptpl.elaborate.assemble.columns import matching
from ptpl.elaborate.world.ledger import Facts, Ledger
from ptpl.elaborate.world.registers import Register, as_array
from ptpl.elaborate.world.values import number_text
from ptpl.elaborate.world.world import World
from ptpl.model.schema import Attribute

_NEVER_FREE = ("cost", "capacity", "opening", "running")
_STOCK_FLOORS = ("safety", "final")
_NEED_PERIODS = ("shelf_life", "freshness")


def check_attributes(world: World) -> None:
    """Checks the values of every attribute for repeats, gaps and conflicts with the periods.

    In a model of one product, it also moves what an outer block gives, such as `demand`, to that product.
    """
    for register in world.all_registers:
        for is_default, ledgers in ((False, register.own), (True, register.defaults)):
            for attribute, ledger in ledgers.items():
                if ledger.count:
                    _Inspection(world, register, attribute, ledger, is_default).run()
        if register.blank_costs.count and "cost" not in register.failed:
            _Inspection(world, register, world.attribute("cost"), register.blank_costs, False).blanks()


def complain(
    world: World, code: str, message: str, place: int, row: int, help: str | None, count: int, topic: str
) -> None:
    span, table = world.places[place]
    found = Diagnostic("error", code, f"{table}, row {row}: {message}" if table else message, span, help)
    world.problems.add(found, count, (place, topic))


def first_by_place(places: Ints, wrong: Bools) -> list[tuple[int, int]]:
    """For each place with a wrong entry: the first such entry, and how many there are."""
    entries = np.flatnonzero(wrong)
    _, first, counts = np.unique(places[entries], return_index=True, return_counts=True)
    return list(zip(entries[first].tolist(), counts.tolist(), strict=True))


class _Inspection:
    """The checks on one ledger: all the values that were given to one attribute."""

    def __init__(
        self, world: World, register: Register, attribute: Attribute, ledger: Ledger, is_default: bool
    ) -> None:
        self._world = world
        self._register = register
        self._attribute = attribute
        self._ledger, self._is_default = ledger, is_default
        self._facts = ledger.facts()
        self._sizes = max(len(world.products), 1), len(world.calendar)

    def run(self) -> None:
        world, name = self._world, self._attribute.name
        if self._attribute.level == "product":
            self._assign_product()
        has_repeats = self._repeats()
        if world.calendar.span is not None:
            self._against_periods()
            is_field = self._attribute.type == "anything"
            if name in _NEVER_FREE and name not in self._register.failed and not (has_repeats or is_field):
                self._gaps()
        elif name in _NEED_PERIODS and self._attribute.type != "anything" and "periods" not in world.problems.missing:
            for at, count in self._one_for_each(np.ones(self._facts.size, np.bool_)):
                self._complain("no-periods", at, count, "counts periods, but the model has none", "add `periods …`")

    def _owner(self, at: int, with_period: bool = False) -> str:
        world, facts = self._world, self._facts
        thing = int(facts.thing[at])
        product = int(facts.product[at])
        period = int(facts.period[at])
        owner = f"`default {self._register.kinds[thing]}`" if self._is_default else self._register.describe(thing)
        of_product = f" for `{world.products.name(product)}`" if 0 <= product < len(world.products) else ""
        in_period = f" in period {world.calendar.name(period)}" if with_period and period >= 0 else ""
        return f"`{self._attribute.name}` of {owner}{of_product}{in_period}"

    def _complain(self, code: str, at: int, count: int, problem: str, help: str, with_period: bool = False) -> None:
        facts, message = self._facts, f"{self._owner(at, with_period)} {problem}"
        complain(
            self._world, code, message, int(facts.place[at]), int(facts.row[at]), help, count, self._attribute.name
        )

    def _key(self, facts: Facts) -> Ints:
        return facts.thing * np.int64(self._sizes[0] + 1) + facts.product + 1

    def _one_for_each(self, wrong: Bools) -> list[tuple[int, int]]:
        """Like `first_by_place`, but the values of one list count once."""
        facts = self._facts
        same = (np.diff(self._key(facts)) == 0) & (np.diff(facts.place) == 0) & (np.diff(facts.row) == 0)
        is_next_in_list = same & wrong[:-1] & (np.diff(facts.period) > 0)
        return first_by_place(facts.place, wrong & ~np.append(False, is_next_in_list))

    def _assign_product(self) -> None:
        facts, name = self._facts, self._attribute.name
        if len(self._world.products) <= 1:
            if name in _STOCK_FLOORS:
                facts = self._without_replaced(facts)
            self._facts = facts._replace(product=np.broadcast_to(np.int32(0), facts.size))
            self._ledger.replace(self._facts)
            return
        help = f"write `product NAME {{ {name}: … }}`, or give its table a `product` column"
        for at, count in self._one_for_each(facts.product < 0):
            self._complain("which-product", at, count, "does not say for which product", help)

    def _without_replaced(self, facts: Facts) -> Facts:
        replaced = (facts.product < 0) & np.isin(facts.thing, facts.thing[facts.product >= 0])
        for at, _ in first_by_place(facts.place, replaced):
            message = f"{self._owner(at)} has no effect, since the product's own block replaces it"
            span = self._world.places[facts.place[at]].span
            self._world.problems.add(Diagnostic("warning", "no-effect", message, span, "keep one"))
        return facts.take(~replaced)

    def _repeats(self) -> bool:
        facts, world = self._facts, self._world
        if np.all(facts.thing[1:] > facts.thing[:-1]):
            return False
        key = self._key(facts)
        order = np.argsort(key * (self._sizes[1] + 1) + facts.period + 1, kind="stable")
        one, other = order[:-1], order[1:]
        clash = (key[one] == key[other]) & ((facts.period[one] < 0) | (facts.period[one] == facts.period[other]))
        if not clash.any():
            return False
        one, other = one[clash], other[clash]
        agree = np.isin(facts.place[one], list(world.repeatable))
        for column in (facts.place, facts.period, facts.number, facts.reference):
            agree &= column[one] == column[other]
        earlier, later = np.minimum(one, other)[~agree], np.maximum(one, other)[~agree]
        if agree.any():
            self._facts = facts.take(np.delete(np.arange(facts.size), other[agree]))
            self._ledger.replace(self._facts)
        if len(later):
            self._facts, first = facts, np.full(facts.size, -1)
            first[later] = earlier
            for at, count in self._one_for_each(first >= 0):
                self._report_repeat(at, int(first[at]), count)
        return len(later) > 0

    def _report_repeat(self, at: int, first: int, count: int) -> None:
        facts, places = self._facts, self._world.places
        (span, table), (first_span, first_table) = places[facts.place[at]], places[facts.place[first]]
        message = f"{self._owner(at, with_period=True)} is given twice"
        if table:
            message = f"{table}, row {facts.row[at]}: {message}"
        if first_table:
            message += f", first in {first_table}, row {facts.row[first]}"
        related = (Label(first_span, "first given here"),) if first_span != span else ()
        help = "keep one; for a value that others may replace, use `default`"
        if not related and not table:
            help = "the loop reaches it more than once"
        elif self._register.noun == "lane":
            help = "keep one; to have two lanes between the same sites, give each its own mode"
        self._world.problems.add(
            Diagnostic("error", "given-twice", message, span, help, related), count, facts.place[at]
        )

    def _against_periods(self) -> None:
        calendar = self._world.calendar
        name = self._attribute.name
        numbers = self._facts.number
        if self._attribute.type == "anything":
            return
        if not self._attribute.nested_by_period:
            for at, count in self._one_for_each((self._facts.product >= 0) & (self._facts.period >= 0)):
                help = f"only a thing's own `{name}` can vary by period"
                self._complain("wrong-type", at, count, "takes one value, not a list", help)
        elif name == "unit_time":
            for at, count in self._one_for_each(np.ones(len(numbers), np.bool_)):
                help = "it belongs to a model on a clock; with periods, use `capacity` and `usage`"
                self._complain("misplaced-attribute", at, count, "means nothing in a model with `periods`", help)
        elif name == "time":
            for at, count in self._one_for_each(numbers % 1 != 0):
                problem = f"must be a whole number of periods, but is {number_text(float(numbers[at]))}"
                self._complain("out-of-range", at, count, problem, "round it with `ceil(…)`, or use shorter periods")
        elif name == "deadline":
            unknown = [number for number in np.unique(numbers).tolist() if calendar.last_by(number) is None]
            for at, count in self._one_for_each(np.isin(numbers, unknown)):
                problem = f"is {number_text(float(numbers[at]))}, which is not a period"
                self._complain("unknown-period", at, count, problem, calendar.summary)

    def _defaults(self) -> Facts:
        ledger = self._register.defaults.get(self._attribute)
        return ledger.facts() if ledger and not self._is_default else Facts.of([])

    def _gaps(self) -> None:
        """Reports a price or a `capacity` that is given for only some periods: the rest would be free, or unlimited."""
        facts, periods = self._facts, self._sizes[1]
        if facts.period.max() < 0:
            return
        key = self._key(facts)
        _, first, counts = np.unique(key, return_index=True, return_counts=True)
        partial = first[(counts < periods) & (facts.period[first] >= 0)]
        if not self._is_default:
            kind = as_array(self._register.kind)[facts.thing[partial]]
            anytime = np.zeros(len(partial), np.int32)
            partial = partial[matching(self._defaults(), kind, facts.product[partial], anytime, self._sizes) < 0]
        name = self._attribute.name
        help = f"give it for every period (0 if you mean that), or add a `default` with a `{name}` for the others"
        for at, count in first_by_place(facts.place, np.isin(np.arange(facts.size), partial)):
            absent = min(set(range(periods)) - set(facts.period[key == key[at]].tolist()))
            problem = f"is given for some periods, but not for period {self._world.calendar.name(absent)}"
            self._complain("missing-period", at, count, problem, help)

    def blanks(self) -> None:
        """Reports each blank `cost` cell, unless another cost prices the same goods in the same period."""
        blanks, register = self._facts, self._register
        own = register.own[self._attribute].facts() if self._attribute in register.own else Facts.of([])
        kinds, when = as_array(register.kind)[blanks.thing], np.maximum(blanks.period, 0)
        filled = (blanks.product < 0) & np.isin(blanks.thing, own.thing[own.product >= 0])
        for costs, thing in ((own, blanks.thing), (self._defaults(), kinds)):
            for product in (blanks.product, np.full(blanks.size, -1)):
                filled |= matching(costs, thing, product, when, self._sizes) >= 0
        for at, count in first_by_place(blanks.place, ~filled):
            kind = register.kind_of(int(blanks.thing[at]))
            help = f"fill it in (0 if it is free), skip the row with `where`, or add `default {kind} {{ cost: … }}`"
            self._complain("blank-cost", at, count, "is blank", help, with_period=True)
