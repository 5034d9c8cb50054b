"""Compiles an expression to a closure from the local names to its value."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any

from ptpl import limits
from ptpl.diagnostics import ModelError
from ptpl.elaborate import access, operators
from ptpl.elaborate.blocks import compile_tariff
from ptpl.elaborate.branches import branches, chosen
from ptpl.elaborate.coercion import as_list, as_text, as_truth
from ptpl.elaborate.equality import Comparison
from ptpl.elaborate.invocation import compile_call
from ptpl.elaborate.lookups import contains
from ptpl.elaborate.loops import Join
from ptpl.elaborate.mentions import steps
from ptpl.elaborate.namespace import Namespace
from ptpl.elaborate.problems import already_reported, with_rows
from ptpl.elaborate.recall import remembered
from ptpl.elaborate.registers import Register
from ptpl.elaborate.sheets import Row
from ptpl.elaborate.values import Code, Items, Scope, Thing, Value
from ptpl.elaborate.world import World
from ptpl.syntax import nodes
from ptpl.tables import UnusableCell


class Compiler:
    """For the expressions of one namespace. Each closure handles plain numbers itself, and hands on the rest."""

    def __init__(self, world: World, namespace: Namespace) -> None:
        self.world = world
        self.namespace = namespace

    def compile(self, node: nodes.Expression) -> Code:
        return _COMPILERS[type(node)](self, node)

    def quantity(self, node: nodes.Expression) -> Code:
        """For a place where no thing can stand, so that an unknown name is a mistake even if some things are lost."""
        return self._name(node, may_be_thing=False) if isinstance(node, nodes.Name) else self.compile(node)

    def condition(self, node: nodes.Expression) -> Callable[[Scope], bool]:
        code, span = self.quantity(node), node.span
        return lambda scope: value if type(value := code(scope)) is bool else as_truth(value, span)

    def word(self, node: nodes.Expression, words: Collection[str] = ()) -> Code:
        """A bare name stands for itself, unless it is a local, or a param that holds text and is none of the words."""
        if not isinstance(node, nodes.Name):
            return self.compile(node)
        name, namespace = node.text, self.namespace

        def read(scope: Scope) -> Value:
            if name in scope:
                return scope[name]
            if name in namespace.failed:
                raise already_reported()
            value = namespace.values.get(name)
            return value if isinstance(value, str) and name not in words else name

        return read

    def label(self, node: nodes.Expression) -> Code:
        """The name that a statement declares: a bare name stands for itself, unless it is a local."""
        if not isinstance(node, nodes.Name):
            return self.compile(node)
        name = node.text
        return lambda scope: scope.get(name, name)

    def reference(self, node: nodes.Expression, register: Register) -> Callable[[Scope], int]:
        """A site or a product. A bare name is a local, else such a thing's name, else a param that names one."""
        world, span, code = self.world, node.span, self.compile(node)
        name = node.text if isinstance(node, nodes.Name) else None

        def find(scope: Scope) -> int:
            if name is not None and name not in scope and not isinstance(self.namespace.values.get(name), str | Thing):
                if name not in register.names.numbers and name not in self.namespace.symbols:
                    raise self.namespace.used_early(name, span) or world.unknown(register, name, span)
                if name in register.names.numbers:
                    return register.names.numbers[name]
            value = code(scope)
            return (
                value.index
                if type(value) is Thing and value.register is register
                else world.find(register, value, span)
            )

        return find

    def remembered(self, node: nodes.Expression, code: Code) -> Code:
        return remembered(self.world, node, code)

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

    def _name(self, node: nodes.Name, may_be_thing: bool = True) -> Code:
        name, namespace, declared = node.text, self.namespace, self.namespace.values

        def look_up(scope: Scope) -> Value:
            if name in scope:
                return scope[name]
            return declared[name] if name in declared else namespace.undeclared(node, may_be_thing)

        return look_up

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
            number, has_numbers, others = 0.0, False, []
            for code, is_negative, where in terms:
                value = code(scope)
                if isinstance(value, float):
                    number, has_numbers = number - value if is_negative else number + value, True
                else:
                    others.append((operators.negated(value, where, meter) if is_negative else value, where))
            if others:
                return operators.total(others + [(number, span)] * has_numbers, span, meter)
            return operators.defined(number, span)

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
        left, right, meter = side(node.left), side(node.right), self.world.meter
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
        world, owner, name, span = self.world, self.compile(node.owner), node.name.text, node.span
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
        world, owner, indices = self.world, self.quantity(node.owner), [self.compile(index) for index in node.indices]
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


_COMPILERS: dict[type, Callable[[Compiler, Any], Code]] = {
    nodes.Number: Compiler._constant,
    nodes.Constant: Compiler._constant,
    nodes.Text: Compiler._text,
    nodes.Name: Compiler._name,
    nodes.Parenthesized: lambda compiler, node: compiler.compile(node.inner),
    nodes.Unary: Compiler._unary,
    nodes.Chain: Compiler._chain,
    nodes.Binary: Compiler._binary,
    nodes.Conditional: Compiler._conditional,
    nodes.Member: Compiler._member,
    nodes.Index: Compiler._index,
    nodes.ListOf: Compiler._list,
    nodes.Comprehension: Compiler.comprehension,
    nodes.Call: compile_call,
    nodes.TariffShape: Compiler._tariff,
}
