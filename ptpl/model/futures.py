"""The futures of a model with `uncertain` params: every combination of their values, numbered from 0."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.diagnostics import Diagnostic, Span
from ptpl.base.wording import listed


@dataclass(frozen=True)
class Uncertain:
    """One `uncertain` param. Its `values` are plain data, in which a table's row or a thing is its name."""

    name: str
    values: Sequence[object]
    probabilities: Sequence[float]
    span: Span


@dataclass(frozen=True)
class Futures:
    """The combinations in the order of nested loops: the first param changes slowest."""

    params: Sequence[Uncertain]

    def __len__(self) -> int:
        return math.prod(len(param.values) for param in self.params)

    @cached_property
    def probabilities(self) -> Floats:
        joint = reduce(np.multiply.outer, (np.array(param.probabilities) for param in self.params)).ravel()
        return np.asarray(joint / joint.sum())

    def choices(self, future: int) -> list[int]:
        """The position of each param's value."""
        positions = []
        for param in reversed(self.params):
            future, position = divmod(future, len(param.values))
            positions.append(position)
        return positions[::-1]

    def values(self, future: int) -> dict[str, object]:
        return {param.name: param.values[at] for param, at in zip(self.params, self.choices(future), strict=True)}

    def name(self, future: int) -> str:
        """`growth = 0.25, outage = Leeds`."""
        return ", ".join(f"{name} = {value_text(value)}" for name, value in self.values(future).items())

    def named(self, futures: Sequence[int]) -> str:
        """`the future (growth = 0.25)`, or `the futures (growth = 0) and (growth = 0.25)`."""
        return f"the future{'s' * (len(futures) > 1)} {listed([f'({self.name(one)})' for one in futures])}"

    def located(self, found: Diagnostic, future: int) -> Diagnostic:
        return replace(found, message=f"in {self.named([future])}: {found.message}")

    def spread(self, count: int) -> list[int]:
        """At most `count` futures, evenly spaced from the first to the last."""
        return sorted({round(at) for at in np.linspace(0, len(self) - 1, min(count, len(self))).tolist()})


def value_text(value: object) -> str:
    """A param's value as a model would write it, but without quotes."""
    if isinstance(value, list):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
