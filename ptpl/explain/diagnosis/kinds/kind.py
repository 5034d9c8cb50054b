"""A kind of limit: how to read it from a model, name it, and give it other values.

A kind's values form a table, with a column for each period if they can vary. A *cell* is a position in that table.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.base.wording import amount
from ptpl.model.model import NetworkModel
from ptpl.verify.violations import Cited


class Easing(Enum):
    """The way in which a limit is eased."""

    RISES = 1
    FALLS = -1
    EITHER = 0
    GOES = None  # it holds or it does not


@dataclass(frozen=True, eq=False)
class LimitKind(ABC):
    word: str
    easing: Easing
    lifted: float  # the value at which it rules nothing out

    @abstractmethod
    def values(self, model: NetworkModel) -> Floats: ...

    @abstractmethod
    def with_values(self, model: NetworkModel, values: Floats) -> NetworkModel: ...

    @abstractmethod
    def owner(self, model: NetworkModel, row: int) -> str: ...

    @abstractmethod
    def cited(self, model: NetworkModel, row: int) -> Cited: ...

    def width(self, model: NetworkModel) -> int:
        return int(self.values(model).shape[1])

    def is_stated(self, model: NetworkModel) -> Bools:
        return np.asarray(self.values(model) != self.lifted)

    def name(self, model: NetworkModel, row: int) -> str:
        return f"the `{self.word}` of {self.owner(model, row)}"

    def figure(self, model: NetworkModel, value: float) -> str | None:
        """A value as a message shows it, or None if it means nothing to the planner."""
        return amount(value)
