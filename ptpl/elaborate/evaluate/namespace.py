"""The top-level names of a model or a module, and what a name means when it is not one of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ptpl.base.diagnostics import Label, ModelError, Span, fail
from ptpl.elaborate.evaluate.builtins import BUILTINS
from ptpl.elaborate.world.problems import already_reported
from ptpl.elaborate.world.values import Described, Value
from ptpl.elaborate.world.world import World
from ptpl.syntax import nodes


class Symbol(NamedTuple):
    """A top-level name, and the span of that name where it is first declared.

    The kind is `param`, `tariff`, `table`, `function`, `measure`, `module` or `var`, or that of a site or product.
    """

    name: str
    kind: str
    span: Span


class Namespace:
    """The top-level names of a model or a module.

    A name means a declared one, else a built-in, else a thing, so names from tables never hide anything.
    """

    def __init__(self, world: World) -> None:
        self._world = world
        self.values: dict[str, Value] = {}
        self.symbols: dict[str, Symbol] = {}
        self.failed: set[str] = set()
        self.further_down: dict[str, Span] = {}

    def claim(self, name: nodes.Name, kind: str) -> None:
        """Declares a name, whose value is missing until it is put in `values`."""
        if earlier := self.symbols.get(name.text):
            help = "a scenario or `--set` can replace a param's value" if earlier.kind == kind == "param" else None
            related = [Label(earlier.span, "first declared here")]
            message = f"`{name.text}` is already the name of a {earlier.kind}"
            raise fail("declared-twice", message, name.span, help or "give each its own name", related)
        self.symbols[name.text] = Symbol(name.text, kind, name.span)

    def undeclared(self, name: nodes.Name, may_be_thing: bool) -> Value:
        """The value of a name that is neither local nor in `values`."""
        world, text = self._world, name.text
        if text in self.failed:
            raise already_reported()
        world.reads += 1
        if (builtin := BUILTINS.get(text)) and builtin.edition == 1:
            return builtin.value(world)
        if thing := world.thing_named(text):
            return thing
        if may_be_thing and (mode := world.modes.find(text)) is not None:
            return world.modes.spelling(mode)
        if may_be_thing and (period := world.calendar.find(text)) is not None:
            return world.calendar.labels.values[period]
        if builtin and text not in self.further_down:  # a newer one must not hide what a released model could name
            return builtin.value(world)
        raise self._unknown(name, may_be_thing)

    def used_early(self, name: str, span: Span) -> ModelError | None:
        if name not in self.further_down or self._world.may_lack(name, []):
            return None
        related = [Label(self.further_down[name], "declared here")]
        help = "statements are evaluated in order; move its declaration above this"
        return fail("unknown-name", f"`{name}` is used before it is declared", span, help, related)

    def _unknown(self, name: nodes.Name, may_be_thing: bool) -> ModelError:
        world, text = self._world, name.text
        if world.may_lack(text, ["param"]) or (may_be_thing and world.may_lack(text)):
            return already_reported()
        if early := self.used_early(text, name.span):
            return early
        known = [*self.values, *BUILTINS]
        if may_be_thing:
            known += [*world.sites.names.numbers, *world.products.names.numbers]
        return fail(
            "unknown-name", f"nothing is named `{text}`", name.span, world.problems.suggest(text, known, name.span)
        )


@dataclass(eq=False)
class ModuleValue(Described):
    name: str
    namespace: Namespace

    def describe(self) -> str:
        return f"the module `{self.name}`"
