"""The form that every method has, and every method by name."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Generic, NamedTuple, TypeVar

from ptpl.base.diagnostics import Span
from ptpl.model.model import AnyModel, FuturesModel, NetworkModel, PolicyModel
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run

ModelKind = TypeVar("ModelKind", NetworkModel, FuturesModel, PolicyModel)
# Each is imported only when it is asked for.
_MODULES = {
    "mip": "ptpl.methods.mip",
    "rounding": "ptpl.methods.rounding",
    "location": "ptpl.methods.location",
    "spo": "ptpl.methods.deadlines.spo",
    "identical": "ptpl.methods.deadlines.identical",
    "designated": "ptpl.methods.deadlines.designated",
    "divisible": "ptpl.methods.deadlines.divisible",
    "lpr": "ptpl.methods.deadlines.lpr",
    "periodic": "ptpl.methods.periodic",
    "benders": "ptpl.futures.problem",
    "policy": "ptpl.policy.methods.best_orders",
    "simulate": "ptpl.policy.methods.simulate",
    "steady": "ptpl.policy.methods.steady",
}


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
    """A solution method: `obstacle` says why it does not apply, and `run` solves. Each module names its own METHOD."""

    name: str
    summary: str
    obstacle: Callable[[ModelKind], Obstacle | None]
    run: Callable[[ModelKind, Run], Outcome]


def method_named(name: str) -> Method[Any]:
    method: Method[Any] = import_module(_MODULES[name]).METHOD
    return method


def obstacle_to(name: str, model: AnyModel) -> Obstacle | None:
    return method_named(name).obstacle(model) if name in model.methods else Obstacle(*model.wrong_kind(name))
