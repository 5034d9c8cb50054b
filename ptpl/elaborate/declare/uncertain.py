"""`uncertain`: a param that takes one of several values. The model is read once for each future."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ptpl.base import limits
from ptpl.base.diagnostics import ModelError, Span, fail
from ptpl.base.wording import amount, counted
from ptpl.elaborate.declare.overrides import ParamOverrides, to_python
from ptpl.elaborate.evaluate.blocks import BlockOptions
from ptpl.elaborate.evaluate.mentions import mentions
from ptpl.elaborate.world.coercion import as_list, in_range
from ptpl.elaborate.world.sheets import Row
from ptpl.elaborate.world.values import Value
from ptpl.model.futures import Futures, Uncertain
from ptpl.model.schema import SHARE
from ptpl.syntax import nodes

_ROUNDING = 1e-6  # of probabilities that are written as decimals


class Drawn(NamedTuple):
    """An uncertain param as a reading found it. It has its `items` if they will serve in every other reading too."""

    param: Uncertain
    items: Sequence[Value] | None


class Uncertainties:
    """Gives each `uncertain` param its value in one future. `known` is what the first reading found."""

    def __init__(self, known: Sequence[Drawn] | None = None, future: int = 0) -> None:
        self._known = known
        self._choices = Futures([one.param for one in known]).choices(future) if known else []
        self.drawn: list[Drawn] = []

    @property
    def is_first(self) -> bool:
        return self._known is None

    @property
    def futures(self) -> Futures:
        return Futures([one.param for one in self.drawn])

    def value(
        self, node: nodes.Param, read: Callable[[], tuple[Value, BlockOptions]], overrides: ParamOverrides
    ) -> Value:
        """The param's value. `read` evaluates its list and its block."""
        name, at = node.name.text, len(self.drawn)
        known = self._known[at] if self._known and at < len(self._known) else None
        if known and known.param.name == name and known.items is not None:
            param, items = known.param, known.items
        else:
            param, items = _checked(node, *read())
        if overrides.replaces(name):
            return overrides.pin(name, items)
        if self.is_first:
            count = len(self.futures) * len(items)
            limits.FUTURES.check(count, node.span, f"there are {count:,}; list fewer values, or sample them in a table")
        elif known is None or (param is not known.param and param != known.param):
            raise _dependent(node.span, name)
        # Nothing above the first can differ, and things belong to the reading that declared them.
        is_steady = not self.drawn or not any(mentions(part) for part in (node.value, node.block) if part)
        is_kept = is_steady and self.is_first and all(isinstance(one, float | str | bool | Row) for one in items)
        self.drawn.append(Drawn(param, items if is_kept else None))
        return overrides.settle(name, items[self._choices[at] if self._known else 0], is_tariff=False)

    def check_all_met(self) -> None:
        for missed in (self._known or [])[len(self.drawn) :]:
            raise _dependent(missed.param.span, missed.param.name)


def _dependent(span: Span, name: str) -> ModelError:
    help = "uncertain params are independent; for values that go together, list the rows of one table"
    return fail("dependent", f"`{name}` depends on another uncertain param", span, help)


def _checked(node: nodes.Param, value: Value, options: BlockOptions) -> tuple[Uncertain, Sequence[Value]]:
    name = node.name.text
    items = as_list(value, node.value.span, f"the uncertain `{name}`")
    if not len(items):
        raise fail("out-of-range", f"the uncertain `{name}` has no value to take", node.value.span)
    limits.FUTURES.check(len(items), node.span, f"`{name}` has {len(items):,} values")
    probabilities = [1 / len(items)] * len(items)
    if "probability" in options.spans:
        given = as_list(options.values.get("probability"), options.spans["probability"], "`probability`")
        probabilities = _probabilities(list(given), len(items), options.spans["probability"])
    values = [item.label if isinstance(item, Row) else to_python(item) for item in items]
    return Uncertain(name, values, probabilities, node.span), list(items)


def _probabilities(given: Sequence[Value], count: int, span: Span) -> list[float]:
    if len(given) != count:
        message = f"`probability` has {counted(len(given), 'share')}, but there are {counted(count, 'value')}"
        raise fail("list-length", message, span, "give one for each value")
    shares = [float(in_range(share, SHARE, span, "each `probability`")) for share in given]
    if abs((total := math.fsum(shares)) - 1) > _ROUNDING:
        message = f"`probability` adds up to {amount(100 * total)}%, and not to 100%"
        raise fail("out-of-range", message, span, "for weights, write `[w / sum(weights) for w in weights]`")
    return shares
