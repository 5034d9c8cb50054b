"""The layout of expressions, and of the blocks that they can hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from ptpl.base.diagnostics import Span
from ptpl.syntax import nodes as ast
from ptpl.syntax.formatter.document import LAST_COMMA, LINE_END, NOTHING, SPACE, Break, Document, Group, Indent
from ptpl.syntax.formatter.gaps import Gaps
from ptpl.syntax.thousands import grouped_thousands

Item = TypeVar("Item", bound=ast.Node)


class ExpressionWriter:
    def __init__(self, module: ast.Module) -> None:
        self.gaps = Gaps(module)

    def expression(self, node: ast.Expression) -> Document:
        match node:
            case ast.Number() | ast.Constant() | ast.Text() | ast.Name():
                return node.span.text
            case ast.Parenthesized(_, inner):
                return self.enclosed("()", node.span.end, inner, self.expression)
            case ast.Unary(_, operator, operand):
                return ["not " if operator == "not" else operator, self.expression(operand)]
            case ast.Chain(_, operands, operators):
                return self._operation(operands, operators)
            case ast.Binary(_, "..", left, right):
                return [self.expression(left), "..", self.expression(right)]
            case ast.Binary(_, operator, left, right):
                return self._operation([left, right], [operator])
            case ast.Conditional():
                return self._conditional(node)
            case ast.Member(_, owner, name):
                return [self.expression(owner), ".", name.span.text]
            case ast.Index(_, owner, indices):
                return [self.expression(owner), self.sequence("[]", node.span.end, indices, self.expression)]
            case ast.Call(_, function, [ast.Argument(_, None, ast.Comprehension(bracketed=False) as items)]):
                write = partial(self._comprehension, items.loop)
                return [self.expression(function), self.enclosed("()", node.span.end, items.element, write)]
            case ast.Call(_, function, arguments):
                return [self.expression(function), self.sequence("()", node.span.end, arguments, self._argument)]
            case ast.ListOf():
                return self._list(node)
            case ast.Comprehension():
                return self.enclosed("[]", node.span.end, node.element, partial(self._comprehension, node.loop))
            case ast.TariffShape(_, shape, block):
                return [shape, " ", self.block(block)]

    def value(self, node: ast.Expression) -> Document:
        """What follows `=` or `:`. It starts on the same line, unless a comment is in the way."""
        if self.gaps.has_comment_before(node.span.start):
            return Indent([self.gaps.before(node.span.start, LINE_END), self.expression(node)])
        return [" ", self.expression(node)]

    def loop(self, node: ast.Loop) -> Document:
        return Group(self._bindings(node), Indent(self.where(node.condition)))

    def where(self, condition: ast.Expression | None) -> Document:
        if condition is None:
            return ""
        return [self.gaps.before(condition.span.start, SPACE), "where ", self.expression(condition)]

    def block(self, node: ast.Entries) -> Document:
        """Lays out a block: on one line if it fits, unless it holds a `for` or an `if`, or the author opened it up."""
        has_logic = any(isinstance(entry, ast.ForEntries | ast.IfEntries) for entry in node.entries)
        return self.braces(node.span, node.entries, self._entry, opened=has_logic or self._is_opened(node.entries))

    def braces(self, span: Span, items: Sequence[Item], write: Callable[[Item], Document], *, opened: bool) -> Document:
        edge, separator = (LINE_END, LINE_END) if opened else (SPACE, Break(", "))
        inside = self.lines(items, write, edge, separator)
        return self._closed("{}", span.end, inside, edge if items else "")

    def lines(
        self, items: Sequence[Item], write: Callable[[Item], Document], edge: Document, separator: Document
    ) -> list[Document]:
        return [
            [
                self.gaps.before(item.span.start, separator if number else edge, first=not number, last=False),
                write(item),
            ]
            for number, item in enumerate(items)
        ]

    def branches(self, node: ast.If | ast.IfEntries, write: Callable[[Any], Document]) -> Document:
        parts: list[Document] = []
        branch: ast.If | ast.IfEntries | ast.Body | ast.Entries | None = node
        while isinstance(branch, ast.If | ast.IfEntries):
            parts += ["if ", self.expression(branch.condition), " ", write(branch.then)]
            parts += [" else "] if branch.otherwise else []
            branch = branch.otherwise
        return [parts, write(branch)] if branch else parts

    def sequence(
        self,
        brackets: str,
        end: int,
        items: Sequence[Item],
        write: Callable[[Item], Document],
        *,
        filled: bool = False,
    ) -> Document:
        """Items between commas: on one line if they fit and the author did not open them up.

        Otherwise they go one to a line or, if `filled`, as many to a line as fit.
        """
        edge = LINE_END if self._is_opened(items) else NOTHING
        inside: list[Document] = []
        unspaced = grouped_thousands(items)  # A space would hide that slip from lint.
        for number, item in enumerate(items):
            usual = "" if number in unspaced else SPACE if number else edge
            gap = self.gaps.before(item.span.start, usual, first=not number, last=False)
            comma = "," if number + 1 < len(items) else ""
            inside += [Group(gap, write(item), comma)] if filled and number else [gap, write(item), comma]
        return self._closed(brackets, end, [inside, LAST_COMMA] if items else [], edge if items else "")

    def enclosed(self, brackets: str, end: int, item: Item, write: Callable[[Item], Document]) -> Document:
        inside = [self.gaps.before(item.span.start, NOTHING), write(item)]
        return self._closed(brackets, end, inside, NOTHING)

    def _closed(self, brackets: str, end: int, inside: list[Document], edge: Document) -> Document:
        comments = self.gaps.comments_before(end, first=not inside)
        return Group(brackets[0], Indent([inside, comments]), LINE_END if comments else edge, brackets[1])

    def _is_opened(self, items: Sequence[ast.Node]) -> bool:
        return bool(items) and self.gaps.line_ends_before(items[0].span.start) > 0

    def _list(self, node: ast.ListOf) -> Document:
        are_numbers = all(isinstance(_unsigned(item), ast.Number) for item in node.items)
        return self.sequence("[]", node.span.end, node.items, self.expression, filled=are_numbers)

    def _argument(self, node: ast.Argument) -> Document:
        return [node.name.span.text, ":", self.value(node.value)] if node.name else self.expression(node.value)

    def _operation(self, operands: Sequence[ast.Expression], operators: Sequence[str]) -> Document:
        """Lays out operands and operators, breaking lines after an operator. A tariff or a list opens on its line."""
        parts = [self.expression(operands[0])]
        for operator, operand in zip(operators, operands[1:], strict=True):
            is_bracketed = isinstance(operand, ast.TariffShape | ast.ListOf)
            parts += [f" {operator}", self.value(operand) if is_bracketed else self._wrapped(operand, self.expression)]
        return parts

    def _wrapped(self, item: Item, write: Callable[[Item], Document]) -> Document:
        """The item after a space or, if it does not fit there, on the next line."""
        return Group(Indent([self.gaps.before(item.span.start, SPACE), write(item)]))

    def _conditional(self, node: ast.Expression) -> Document:
        branches: list[Document] = []
        while isinstance(node, ast.Conditional):
            branches.append(
                ["if ", self.expression(node.condition), " then", self._wrapped(node.then, self.expression)]
            )
            node = node.otherwise
            branches.append([self.gaps.before(node.span.start, SPACE), "else "])
        return Group(branches[0], Indent([branches[1:], self.expression(node)]))

    def _comprehension(self, loop: ast.Loop, element: ast.Expression) -> Document:
        written, gap = self.expression(element), self.gaps.before(loop.span.start, SPACE)
        return Group(written, gap, "for ", self._bindings(loop), self.where(loop.condition))

    def _bindings(self, node: ast.Loop) -> Document:
        first = self._binding(node.bindings[0])
        return [first, *([",", self._wrapped(binding, self._binding)] for binding in node.bindings[1:])]

    def _binding(self, node: ast.Binding) -> Document:
        return [node.name.span.text, " in", self.value(node.items)]

    def _entry(self, node: ast.Entry) -> Document:
        match node:
            case ast.Pair(_, key, value):
                return [key.span.text, ":", self.value(value)]
            case ast.TierEntry(_, word, load, value):
                return [word, " ", self.expression(load), ":", self.value(value)]
            case ast.ProductBlock(_, product, block):
                return ["product ", self.expression(product), " ", self.block(block)]
            case ast.ExpansionBlock(_, name, block):
                return ["expansion ", self.expression(name), " ", self.block(block)]
            case ast.ForEntries(_, loop, block):
                return ["for ", self.loop(loop), " ", self._opened_block(block)]
        return self.branches(node, self._opened_block)

    def _opened_block(self, node: ast.Entries) -> Document:
        return self.braces(node.span, node.entries, self._entry, opened=True)


def _unsigned(node: ast.Expression) -> ast.Expression:
    return node.operand if isinstance(node, ast.Unary) else node
