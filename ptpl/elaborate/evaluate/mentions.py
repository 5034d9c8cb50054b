"""What a piece of syntax refers to, and how large it is."""

from collections.abc import Iterator
from dataclasses import fields
from functools import cache

from ptpl.syntax import nodes

_LABELS: dict[type, str] = {nodes.Pair: "key", nodes.Import: "module"} | dict.fromkeys(
    (
        nodes.Member,
        nodes.Argument,
        nodes.Binding,
        nodes.Parameter,
        nodes.Title,
        nodes.Param,
        nodes.TableDefinition,
        nodes.FunctionDefinition,
        nodes.FieldDefinition,
        nodes.MeasureDefinition,
        nodes.Scenario,
        nodes.Var,
        nodes.Formula,
    ),
    "name",
)
"""The field of a node in which a bare name is a label or a declaration, not a use."""


@cache
def _children(kind: type) -> tuple[tuple[str, bool], ...]:
    return tuple((field.name, _LABELS.get(kind) == field.name) for field in fields(kind) if field.name != "span")


def walk(root: nodes.Node) -> Iterator[nodes.Node]:
    """The node and all within it, in no set order, leaving out the names that are labels rather than uses."""
    waiting = [root]
    while waiting:
        node = waiting.pop()
        yield node
        kind: type = type(node)
        for name, is_label in _children(kind):
            child = getattr(node, name)
            if type(child) is tuple:
                waiting += [item for item in child if isinstance(item, nodes.Node)]
            elif isinstance(child, nodes.Node) and not (is_label and type(child) is nodes.Name):
                waiting.append(child)


def mentions(root: nodes.Node) -> frozenset[str]:
    """Every name that a node may look up, its own loop variables included."""
    return frozenset(node.text for node in walk(root) if type(node) is nodes.Name)


_STEPS: dict[type, int] = {
    nodes.Call: 12,
    nodes.Text: 4,
    nodes.ListOf: 12,
    nodes.Pair: 6,
    nodes.TierEntry: 20,
    nodes.Loop: 30,
}
_STEPS |= {nodes.TariffShape: 40}
_STEPS |= dict.fromkeys((nodes.Declaration, nodes.LaneDeclaration), 20)
_STEPS |= dict.fromkeys((nodes.RecipeDeclaration, nodes.ChangeoverDeclaration, nodes.Formula, nodes.Var), 150)
_STEPS |= dict.fromkeys((nodes.RowDeclarations, nodes.TableDefinition, nodes.Include), 2000)


def steps(root: nodes.Node | None) -> int:
    """The estimated steps of evaluating a node once, leaving aside how often its loops and calls run."""
    return sum(_STEPS.get(type(node), 1) for node in walk(root)) if root else 0


def bare(node: nodes.Expression) -> nodes.Expression:
    while isinstance(node, nodes.Parenthesized):
        node = node.inner
    return node
