"""Every method by name. Each is imported only when it is asked for, because some load a solver."""

from importlib import import_module
from typing import Any

from ptpl.methods.method import Method, Obstacle
from ptpl.model.model import AnyModel, PolicyModel
from ptpl.model.settings import FIRM_METHODS, NETWORK_METHODS

_MODULES = {
    "mip": "mip",
    "rounding": "rounding",
    "spo": "deadlines.spo",
    "identical": "deadlines.identical",
    "designated": "deadlines.designated",
    "divisible": "deadlines.divisible",
    "lpr": "deadlines.lpr",
    "periodic": "periodic",
    "policy": "firms.policy",
    "simulate": "firms.simulate",
    "steady": "firms.steady",
}


def method_named(name: str) -> Method[Any]:
    method: Method[Any] = import_module(f"ptpl.methods.{_MODULES[name]}").METHOD
    return method


def methods_for(model: AnyModel) -> tuple[str, ...]:
    """The names of those that take this kind of model."""
    return FIRM_METHODS if isinstance(model, PolicyModel) else NETWORK_METHODS


def obstacle_to(name: str, model: AnyModel) -> Obstacle | None:
    if name in methods_for(model):
        return method_named(name).obstacle(model)
    if isinstance(model, PolicyModel):
        return Obstacle("it plans for one owner, and a `policy` block makes the firms independent", model.firms.span)
    return Obstacle("it needs a `policy` block")
