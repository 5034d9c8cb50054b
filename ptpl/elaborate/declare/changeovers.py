"""Changeovers as they are written. Which families and sites they mean is settled when the model is assembled."""

from typing import NamedTuple

from ptpl.base import limits
from ptpl.base.diagnostics import Span, fail
from ptpl.elaborate.evaluate.blocks import compile_options, given_twice
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.world.display import wrong_type
from ptpl.elaborate.world.values import Items, Scope, Step, Value
from ptpl.elaborate.world.world import World
from ptpl.syntax import nodes


class Written(NamedTuple):
    origin: int  # among the world's words for families
    destination: int
    site: int  # -1 for every PC that handles both
    setup: float
    cost: float
    place: int
    row: int


class DeclaredChangeovers:
    def __init__(self, world: World) -> None:
        self._world = world
        self.all: dict[tuple[int, int, int], Written] = {}

    def compile(self, compiler: Compiler, node: nodes.ChangeoverDeclaration) -> Step:
        world, place = self._world, self._world.place(node.span)
        ends = [(compiler.word(end), end.span) for end in (node.origin, node.destination)]
        sites = compiler.compile(node.sites) if node.sites else None
        options = compile_options(compiler, "changeover", node.block)

        def declare(scope: Scope) -> None:
            origin, destination = (world.family(code(scope), span) for code, span in ends)
            given, where = options(scope).values, [-1]
            if sites and node.sites:
                named = sites(scope)
                where = [self.line(site, node.sites.span) for site in (named if isinstance(named, Items) else [named])]
            for site in where:
                self.add(Written(origin, destination, site, given.get("setup", 0.0), given.get("cost", 0.0), place, 0))

        return declare

    def line(self, value: Value, span: Span, subject: str | None = "a changeover's site") -> int:
        sites = self._world.sites
        site = self._world.find(sites, value, span, subject)
        if sites.kind_of(site) not in ("supplier", "pc"):
            raise wrong_type("a supplier or a pc", sites.thing(site), span, subject)
        return site

    def add(self, written: Written) -> None:
        world, (origin, destination, site, setup, cost, place, _) = self._world, written
        span, names = world.places[place].span, world.families.texts
        if origin == destination:
            if setup or cost:
                help = "for what a product takes each time it runs, give it a `setup` or a `fixed`"
                raise fail("changeover", f"`{names[origin]}` needs no changeover to itself", span, help)
            return  # the diagonal of a matrix
        limits.CHANGEOVERS.check(len(self.all) + 1, span)
        if (first := self.all.setdefault((site, origin, destination), written)) is not written:
            at = f" at `{world.sites.name(site)}`" if site >= 0 else ""
            what = f"the changeover from `{names[origin]}` to `{names[destination]}`{at}"
            raise given_twice(what, span, world.places[first.place].span)
