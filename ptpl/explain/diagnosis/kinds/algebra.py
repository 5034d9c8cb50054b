"""The kinds of limit that constraints and variables set."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.explain.diagnosis.kinds.kind import LimitKind
from ptpl.model.algebra import Linear, Rule, indexed_name
from ptpl.model.model import NetworkModel
from ptpl.model.transforms import with_algebra
from ptpl.verify.violations import Cited


class RightSide(LimitKind):
    """The constant of a constraint, with every other term on the left."""

    def values(self, model: NetworkModel) -> Floats:
        return np.array([-rule.difference.constant for rule in model.algebra.rules], dtype=np.float64)[:, None]

    def width(self, model: NetworkModel) -> int:
        return 1

    def with_values(self, model: NetworkModel, values: Floats) -> NetworkModel:
        return with_algebra(model, rules=list(map(self._moved, model.algebra.rules, values[:, 0].tolist())))

    @staticmethod
    def _moved(rule: Rule, value: float) -> Rule:
        if math.isnan(value):
            # It still names what is `opened`, because a program has that choice only for what some rule names.
            return replace(rule, difference=Linear({m: 0.0 for m in rule.difference.terms if m.kind == "opened"}))
        return replace(rule, difference=Linear(rule.difference.terms, -value))

    def owner(self, model: NetworkModel, row: int) -> str:
        return model.algebra.rules[row].label

    def name(self, model: NetworkModel, row: int) -> str:
        return f"the constraint `{self.owner(model, row)}`"

    def figure(self, model: NetworkModel, value: float) -> None:
        return None

    def cited(self, model: NetworkModel, row: int) -> Cited:
        return Cited(model.algebra.rules[row].span)


@dataclass(frozen=True, eq=False)
class OfVariable(LimitKind):
    """The `min`, `max` or `integer` of a `var`. A lower bound of 0, and a `binary`'s upper of 1, are no limits."""

    field: str

    def values(self, model: NetworkModel) -> Floats:
        return np.asarray(getattr(model.algebra.variables, self.field), dtype=np.float64)[:, None]

    def width(self, model: NetworkModel) -> int:
        return 1

    def _natural(self, model: NetworkModel) -> Floats:
        own = model.algebra.variables
        if self.field == "lower":
            return np.where(own.lower >= 0, 0.0, -math.inf)
        return np.where(own.binary, 1.0, self.lifted)

    def is_stated(self, model: NetworkModel) -> Bools:
        return np.asarray(self.values(model) != self._natural(model)[:, None])

    def with_values(self, model: NetworkModel, values: Floats) -> NetworkModel:
        own = model.algebra.variables
        column = np.where(values[:, 0] == self.lifted, self._natural(model), values[:, 0])
        changed: dict[str, Any] = {self.field: column.astype(getattr(own, self.field).dtype)}
        return with_algebra(model, variables=replace(own, **changed))

    def owner(self, model: NetworkModel, row: int) -> str:
        own = model.algebra.variables
        return f"`{indexed_name(own.names[row], own.indices[row])}`"

    def cited(self, model: NetworkModel, row: int) -> Cited:
        return Cited(model.algebra.variables.spans[row])


class WholeVariable(OfVariable):
    def name(self, model: NetworkModel, row: int) -> str:
        return f"`integer` on {self.owner(model, row)}"

    def figure(self, model: NetworkModel, value: float) -> None:
        return None
