"""Makes the node for each rule of the grammar, given the rule's span and its children."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, cast

from ptpl.base.diagnostics import Span, fail
from ptpl.syntax import nodes as ast
from ptpl.syntax.lexer import Token
from ptpl.syntax.literals import PATH_HELP, composed, number_value, unescaped

_CONSTANTS = {"true": True, "false": False, "none": None}
_DECLARING = re.compile(
    r"""(?!(?:lane|recipe|changeover|default|for|if)\b) \w+ \s+ (?!from\b)
    (?: "([^"{\\\n]*)"
      | ['‘“] ([^'’”\n]*) ['’”]             # in the wrong quotes
      | (\w+ (?:[ -]\w+)*) [ ]* (?:\{|$)    # perhaps with spaces, and no quotes
      | (\w+)
    )""",
    re.VERBOSE,
)


def broken(span: Span) -> ast.Broken:
    found = _DECLARING.match(composed(span.text))
    return ast.Broken(span, next(filter(None, found.groups()), None) if found else None)


def _word(token: Token) -> Any:
    """A keyword's text. The grammar sees to it that this is one of the words that the node allows."""
    return token.text


def _led_by_word(node: Callable[..., ast.Node]) -> Any:
    return staticmethod(lambda span, word, *rest: node(span, _word(word), *rest))


def _path(path: ast.Expression) -> ast.Expression:
    if isinstance(path, ast.Text) and any(isinstance(part, str) and "\n" in part for part in path.parts):
        raise fail("syntax", "the `\\n` in this path is read as a line break", path.span, PATH_HELP)
    return path


class Builder:
    """Builds the nodes, with a method for each grammar rule, or the node's class where the children are its fields."""

    title = ast.Title
    edition = ast.Edition
    periods = ast.Periods
    discount = ast.Discount
    table = ast.TableDefinition
    table_clause = _led_by_word(ast.TableClause)
    field = ast.FieldDefinition
    measure = ast.MeasureDefinition
    import_ = ast.Import
    recipe = ast.RecipeDeclaration
    lane = ast.LaneDeclaration
    changeover = ast.ChangeoverDeclaration
    for_statement = ast.For
    if_statement = ast.If
    service = ast.ServiceBlock
    policy = ast.Policy
    scenario = ast.Scenario
    var = ast.Var
    solve = ast.Solve
    parameter = ast.Parameter
    loop = ast.Loop
    binding = ast.Binding
    pair = ast.Pair
    product_block = ast.ProductBlock
    expansion_block = ast.ExpansionBlock
    for_entries = ast.ForEntries
    if_entries = ast.IfEntries
    conditional = ast.Conditional
    member = ast.Member
    parenthesized = ast.Parenthesized
    argument = ast.Argument

    param = _led_by_word(ast.Param)
    declaration = _led_by_word(ast.Declaration)
    rows = _led_by_word(ast.RowDeclarations)
    default = _led_by_word(ast.Default)
    formula = _led_by_word(ast.Formula)
    goal = _led_by_word(ast.Goal)
    tier = _led_by_word(ast.TierEntry)
    unary = _led_by_word(ast.Unary)
    tariff_shape = _led_by_word(ast.TariffShape)

    def __init__(self) -> None:
        self._damage: list[int] = []

    def mark_damaged(self, offset: int) -> None:
        """The innermost statement around this offset will come out as Broken."""
        self._damage.append(offset)

    def statement(self, span: Span, statement: ast.Statement) -> ast.Statement:
        is_damaged = False
        while self._damage and self._damage[-1] >= span.start:
            self._damage.pop()
            is_damaged = True
        return broken(span) if is_damaged else statement

    def module(self, _: Span, *items: ast.Node) -> tuple[ast.Node, ...]:
        return items

    parameters = bindings = module

    def function(
        self, span: Span, name: ast.Name, parameters: tuple[ast.Parameter, ...] | None, body: ast.Expression
    ) -> ast.FunctionDefinition:
        return ast.FunctionDefinition(span, name, parameters or (), body)

    def uncertain(self, span: Span, name: ast.Name, values: ast.Expression, block: ast.Entries | None) -> ast.Param:
        return ast.Param(span, "uncertain", name, values, block)

    def include(self, span: Span, path: ast.Text) -> ast.Include:
        return ast.Include(span, cast("ast.Text", _path(path)))

    def table_file(self, span: Span, path: ast.Expression, *clauses: ast.TableClause) -> ast.TableFile:
        for at, clause in enumerate(clauses):
            if any(earlier.word == clause.word for earlier in clauses[:at]):
                raise fail("syntax", f"`{clause.word}` is given twice", clause.span, "remove one")
        return ast.TableFile(span, _path(path), clauses)

    def formulate(self, span: Span, word: Token, formulation: ast.Name, cuts: Token | None) -> ast.Formulate:
        return ast.Formulate(span, _word(word), formulation, cuts is not None)

    def body(self, span: Span, *statements: ast.Statement) -> ast.Body:
        return ast.Body(span, statements)

    def block(self, span: Span, *entries: ast.Entry) -> ast.Entries:
        return ast.Entries(span, entries)

    def chain(self, span: Span, *parts: Any) -> ast.Chain:
        return ast.Chain(span, parts[::2], tuple(operator.text for operator in parts[1::2]))

    def binary(self, span: Span, left: ast.Expression, operator: Token, right: ast.Expression) -> ast.Binary:
        return ast.Binary(span, operator.text, left, right)

    def index(self, span: Span, owner: ast.Expression, *indices: ast.Expression) -> ast.Index:
        return ast.Index(span, owner, indices)

    def call(self, span: Span, function: ast.Expression, *arguments: ast.Argument) -> ast.Call:
        return ast.Call(span, function, arguments)

    def call_with_loop(self, span: Span, function: ast.Expression, items: ast.Comprehension) -> ast.Call:
        return ast.Call(span, function, (ast.Argument(items.span, None, items),))

    def list_of(self, span: Span, *items: ast.Expression) -> ast.ListOf:
        return ast.ListOf(span, items)

    def list_with_loop(self, span: Span, items: ast.Comprehension) -> ast.Comprehension:
        return ast.Comprehension(span, items.element, items.loop, bracketed=True)

    def comprehension(self, span: Span, element: ast.Expression, loop: ast.Loop) -> ast.Comprehension:
        return ast.Comprehension(span, element, loop, bracketed=False)

    def name(self, span: Span, token: Token) -> ast.Name:
        return ast.Name(span, composed(token.text))

    def number(self, span: Span, _: Token) -> ast.Number:
        return ast.Number(span, number_value(span))

    def constant(self, span: Span, token: Token) -> ast.Constant:
        return ast.Constant(span, _CONSTANTS[token.text])

    def text(self, span: Span, *pieces: Token | ast.Expression) -> ast.Text:
        parts = (
            unescaped(Span(span.source, piece.start + 1, piece.end - 1)) if isinstance(piece, Token) else piece
            for piece in pieces
        )
        return ast.Text(span, tuple(part for part in parts if part != ""))
