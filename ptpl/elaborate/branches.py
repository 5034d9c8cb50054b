"""`if … else if …` in expressions, blocks and statements. A chain may be long, so it is followed by a loop."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ptpl.elaborate.values import Scope
from ptpl.syntax import nodes

Branching = TypeVar("Branching", nodes.Conditional, nodes.If, nodes.IfEntries)
Choice = TypeVar("Choice")


def branches(first: Branching) -> list[Branching]:
    """The `if` and each `else if`. The last one's `otherwise` is the final `else`."""
    chain = [first]
    while isinstance(following := chain[-1].otherwise, type(first)):
        chain.append(following)
    return chain


def chosen(cases: Sequence[tuple[Callable[[Scope], bool], Choice]], otherwise: Choice, scope: Scope) -> Choice:
    for holds, choice in cases:
        if holds(scope):
            return choice
    return otherwise
