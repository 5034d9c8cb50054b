"""The interface for compiling an expression according to its role: a quantity, a condition, a name or a reference."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection

from ptpl.elaborate.evaluate.namespace import Namespace
from ptpl.elaborate.evaluate.recall import remembered
from ptpl.elaborate.world.coercion import as_truth
from ptpl.elaborate.world.problems import already_reported
from ptpl.elaborate.world.registers import Register, Thing
from ptpl.elaborate.world.values import Code, Scope, Value
from ptpl.elaborate.world.world import World
from ptpl.syntax import nodes


class Compiler(ABC):
    """Compiles the expressions of one namespace, each to a closure from the local names to its value."""

    def __init__(self, world: World, namespace: Namespace) -> None:
        self.world = world
        self.namespace = namespace

    @abstractmethod
    def compile(self, node: nodes.Expression) -> Code: ...

    @abstractmethod
    def comprehension(self, node: nodes.Comprehension, notes_rows: bool = False) -> Code:
        """Compiles a list comprehension. With `notes_rows`, the list knows which rows of tables its items came from."""

    def quantity(self, node: nodes.Expression) -> Code:
        """Compiles an expression that cannot be a thing, so an unknown name is reported even if declarations failed."""
        return self._name(node, may_be_thing=False) if isinstance(node, nodes.Name) else self.compile(node)

    def condition(self, node: nodes.Expression) -> Callable[[Scope], bool]:
        code, span = self.quantity(node), node.span
        return lambda scope: value if type(value := code(scope)) is bool else as_truth(value, span)

    def word(self, node: nodes.Expression, words: Collection[str] = ()) -> Code:
        """Compiles a mode or an option's word.

        A bare name stands for itself, unless it is a local, or a param that holds text and is none of the `words`.
        """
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
        """Compiles a reference to a site or product, to code that gives its number.

        A bare name is a local, else such a thing's name, else a param that names one.
        """
        world = self.world
        span = node.span
        code = self.compile(node)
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

    def _name(self, node: nodes.Name, may_be_thing: bool = True) -> Code:
        name = node.text
        namespace = self.namespace
        declared = self.namespace.values

        def look_up(scope: Scope) -> Value:
            if name in scope:
                return scope[name]
            return declared[name] if name in declared else namespace.undeclared(node, may_be_thing)

        return look_up
