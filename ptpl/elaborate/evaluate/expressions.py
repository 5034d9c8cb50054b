"""Compiles an expression to a closure from the local names to its value."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ptpl.base import limits
from ptpl.base.diagnostics import ModelError
from ptpl.elaborate.evaluate import access, operators
from ptpl.elaborate.evaluate.blocks import branches, chosen, compile_tariff
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.evaluate.date_functions import date_sum
from ptpl.elaborate.evaluate.equality import Comparison, contains
from ptpl.elaborate.evaluate.invocation import compile_call
from ptpl.elaborate.evaluate.loops import Join
from ptpl.elaborate.evaluate.mentions import steps
from ptpl.elaborate.world.coercion import as_list, as_text
from ptpl.elaborate.world.dates import date_of
from ptpl.elaborate.world.problems import with_rows
from ptpl.elaborate.world.sheets import Row
from ptpl.elaborate.world.values import Code, Items, Scope, Value
from ptpl.syntax import nodes
from ptpl.tables import UnusableCell


class ExpressionCompiler(Compiler):
    """The compiler, with a method for each kind of node. Closures handle plain numbers, and `operators` the rest."""

    def compile(self, node: nodes.Expression) -> Code:
        return _COMPILERS[type(node)](self, node)

    def _constant(self, node: nodes.Number | nodes.Constant) -> Code:
        value = float(node.value) if isinstance(node, nodes.Number) else node.value
        return lambda _: value

    def _text(self, node: nodes.Text) -> Code:
        parts = [self._interpolated(part) for part in node.parts if part != ""]
        meter, span = self.world.meter, node.span
        return parts[0] if len(parts) == 1 else lambda scope: operators.joined([p(scope) for p in parts], span, meter)

    def _interpolated(self, part: str | nodes.Expression) -> Callable[[Scope], str]:
        if isinstance(part, str):
            return lambda _: part
        code, span = self.compile(part), part.span
        return lambda scope: as_text(code(scope), span)

    def _unary(self, node: nodes.Unary) -> Code:
        if node.operator == "not":
            holds = self.condition(node.operand)
            return lambda scope: not holds(scope)
        code, span = self.quantity(node.operand), node.operand.span
        return lambda scope: operators.negated(code(scope), span, self.world.meter)

    def _chain(self, node: nodes.Chain) -> Code:
        if node.operators[0] in ("and", "or"):
            return self._logical(node)
        return self._sum(node) if node.operators[0] in "+-" else self._product(node)

    def _logical(self, node: nodes.Chain) -> Code:
        tests, decisive = [self.condition(operand) for operand in node.operands], node.operators[0] == "or"

        def decide(scope: Scope) -> bool:
            for test in tests:
                if test(scope) == decisive:
                    return decisive
            return not decisive

        return decide

    def _sum(self, node: nodes.Chain) -> Code:
        signs = ("+", *node.operators)
        terms = [(self.quantity(term), sign == "-", term.span) for term, sign in zip(node.operands, signs, strict=True)]
        meter, span = self.world.meter, node.span

        def add(scope: Scope) -> Value:
            number = 0.0
            has_numbers = False
            others = []
            for code, is_negative, where in terms:
                value = code(scope)
                if isinstance(value, float):
                    number, has_numbers = operators.less(number, value) if is_negative else number + value, True
                else:
                    others.append((value, is_negative, where))
            if not others:
                return operators.defined(number, span)
            if has_numbers or "-" in signs:  # otherwise texts are joined, whatever they spell
                dates = [(day, minus) for value, minus, where in others if (day := date_of(value, where))]
                if len(dates) == len(others):
                    return date_sum(dates, number, span)
            signed = [(operators.negated(one, where, meter) if minus else one, where) for one, minus, where in others]
            return operators.total(signed + [(number, span)] * has_numbers, span, meter)

        return add

    def _product(self, node: nodes.Chain) -> Code:
        first, first_span = self.quantity(node.operands[0]), node.operands[0].span
        pairs = zip(node.operands[1:], node.operators, strict=True)
        factors = [(self.quantity(factor), sign == "/", factor.span) for factor, sign in pairs]
        meter, span = self.world.meter, node.span

        def multiply(scope: Scope) -> Value:
            result = first(scope)
            for code, divides, where in factors:
                value = code(scope)
                if isinstance(result, float) and isinstance(value, float) and (value or not divides):
                    result = result / value if divides else result * value
                else:
                    apply = operators.divided if divides else operators.multiplied
                    result = apply((result, first_span), (value, where), span, meter)
            return operators.defined(result, span) if isinstance(result, float) else result

        return multiply

    def _binary(self, node: nodes.Binary) -> Code:
        side = self.compile if node.operator in ("==", "!=", "in") else self.quantity
        left = side(node.left)
        right = side(node.right)
        meter = self.world.meter
        if node.operator == "^":
            return lambda scope: operators.power(left(scope), right(scope), node)
        if node.operator == "..":
            return self.remembered(node, lambda scope: operators.whole_numbers(left(scope), right(scope), node, meter))
        comparison = Comparison(self.world, node.span)
        if node.operator == "in":
            return lambda scope: contains(as_list(right(scope), node.right.span), left(scope), comparison)
        ordering, wants_equal = operators.ORDERINGS.get(node.operator), node.operator == "=="

        def compare(scope: Scope) -> Value:
            one, other = left(scope), right(scope)
            if ordering and isinstance(one, float) and isinstance(other, float):
                return ordering(one, other)
            if not ordering and isinstance(one, str) and isinstance(other, str):
                return comparison.equal(one, other) == wants_equal
            return operators.compared(one, other, node, meter, comparison)

        return compare

    def _conditional(self, node: nodes.Conditional) -> Code:
        chain = branches(node)
        cases = [(self.condition(branch.condition), self.compile(branch.then)) for branch in chain]
        otherwise = self.compile(chain[-1].otherwise)
        return lambda scope: chosen(cases, otherwise, scope)(scope)

    def _member(self, node: nodes.Member) -> Code:
        world = self.world
        owner = self.compile(node.owner)
        name = node.name.text
        span = node.span
        local = node.owner.text if isinstance(node.owner, nodes.Name) else ""
        sheet, cells = None, list[Value]()

        def read(scope: Scope) -> Value:
            nonlocal sheet, cells
            value = scope[local] if local in scope else owner(scope)
            if type(value) is not Row:
                return access.member(world, value, node)
            if value.sheet is not sheet:
                cells, sheet = value.sheet.cells(name, span), value.sheet
            cell = cells[value.index]
            return value.cell(name, span) if type(cell) is UnusableCell else cell

        return read

    def _index(self, node: nodes.Index) -> Code:
        world = self.world
        owner = self.quantity(node.owner)
        indices = [self.compile(index) for index in node.indices]
        return lambda scope: access.indexed(world, owner(scope), [index(scope) for index in indices], node)

    def _list(self, node: nodes.ListOf) -> Code:
        codes = [self.compile(item) for item in node.items]
        return self.remembered(node, lambda scope: Items.checked([code(scope) for code in codes], node.span))

    def comprehension(self, node: nodes.Comprehension, notes_rows: bool = False) -> Code:
        element, join = self.compile(node.element), Join(self, node.loop, steps(node.element))

        def collect(scope: Scope) -> Items:
            values: list[Value] = []
            for inner in join.run(scope):
                try:
                    values.append(element(inner))
                except ModelError as error:
                    raise with_rows(error, inner) from None
                if len(values) > limits.LIST_LENGTH.most:
                    break
            items = Items.checked(values, node.span)
            self.world.empty_joins += not values and node.loop.condition is not None
            if notes_rows and len(values) > 1:
                rows = ([inner[name] for name in join.names] for inner in join.run(scope))
                items.origins = [row.place for bound in rows for row in bound if isinstance(row, Row)]
            return items

        return self.remembered(node, collect)

    def _tariff(self, node: nodes.TariffShape) -> Code:
        return self.remembered(node, compile_tariff(self, node))


_COMPILERS: dict[type, Callable[[ExpressionCompiler, Any], Code]] = {
    nodes.Number: ExpressionCompiler._constant,
    nodes.Constant: ExpressionCompiler._constant,
    nodes.Text: ExpressionCompiler._text,
    nodes.Name: ExpressionCompiler._name,
    nodes.Parenthesized: lambda compiler, node: compiler.compile(node.inner),
    nodes.Unary: ExpressionCompiler._unary,
    nodes.Chain: ExpressionCompiler._chain,
    nodes.Binary: ExpressionCompiler._binary,
    nodes.Conditional: ExpressionCompiler._conditional,
    nodes.Member: ExpressionCompiler._member,
    nodes.Index: ExpressionCompiler._index,
    nodes.ListOf: ExpressionCompiler._list,
    nodes.Comprehension: ExpressionCompiler.comprehension,
    nodes.Call: compile_call,
    nodes.TariffShape: ExpressionCompiler._tariff,
}
