"""Lets similar immutable objects share the parts in which they agree, so that each costs only what differs."""

from copy import copy
from dataclasses import fields, is_dataclass
from operator import is_
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Value = TypeVar("Value")


def sharing(value: Value, like: object) -> Value:
    """An equal of `value`, made of the parts of `like` wherever those are equal too.

    It looks inside dataclasses, dicts and lists. Neither object may be changed afterwards.
    """
    shared: Value = _shared(value, like)
    return shared


def _shared(value: Any, like: Any) -> Any:
    if value is like or type(value) is not type(like):
        return value
    if isinstance(value, np.ndarray):
        return like if _are_equal(value, like) else value
    if is_dataclass(value):
        return _shared_fields(value, like)
    if isinstance(value, dict) and _holds_objects(next(iter(value.values()), None)):
        parts = {key: _shared(part, like.get(key)) for key, part in value.items()}
        return like if list(parts) == list(like) and all(map(is_, parts.values(), like.values())) else parts
    if isinstance(value, list) and value and _holds_objects(value[0]):
        items = [*map(_shared, value, like), *value[len(like) :]]
        return like if len(items) == len(like) and all(map(is_, items, like)) else items
    if isinstance(value, tuple) and any(isinstance(item, np.ndarray) for item in value):
        return value
    return like if isinstance(value, str | float | int | tuple | list | dict | frozenset) and value == like else value


def _holds_objects(item: object) -> bool:
    return isinstance(item, np.ndarray) or is_dataclass(item)


def _shared_fields(value: Any, like: Any) -> Any:
    parts = {one.name: _shared(getattr(value, one.name), getattr(like, one.name)) for one in fields(value)}
    if all(part is getattr(like, name) for name, part in parts.items()):
        return like
    shared = copy(value)
    for name, part in parts.items():
        object.__setattr__(shared, name, part)  # it is frozen, but nobody has seen this copy yet
    return shared


def _are_equal(one: NDArray[Any], other: NDArray[Any]) -> bool:
    if (one.shape, one.dtype) != (other.shape, other.dtype):
        return False
    # An axis along which both are broadcast views is compared once.
    distinct = tuple(
        slice(None) if any(strides) else slice(1) for strides in zip(one.strides, other.strides, strict=True)
    )
    return bool(one[distinct].tobytes() == other[distinct].tobytes())
