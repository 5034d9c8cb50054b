"""Holds trees to the nesting limit, so that later stages may recurse over them."""

from __future__ import annotations

from ptpl.base.limits import NESTING
from ptpl.syntax import nodes as ast
from ptpl.syntax.walk import children

NESTING_HELP = "give the inner parts names of their own, with `param` or `def`"
_LEVELS = (ast.Expression, ast.Entries, ast.Body)
_BRANCHING = (ast.Conditional, ast.If, ast.IfEntries)


def check_nesting(root: ast.Node) -> None:
    """Raises ModelError for a tree that is nested too deeply. Each operation, bracket and block is a level.

    An `else if` is not, so later stages must follow those in a loop, not by recursion.
    """
    pending = [(root, 0)]
    while pending:
        node, depth = pending.pop()
        NESTING.check(depth, node.span, NESTING_HELP)
        inner = depth + _is_level(node)
        next_branch = node.otherwise if isinstance(node, _BRANCHING) and type(node.otherwise) is type(node) else None
        pending += ((part, depth if part is next_branch else inner) for part in reversed(children(node)))


def _is_level(node: ast.Node) -> bool:
    if isinstance(node, ast.Parenthesized):
        return not isinstance(node.inner, ast.Chain | ast.Binary)
    return isinstance(node, _LEVELS)
