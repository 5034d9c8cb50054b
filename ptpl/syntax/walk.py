"""Visits a syntax tree without recursion, so that no tree is too deep for it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields
from functools import cache
from itertools import zip_longest

from ptpl.syntax.nodes import Module, Node


def walk(root: Node | Module) -> Iterator[Node]:
    """Every node in the order of the text, each before its parts. A Module is not itself a node."""
    pending = [root] if isinstance(root, Node) else children(root)[::-1]
    while pending:
        node = pending.pop()
        yield node
        pending += children(node)[::-1]


def children(node: Node | Module) -> list[Node]:
    return [value for value in _contents(node) if isinstance(value, Node)]


def same_tree(one: Node | Module, other: Node | Module) -> bool:
    """The same as `one == other`, even for a chain of thousands of `else if`."""
    return all(a == b for a, b in zip_longest(map(_outline, walk(one)), map(_outline, walk(other))))


def _outline(node: Node | Module) -> list[object]:
    return [type(node), *(Node if isinstance(value, Node) else value for value in _contents(node))]


def _contents(node: Node | Module) -> list[object]:
    found: list[object] = []
    kind: type = type(node)
    for name in _compared_fields(kind):
        value = getattr(node, name)
        found += value if isinstance(value, tuple) else (value,)
    return found


@cache
def _compared_fields(kind: type) -> list[str]:
    return [field.name for field in fields(kind) if field.compare]
