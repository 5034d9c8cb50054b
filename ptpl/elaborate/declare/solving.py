"""`solve`, `formulate` and `relax`: how the file asks to be solved."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from ptpl.base.diagnostics import Span, fail
from ptpl.base.wording import did_you_mean, listed
from ptpl.elaborate.evaluate.blocks import BlockOptions
from ptpl.elaborate.world.coercion import as_name
from ptpl.elaborate.world.display import wrong_type
from ptpl.elaborate.world.problems import already_reported
from ptpl.elaborate.world.registers import Thing
from ptpl.elaborate.world.values import Items, Value
from ptpl.elaborate.world.world import World
from ptpl.model.settings import (
    FIRM_METHODS,
    FORMULATIONS,
    FUTURES_METHODS,
    METHODS,
    NETWORK_METHODS,
    CycleOptions,
    Settings,
)
from ptpl.syntax import nodes
from ptpl.tables.names import quoted

_CYCLE_OPTIONS = ("max_cycle", "every_period")


class Solving:
    def __init__(self, world: World) -> None:
        self._world = world
        self._settings = Settings()
        self._options: Callable[[], BlockOptions] = lambda: BlockOptions({}, {}, [])

    def solve(self, node: nodes.Solve, options: Callable[[], BlockOptions]) -> None:
        """Records a `solve` statement. Its options are read last, since they may name what is declared further down."""
        method = _one_of(node.method, "method", METHODS) if node.method else "auto"
        has_policy = self._world.has_policy
        if method in ((*NETWORK_METHODS, *FUTURES_METHODS) if has_policy else FIRM_METHODS):
            message = f"`{method}` {'cannot solve' if has_policy else 'needs'} a model with a `policy` block"
            help = f"use {_choices(FIRM_METHODS if has_policy else ('auto', 'mip'))}"
            raise fail("wrong-method", message, node.span, help)
        self._settings, self._options = replace(self._settings, method=method, method_span=node.span), options

    def formulate(self, node: nodes.Formulate) -> None:
        name = _one_of(node.formulation, "formulation", FORMULATIONS)
        relax = node.word == "relax"
        self._settings = replace(
            self._settings, formulation=name, relax=relax, cuts=node.cuts, formulation_span=node.span
        )

    def finish(self, constraints: Collection[str]) -> Settings:
        given, spans, _ = self._options()
        for name in _CYCLE_OPTIONS:
            if name in given and self._settings.method != "periodic":
                message = f"`{name}` is an option of `periodic`, not of `{self._settings.method}`"
                raise fail("misplaced-attribute", message, spans[name], "write `solve with periodic { … }`")
        listed_items = given.get("every_period", Items([]))
        exempt = [self._rule_or_asset(item, constraints, spans["every_period"]) for item in listed_items]
        time_limit = given.get("time_limit")
        return replace(
            self._settings,
            gap=given.get("gap", Settings.gap),
            time_limit=None if time_limit == float("inf") else time_limit,
            threads=int(given["threads"]) if "threads" in given else None,
            cycle=CycleOptions(
                int(given.get("max_cycle", CycleOptions.max_cycle)),
                frozenset(item for item in exempt if isinstance(item, str)),
                frozenset(item for item in exempt if isinstance(item, int)),
            ),
        )

    def _rule_or_asset(self, item: Value, constraints: Collection[str], span: Span) -> str | int:
        world = self._world
        if isinstance(item, Thing):
            if item.register not in (world.sites, world.lanes):
                raise wrong_type("a constraint's name, a site or a lane", item, span, "each of `every_period`")
            return item.index + len(world.sites) * (item.register is world.lanes)
        name = as_name(item, span, "each of `every_period`")
        if name in constraints:
            return str(name)
        if (site := world.sites.find(name)) is not None:
            return site
        if world.may_lack(name) or "constraint" in world.problems.missing:
            raise already_reported()
        help = world.problems.suggest(name, [*constraints, *world.sites.names.numbers], span)
        raise fail("unknown-name", f"there is no constraint or site named {quoted(name)}", span, help)


def _choices(words: Sequence[str]) -> str:
    return listed([f"`{word}`" for word in words], "or", most=len(words))


def _one_of(name: nodes.Name, noun: str, known: Sequence[str]) -> str:
    if name.text not in known:
        help = did_you_mean(name.text, known) or f"use {_choices(known)}"
        raise fail(f"unknown-{noun}", f"there is no {noun} `{name.text}`", name.span, help)
    return name.text
