"""The form that every method has: can it apply, and run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from ptpl.diagnostics import Span
from ptpl.model.model import Model, PolicyModel
from ptpl.model.outcome import Outcome
from ptpl.run import Run

ModelKind = TypeVar("ModelKind", Model, PolicyModel)


class Obstacle(NamedTuple):
    """Why a method does not apply, and the line that stands in its way.

    The reason completes "`spo` does not apply: …", as in "it needs exactly one PC, and West is a second".
    """

    reason: str
    span: Span | None = None


class DeclinedError(Exception):
    """Raised by a method that finds out only while running that it does not apply."""

    def __init__(self, obstacle: Obstacle) -> None:
        super().__init__(obstacle)
        self.obstacle = obstacle


@dataclass(frozen=True)
class Method(Generic[ModelKind]):
    """Each method's module has one of these, named METHOD."""

    name: str
    summary: str
    obstacle: Callable[[ModelKind], Obstacle | None]
    run: Callable[[ModelKind, Run], Outcome]
