"""The things declared so far: which exist, where they were declared, and what they were given."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ptpl.base import limits
from ptpl.base.arrays import Bools, Ints, join, positions
from ptpl.elaborate.world.ledger import Facts, Ledger, Stored
from ptpl.elaborate.world.values import CellText, Described, Items
from ptpl.model.columns import Origins, Place
from ptpl.model.schema import Attribute
from ptpl.tables import fold

UNBOUND_KINDS = ("order", "lot")
"""The things that need no name, and whose names are not top-level names."""
_AMBIGUOUS = -1
_RADIX = limits.NAMES.most | 1
"""Odd, since with a power of two the keys of all lanes to one site would collide in a dict."""


class Thing(Described):
    """A site, product, order or lane: a view of one row of its register. Each has only one such view."""

    __slots__ = ("index", "kind", "name", "register")

    def __init__(self, register: Register, index: int, kind: str, name: str | None) -> None:
        self.register = register
        self.index = index
        self.kind = kind
        self.name = name

    @property
    def label(self) -> str:
        return self.register.label(self.index)

    def describe(self) -> str:
        return self.register.describe(self.index)

    def show(self) -> str:
        return self.label


def as_array(column: array[int]) -> Ints:
    return np.array(column, dtype=np.int32)


def _extend(column: array[int], values: Ints | int, count: int) -> None:
    column.frombytes(np.broadcast_to(np.asarray(values, dtype=np.int32), count).tobytes())


class NameIndex:
    """Names in the order declared. A cell's text finds its name whatever its case, if only one fits."""

    def __init__(self) -> None:
        self.texts: list[str | None] = []
        self.numbers: dict[str, int] = {}
        self._folded: dict[str, int] = {}
        self._folded_count = 0

    def find(self, name: str) -> int | None:
        number = self.numbers.get(name)
        return self.find_loosely(name) if number is None and isinstance(name, CellText) else number

    def find_loosely(self, name: str) -> int | None:
        number = self._by_fold().get(fold(name), _AMBIGUOUS)
        return None if number == _AMBIGUOUS else number

    def has_namesakes(self, folded: str) -> bool:
        """Whether several of the names fold to this."""
        return self._by_fold().get(folded) == _AMBIGUOUS

    def _by_fold(self) -> dict[str, int]:
        for number in range(self._folded_count, len(self.texts)):
            if (text := self.texts[number]) is not None:
                key = fold(text)
                self._folded[key] = _AMBIGUOUS if key in self._folded else number
        self._folded_count = len(self.texts)
        return self._folded

    def add(self, name: str) -> int:
        self.numbers[str(name)] = len(self.texts)
        self.texts.append(str(name))
        return len(self.texts) - 1


class Words(NameIndex):
    """An index of modes or period labels. One that first came from a cell is found whatever its case in the model."""

    def __init__(self) -> None:
        super().__init__()
        self._spellings: list[str] = []

    def find(self, name: str) -> int | None:
        number = super().find(name)
        if number is not None or isinstance(name, CellText):
            return number
        number = self.find_loosely(name)
        return number if number is not None and isinstance(self._spellings[number], CellText) else None

    def add(self, name: str) -> int:
        self._spellings.append(name)
        return super().add(name)

    def spelling(self, number: int) -> str:
        return self._spellings[number]


class Register:
    """The declared sites, products or orders, with a ledger for each attribute.

    A `default` is kept like a thing's own values, under the number of its kind.
    """

    def __init__(self, noun: str, kinds: Sequence[str]) -> None:
        self.noun = noun
        self.kinds = kinds
        self.names = NameIndex()
        self.kind = array("i")
        self.place = array("i")
        self.row = array("i")
        self.own: defaultdict[Attribute, Ledger] = defaultdict(Ledger)
        self.defaults: defaultdict[Attribute, Ledger] = defaultdict(Ledger)
        self.blank_costs = Ledger()
        self.failed: set[str] = set()
        """Attributes whose value was a mistake somewhere, so that their absence proves nothing."""
        self._things: list[Thing] = []
        self._by_kind: dict[str, list[Thing]] = {kind: [] for kind in kinds}
        self._lookups: defaultdict[str | None, dict[object, Any]] = defaultdict(dict)

    def __len__(self) -> int:
        return len(self.place)

    def find(self, name: str) -> int | None:
        return self.names.find(name)

    def record(self, kind: int, place: int, row: int = 0) -> int:
        self.kind.append(kind)
        self.place.append(place)
        self.row.append(row)
        return len(self.place) - 1

    def record_rows(self, kind: int, place: int, rows: Ints) -> None:
        for column, values in ((self.kind, kind), (self.place, place), (self.row, rows)):
            _extend(column, values, len(rows))

    def add_nameless(self, place: int, rows: Ints) -> Ints:
        self.names.texts += [None] * len(rows)
        self.record_rows(0, place, rows)
        return np.arange(len(self) - len(rows), len(self), dtype=np.int32)

    def kind_of(self, index: int) -> str:
        return self.kinds[self.kind[index]]

    def name(self, index: int) -> str | None:
        return self.names.texts[index]

    def label(self, index: int) -> str:
        return self.name(index) or f"{self.noun} {index + 1}"

    def describe(self, index: int) -> str:
        is_nameless = self.noun in UNBOUND_KINDS and self.name(index) is None
        return (
            ("a lot" if self.noun == "lot" else "an order")
            if is_nameless
            else f"{self.kind_of(index)} `{self.label(index)}`"
        )

    def thing(self, index: int) -> Thing:
        if index >= len(self._things):
            self._catch_up()
        return self._things[index]

    def listed(self, kind: str | None = None) -> Items:
        self._catch_up()
        return Items(self._things if kind is None else self._by_kind[kind], self._lookups[kind])

    def _catch_up(self) -> None:
        for index in range(len(self._things), len(self)):
            thing = Thing(self, index, self.kind_of(index), self.name(index))
            self._things.append(thing)
            self._by_kind[thing.kind].append(thing)

    def stored(self, attribute: Attribute, index: int, product: int, period: int = -1) -> Stored | None:
        """A thing's value for a period or for all: its own, or else its kind's default."""
        for ledgers, key in ((self.own, index), (self.defaults, self.kind[index])):
            if attribute in ledgers:
                values = ledgers[attribute].by_period(key, product)
                if found := values.get(period) or values.get(-1):
                    return found
        return None

    def varies(self, attribute: Attribute, index: int, product: int) -> bool:
        for ledgers, key in ((self.own, index), (self.defaults, self.kind[index])):
            if attribute in ledgers and (values := ledgers[attribute].by_period(key, product)):
                return -1 not in values
        return False

    def layers(self, attribute: Attribute, places: Sequence[Place]) -> list[Facts]:
        """An attribute's facts in two layers: the defaults, repeated for each thing, then the things' own values."""
        layers = []
        if attribute in self.defaults:
            defaults, kinds = self.defaults[attribute].facts(), as_array(self.kind)
            count = np.bincount(kinds, minlength=len(self.kinds))[defaults.thing].sum()
            limits.MODEL_CELLS.check(count, places[defaults.place[0]].span if defaults.size else None)
            thing, which = join(kinds, defaults.thing)
            layers.append(defaults.take(which)._replace(thing=thing))
        if attribute in self.own:
            layers.append(self.own[attribute].facts())
        return [layer for layer in layers if layer.size]

    def declared(self, places: Sequence[Place]) -> Origins:
        return Origins(places, as_array(self.place), as_array(self.row))


