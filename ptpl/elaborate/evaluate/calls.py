"""Functions, the model's own and built in, and how arguments find their parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ptpl.base import limits
from ptpl.base.diagnostics import Label, ModelError, Span, fail
from ptpl.base.wording import counted, did_you_mean
from ptpl.elaborate.world.problems import with_rows
from ptpl.elaborate.world.values import Code, Described, Scope, Value
from ptpl.elaborate.world.world import World
from ptpl.syntax import nodes


class CallSite(NamedTuple):
    """A place where a function is called. `spans` are those of the arguments without a name."""

    world: World
    node: nodes.Call
    spans: Sequence[Span]
    named_spans: Mapping[str, Span]

    @property
    def span(self) -> Span:
        return self.node.span


@dataclass(frozen=True)
class Builtin(Described):
    """A built-in function, which takes from `least` to `most` arguments and any of `keywords`."""

    name: str
    signature: str
    help: str
    run: Callable[..., Value]
    least: int = 1
    most: float = 1
    keywords: tuple[str, ...] = ()
    edition: int = 1

    @property
    def takes_things(self) -> bool:
        return bool(self.keywords) or self.name == "distance"

    def value(self, world: World) -> Value:
        return self

    def check(self, call: CallSite) -> None:
        if not self.least <= len(call.spans) <= self.most:
            message = f"`{self.name}` cannot take {counted(len(call.spans), 'argument')}"
            raise fail("arguments", message, call.span, f"write `{self.signature}`")
        for name, span in call.named_spans.items():
            if name not in self.keywords:
                help = did_you_mean(name, self.keywords) or f"write `{self.signature}`"
                raise fail("arguments", f"`{self.name}` has no argument `{name}`", span, help)

    def describe(self) -> str:
        return f"the function `{self.signature}`"


@dataclass(frozen=True)
class BuiltinName:
    """A built-in that is not called, such as `customers`."""

    name: str
    help: str
    value: Callable[[World], Value]
    edition: int = 1

    @property
    def signature(self) -> str:
        return self.name


@dataclass(eq=False)
class Function(Described):
    """A function that the model defines with `def`. `parameters` holds the code of each default."""

    name: str
    parameters: Mapping[str, Code | None]
    body: Code
    steps: int
    enclosing: Scope

    def call(self, call: CallSite, values: Sequence[Value], named: Mapping[str, Value]) -> Value:
        meter, running = call.world.meter, call.world.running
        meter.spend(self.steps, call.node.span)
        scope = self.enclosing.copy()
        scope.update(zip(self.parameters, values))  # noqa: B905 (the count is checked next; `strict=` slows each call)
        if named or len(values) != len(self.parameters):
            self._check(call)
            scope.update(named)
        if running:
            self._check_depth(call)
        meter.count_call(len(running), call.node.span)
        running.append(self)
        try:
            if len(values) < len(self.parameters):
                for name, default in list(self.parameters.items())[len(values) :]:
                    if default and name not in named:
                        scope[name] = default(scope)
            return self.body(scope)
        except ModelError as error:
            raise self._seen_from(call, with_rows(error, scope)) from None
        finally:
            running.pop()

    def _check_depth(self, call: CallSite) -> None:
        if self in call.world.running:
            raise fail("recursion", f"`{self.name}` calls itself", call.span, "functions cannot recurse; use a loop")
        limits.CALL_DEPTH.check(len(call.world.running) + 1, call.span)

    def _check(self, call: CallSite) -> None:
        names, given = list(self.parameters), len(call.spans)
        help = f"write `{self._signature}`"
        if given > len(names):
            message = f"`{self.name}` takes {counted(len(names), 'argument')}, but is given {given}"
            raise fail("arguments", message, call.span, help)
        for name, span in call.named_spans.items():
            if name not in names:
                raise fail(
                    "arguments", f"`{self.name}` has no argument `{name}`", span, did_you_mean(name, names) or help
                )
            if name in names[:given]:
                raise fail("arguments", f"`{name}` is given twice", span, help)
        for name in names[given:]:
            if self.parameters[name] is None and name not in call.named_spans:
                raise fail("arguments", f"`{self.name}` needs its argument `{name}`", call.span, help)

    def _seen_from(self, call: CallSite, error: ModelError) -> ModelError:
        """Ties an error in the body to the call. One in a module is shown at the call, which the user can change."""
        seen = []
        for found in error.diagnostics:
            if found.span and found.span.source is not call.span.source:
                inside = (Label(found.span, f"inside `{self.name}`"),)
                seen.append(
                    replace(found, message=f"in `{self.name}`: {found.message}", span=call.span, related=inside)
                )
            elif len(call.world.running) == 1:
                seen.append(replace(found, related=(*found.related, Label(call.span, "called here"))))
            else:
                seen.append(found)
        return type(error)(seen)

    @property
    def _signature(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})"

    def describe(self) -> str:
        return f"the function `{self._signature}`"
