"""A record must act as the standard library's dataclass does, so each test tries both."""

import copy
import inspect
import pickle
from dataclasses import FrozenInstanceError, dataclass, field, fields, replace
from itertools import product

import pytest

from ptpl.records import record

OPTIONS = [dict(zip(("frozen", "eq", "slots"), on, strict=True)) for on in product((False, True), repeat=3)]


def lane_class(decorator):
    @decorator
    class Link:
        origin: str
        note: str = field(compare=False, repr=False)

    @decorator
    class Lane(Link):
        cost: float = 1.0
        stops: tuple = field(default_factory=tuple)
        log: list = field(default_factory=list, init=False, compare=False)
        uses: int = field(default=0, init=False)

        def __post_init__(self):
            self.log.append("made")

    return Lane


def outcome(action, cls):
    try:
        return repr(action(cls))
    except (TypeError, ValueError, FrozenInstanceError) as refusal:
        return type(refusal)


ACTIONS = {
    "defaults": lambda cls: cls("Mill", "x"),
    "keywords": lambda cls: cls(note="x", origin="Mill", stops=("Lyon",), cost=2),
    "too few": lambda cls: cls("Mill"),
    "too many": lambda cls: cls("Mill", "x", 1, (), []),
    "not for init": lambda cls: cls("Mill", "x", uses=1),
    "fresh defaults": lambda cls: cls("Mill", "x").log is cls("Mill", "x").log,
    "equal": lambda cls: cls("Mill", "x") == cls("Mill", "y"),
    "unequal": lambda cls: cls("Mill", "x") != cls("Mill", "x", 2),
    "other class": lambda cls: cls.__base__("Mill", "x") == cls("Mill", "x"),
    "hash": lambda cls: len({cls("Mill", "x"), cls("Mill", "y"), cls("Lyon", "x")}),
    "assign": lambda cls: setattr(cls("Mill", "x"), "cost", 2),
    "delete": lambda cls: delattr(cls("Mill", "x"), "cost"),
    "replace": lambda cls: replace(cls("Mill", "x"), cost=3),
    "copy": lambda cls: copy.deepcopy(cls("Mill", "x", 5)),
    "fields": lambda cls: [found.name for found in fields(cls)],
    "patterns": lambda cls: cls.__match_args__,
    "signature": lambda cls: list(inspect.signature(cls).parameters),
    "slots": lambda cls: hasattr(cls("Mill", "x"), "__dict__"),
}


@pytest.mark.parametrize("action", ACTIONS)
def test_acts_as_a_dataclass_at_first_use_and_after(action):
    for options in OPTIONS:
        expected, ours = outcome(ACTIONS[action], lane_class(dataclass(**options))), lane_class(record(**options))
        assert [outcome(ACTIONS[action], ours) for _ in range(2)] == [expected] * 2, options


@record(frozen=True, slots=True)
class Rate:
    value: float


def test_a_frozen_record_with_slots_can_be_pickled():
    assert pickle.loads(pickle.dumps(Rate(2.5))) == Rate(2.5)


def test_keeps_a_method_that_the_class_defines():
    @record
    class Empty:
        def __repr__(self):
            return "nothing"

    assert (repr(Empty()), Empty() == Empty()) == ("nothing", True)
