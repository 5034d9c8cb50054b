"""The runs that a sweep is made of."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from ptpl.base.diagnostics import OptionError
from ptpl.base.limits import SWEEP_RUNS

BASE = "base"

_PIECE = re.compile(r'"(?:\\.|[^"\\])*"|.', re.DOTALL)  # a quoted text, or one character


class Case(NamedTuple):
    scenario: str | None = None
    values: tuple[tuple[str, str], ...] = ()  # each varied param, with its value as it was typed
    point: int | None = None  # of a frontier, counted from 1
    without: str | None = None  # the name of the site or lane that has failed

    @property
    def values_only(self) -> "Case":
        return Case(self.scenario, self.values)


def values_in(name: str, text: str) -> list[str]:
    """The distinct values of `--vary NAME=TEXT`."""
    return pieces_of(text, f"--vary {name}=", "1,2,3")


def pieces_of(text: str, option: str, example: str) -> list[str]:
    """The distinct items of an option's list. A comma within quotes or brackets does not end one."""
    unbalanced = OptionError(f"`{option}{text}` has a bracket or a quote without its partner")
    values, depth = [""], 0
    for piece in _PIECE.findall(text):
        depth += (piece in "([{") - (piece in ")]}")
        if depth < 0 or piece == '"':
            raise unbalanced
        if piece == "," and not depth:
            values.append("")
        else:
            values[-1] += piece
    if depth:
        raise unbalanced
    if not all(map(str.strip, values)):
        raise OptionError(f"`{option}{text}` has an empty value; list them as in `{option}{example}`")
    return list(dict.fromkeys(map(str.strip, values)))


def require_few_enough(count: int) -> None:
    if count > SWEEP_RUNS.most:
        raise OptionError(f"that makes {count:,} runs, and a sweep has at most {SWEEP_RUNS.most:,}; vary fewer values")


def combinations(scenarios: Sequence[str | None], varied: Mapping[str, Sequence[str]]) -> list[Case]:
    """Each scenario with each combination of values, in the order given; the last param changes fastest."""
    require_few_enough(len(scenarios) * math.prod(map(len, varied.values())))
    choices = [[(name, value) for value in values] for name, values in varied.items()]
    return [Case(scenario, values) for scenario in scenarios for values in product(*choices)]
