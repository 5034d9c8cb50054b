"""A kind of limit: how to read it from a model, name it, and give it other values.

A kind's values form a table, with a column for each period if they can vary. A *cell* is a position in that table.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np

from ptpl.arrays import Bools, Floats
from ptpl.model.columns import Column
from ptpl.model.model import Model
from ptpl.verify.violations import Cited
from ptpl.wording import amount


class Give(Enum):
    """The way in which a limit is eased."""

    RISES = 1
    FALLS = -1
    EITHER = 0
    GOES = None  # it holds or it does not


@dataclass(frozen=True, eq=False)
class Kind(ABC):
    word: str
    give: Give
    lifted: float  # the value at which it rules nothing out

    @abstractmethod
    def values(self, model: Model) -> Floats: ...

    @abstractmethod
    def with_values(self, model: Model, values: Floats) -> Model: ...

    @abstractmethod
    def owner(self, model: Model, row: int) -> str: ...

    @abstractmethod
    def cited(self, model: Model, row: int) -> Cited: ...

    def width(self, model: Model) -> int:
        return int(self.values(model).shape[1])

    def is_stated(self, model: Model) -> Bools:
        return np.asarray(self.values(model) != self.lifted)

    def name(self, model: Model, row: int) -> str:
        return f"the `{self.word}` of {self.owner(model, row)}"

    def figure(self, model: Model, value: float) -> str | None:
        """A value as a message shows it, or None if it means nothing to the planner."""
        return amount(value)


def with_network(model: Model, **parts: Any) -> Model:
    return replace(model, network=replace(model.network, **parts))


def with_algebra(model: Model, **parts: Any) -> Model:
    return replace(model, algebra=replace(model.algebra, **parts))


def refilled(column: Column[Any], values: Any) -> Column[Any]:
    return replace(column, values=np.broadcast_to(np.asarray(values, dtype=column.values.dtype), column.values.shape))
