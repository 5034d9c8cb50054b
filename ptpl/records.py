"""Dataclasses that are quick to import.

`dataclass` compiles up to six methods for each class as it is defined, which would be the largest part of a short
command's time. A record is a dataclass whose methods are compiled when they are first used, as most never are.
"""

from collections.abc import Callable
from dataclasses import MISSING, Field, FrozenInstanceError, dataclass, field, fields
from typing import Any, NoReturn, TypeVar, dataclass_transform, overload

_Class = TypeVar("_Class", bound=type)


@overload
def record(cls: _Class, /) -> _Class: ...
@overload
def record(*, frozen: bool = False, eq: bool = True, slots: bool = False) -> Callable[[_Class], _Class]: ...
@dataclass_transform(field_specifiers=(field,))
def record(cls: type | None = None, /, *, frozen: bool = False, eq: bool = True, slots: bool = False) -> Any:
    """Takes the place of `dataclass`, and means the same. `field`, `fields` and `replace` work as they do there."""

    def decorate(cls: type) -> type:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or `dataclass` would work one out from the signature
        made: type = dataclass(cls, init=False, repr=False, eq=False, slots=slots)
        for name, method in _methods(made, frozen, eq).items():
            if name not in vars(made):
                setattr(made, name, method)
        return made

    return decorate if cls is None else decorate(cls)


def _methods(cls: type, frozen: bool, eq: bool) -> dict[str, object]:
    methods: dict[str, object] = {
        "__init__": _Uncompiled(cls, "__init__", _frozen_init if frozen else _init),
        "__repr__": _Uncompiled(cls, "__repr__", _repr),
    }
    if eq:
        methods["__eq__"] = _Uncompiled(cls, "__eq__", _eq)
        methods["__hash__"] = _Uncompiled(cls, "__hash__", _hash) if frozen else None
    if frozen:
        methods["__setattr__"] = methods["__delattr__"] = _refuse_change
        if "__slots__" in vars(cls):
            methods["__setstate__"] = _restore_slots
    return methods


def _refuse_change(self: object, name: str, *_: object) -> NoReturn:
    raise FrozenInstanceError(f"cannot change `{name}` of a frozen {type(self).__name__}")


def _restore_slots(self: object, state: tuple[None, dict[str, object]]) -> None:
    """`pickle` and `copy` would assign them, and be refused."""
    for name, value in state[1].items():
        object.__setattr__(self, name, value)


class _Uncompiled:
    """Holds a method's place in its class until the first use. `write` gives the source that follows `def name`."""

    def __init__(self, cls: type, name: str, write: Callable[[type], str]) -> None:
        self._cls = cls
        self._name = name
        self._write = write

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        cls, name = self._cls, self._name
        scope: dict[str, Any] = {
            "_FIELDS": {found.name: found for found in fields(cls)},
            "_MISSING": MISSING,
            "_assign": object.__setattr__,
        }
        exec(f"def {name}{self._write(cls)}", scope)
        method = scope[name]
        method.__qualname__ = f"{cls.__qualname__}.{name}"
        setattr(cls, name, method)
        return method.__get__(instance, owner)


def _init(cls: type, assignment: str = "self.{name} = {value}") -> str:
    parameters = ["self", *(_parameter(found) for found in fields(cls) if found.init)]
    body = [assignment.format(name=found.name, value=_first_value(found)) for found in fields(cls)]
    if hasattr(cls, "__post_init__"):
        body.append("self.__post_init__()")
    return f"({', '.join(parameters)}): {'; '.join(body) or 'pass'}"


def _parameter(found: Field[Any]) -> str:
    if found.default is not MISSING:
        return f"{found.name}=_FIELDS[{found.name!r}].default"
    return found.name if found.default_factory is MISSING else f"{found.name}=_MISSING"


def _first_value(found: Field[Any]) -> str:
    name = found.name
    if found.default_factory is not MISSING:
        fresh = f"_FIELDS[{name!r}].default_factory()"
        return f"{fresh} if {name} is _MISSING else {name}" if found.init else fresh
    return name if found.init else f"_FIELDS[{name!r}].default"


def _frozen_init(cls: type) -> str:
    return _init(cls, "_assign(self, {name!r}, {value})")


def _repr(cls: type) -> str:
    shown = ", ".join(f"{found.name}={{self.{found.name}!r}}" for found in fields(cls) if found.repr)
    return f"(self): return f'{{type(self).__qualname__}}({shown})'"


def _eq(cls: type) -> str:
    same = f"{_compared(cls, 'self')} == {_compared(cls, 'other')}"
    return f"(self, other): return {same} if other.__class__ is self.__class__ else NotImplemented"


def _hash(cls: type) -> str:
    return f"(self): return hash({_compared(cls, 'self')})"


def _compared(cls: type, whose: str) -> str:
    return "(" + "".join(f"{whose}.{found.name}, " for found in fields(cls) if found.compare) + ")"
