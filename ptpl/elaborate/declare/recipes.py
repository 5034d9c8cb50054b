"""The ways to make each product."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from ptpl.base.diagnostics import Label, Span, fail
from ptpl.elaborate.evaluate.blocks import Filler, Leaf, compile_entries, given_twice, misplaced
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.world.coercion import in_range
from ptpl.elaborate.world.problems import already_reported
from ptpl.elaborate.world.values import Items, Scope, Step, Value
from ptpl.elaborate.world.world import World
from ptpl.model.network import Recipe
from ptpl.model.schema import ANY
from ptpl.syntax import nodes

_Inputs = dict[int, tuple[float, Span]]


class Recipes:
    def __init__(self, world: World) -> None:
        self._world = world
        self.all: list[Recipe] = []
        self._declared: dict[tuple[int, int, int | None], Span] = {}

    def compile(self, compiler: Compiler, node: nodes.RecipeDeclaration) -> Step:
        world = self._world
        product = compiler.reference(node.product, world.products)
        mode = compiler.word(node.mode) if node.mode else None
        sites = compiler.compile(node.sites) if node.sites else None
        fill = compile_entries(compiler, node.block.entries if node.block else (), lambda e: self._input(compiler, e))

        def declare(scope: Scope) -> None:
            made, inputs = product(scope), _Inputs()
            way = world.mode(mode(scope), node.mode.span) if mode and node.mode else -1
            where = self._pcs(sites(scope), node.sites.span) if sites and node.sites else None
            failures = world.problems.failures
            fill(scope, inputs)
            if world.problems.failures != failures:
                raise already_reported()
            self.add(made, way, where, {used: quantity for used, (quantity, _) in inputs.items()}, node.span)

        return declare

    def _pcs(self, value: Value, span: Span) -> frozenset[int]:
        named = value if isinstance(value, Items) else Items([value])
        self._world.meter.spend(10 * len(named), span)
        return frozenset(self._world.site_of_kind("pc", site, span, "each site after `at`") for site in named)

    def _input(self, compiler: Compiler, entry: Leaf) -> Filler[_Inputs]:
        if not isinstance(entry, nodes.Pair):
            raise misplaced(entry, "a recipe, which lists `input: quantity`")
        world = self._world
        product, quantity = compiler.reference(entry.key, world.products), compiler.quantity(entry.value)

        def fill(scope: Scope, inputs: _Inputs) -> None:
            with world.problems.recording(scope):
                used, value = product(scope), quantity(scope)
                if value is not None:
                    if used in inputs:
                        raise given_twice(f"the input `{world.products.name(used)}`", entry.span, inputs[used][1])
                    inputs[used] = self.quantity(value, entry.value.span, "an input's quantity"), entry.span

        return fill

    def quantity(self, value: Value, span: Span, subject: str) -> float:
        return in_range(value, ANY, span, subject)

    def add(self, product: int, mode: int, sites: frozenset[int] | None, inputs: dict[int, float], span: Span) -> None:
        world, name = self._world, self._world.products.name(product)
        inputs = {used: quantity for used, quantity in inputs.items() if quantity}
        if not inputs:
            if world.problems.missing:
                raise already_reported()
            raise fail("empty-recipe", f"the recipe for `{name}` has no inputs", span, "only suppliers create goods")
        if inputs.get(product, 0) < 0:
            help = "for a higher yield, lower the inputs per unit"
            raise fail("recipe-cycle", f"`{name}` cannot be a by-product of itself", span, help)
        for site in [None] if sites is None else sorted(sites):
            if first := self._declared.get((product, mode, site)):
                by = f" by {world.modes.texts[mode]}" if mode >= 0 else ""
                at = "" if site is None else f" at `{world.sites.name(site)}`"
                help = "tell alternatives apart with `by MODE`"
                related = [Label(first, "first given here")] if first != span else []
                raise fail("given-twice", f"the recipe for `{name}`{by}{at} is given twice", span, help, related)
            self._declared[product, mode, site] = span
        self.all.append(Recipe(product, mode, sites, inputs, span))

    def check_for_cycles(self) -> None:
        needs: dict[int, dict[int, Span]] = {}
        for recipe in self.all:
            for used, quantity in recipe.inputs.items():
                if quantity > 0:
                    needs.setdefault(recipe.product, {}).setdefault(used, recipe.span)
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as found:
            cycle: list[int] = found.args[1][::-1]
            names = [f"`{self._world.products.name(product)}`" for product in cycle]
            chain = names if len(names) <= 8 else [*names[:6], "…", names[-1]]
            message = f"recipes go round in a circle: {chain[0]} needs {', which needs '.join(chain[1:])}"
            *others, last = dict.fromkeys(needs[made][used] for made, used in pairwise(cycle[:7]))
            related = [Label(span, "part of the circle") for span in others]
            self._world.problems.error("recipe-cycle", message, last, "nothing can be made from itself", related)