class LaneRegister(Register):
    """The declared lanes, each found by one key that packs its ends and its mode.

    The keys are in a dict, or in a sorted array if they came from a table.
    """

    def __init__(self, sites: Register, modes: NameIndex) -> None:
        super().__init__("lane", ("lane",))
        self.sites, self.modes = sites, modes
        self.origin = array("i")
        self.destination = array("i")
        self.mode = array("i")
        self._single: dict[int, int] = {}
        self._sorted_keys: Ints = np.empty(0, np.int64)
        self._sorted_lanes: Ints = np.empty(0, np.int32)
        self._by_ends: dict[tuple[int, int], list[int]] = {}
        self._by_ends_count = 0

    def name(self, index: int) -> None:
        return None

    def label(self, index: int) -> str:
        ends = f"{self.sites.name(self.origin[index])} -> {self.sites.name(self.destination[index])}"
        return f"{ends} by {self.modes.texts[self.mode[index]]}" if self.mode[index] >= 0 else ends

    def declare(self, origin: int, destination: int, mode: int, place: int) -> int:
        key = _lane_key(origin, destination, mode)
        lane = self._single.get(key)
        if lane is not None:
            return lane
        if self._sorted_keys.size:
            at = self._sorted_keys.searchsorted(key)
            if at < self._sorted_keys.size and self._sorted_keys[at] == key:
                return int(self._sorted_lanes[at])
        self.origin.append(origin)
        self.destination.append(destination)
        self.mode.append(mode)
        lane = self._single[key] = self.record(0, place)
        return lane

    def declare_rows(self, origin: Ints, destination: Ints, mode: Ints, place: int, rows: Ints) -> Ints:
        """Declares a lane for each row, and returns their numbers. New ones are numbered in the order of their rows."""
        self._sort_in(np.fromiter(self._single, np.int64), np.fromiter(self._single.values(), np.int32))
        self._single.clear()
        keys = _lane_key(origin.astype(np.int64), destination, mode.astype(np.int64))
        distinct, first, which = _distinct(keys)
        known = positions(self._sorted_keys, distinct)
        is_new = known < 0
        starts_lane: Bools = np.zeros(len(keys), dtype=np.bool_)
        starts_lane[first[is_new]] = True
        lanes = (np.cumsum(starts_lane, dtype=np.int32) + np.int32(len(self) - 1))[first]
        lanes[~is_new] = self._sorted_lanes[known[~is_new]]
        for column, values in ((self.origin, origin), (self.destination, destination), (self.mode, mode)):
            _extend(column, values[starts_lane], int(is_new.sum()))
        self.record_rows(0, place, rows[starts_lane])
        self._sort_in(distinct[is_new], lanes[is_new])
        return lanes[which]

    def _sort_in(self, keys: Ints, lanes: Ints) -> None:
        keys, lanes = np.concatenate([self._sorted_keys, keys]), np.concatenate([self._sorted_lanes, lanes])
        order = np.argsort(keys, kind="stable")
        self._sorted_keys, self._sorted_lanes = keys[order], lanes[order]

    def between(self, origin: int, destination: int) -> Sequence[int]:
        for lane in range(self._by_ends_count, len(self)):
            self._by_ends.setdefault((self.origin[lane], self.destination[lane]), []).append(lane)
        self._by_ends_count = len(self)
        return self._by_ends.get((origin, destination), ())


def _lane_key(origin: Any, destination: Any, mode: Any) -> Any:
    return ((mode + 1) * _RADIX + origin) * _RADIX + destination


def _distinct(keys: Ints) -> tuple[Ints, Ints, Ints]:
    """The sorted distinct keys, the first position of each, and for each key which of them it is."""
    if np.all(keys[1:] > keys[:-1]):
        every = np.arange(len(keys), dtype=np.int32)
        return keys, every, every
    return np.unique(keys, return_index=True, return_inverse=True)
