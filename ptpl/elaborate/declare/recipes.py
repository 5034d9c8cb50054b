"""The ways to make each product."""

from __future__ import annotations

from ptpl.base.diagnostics import Label, Span, fail
from ptpl.elaborate.evaluate.blocks import Filler, Leaf, compile_entries, misplaced
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.world.coercion import in_range
from ptpl.elaborate.world.problems import already_reported
from ptpl.elaborate.world.values import Items, Scope, Step, Value
from ptpl.elaborate.world.world import World
from ptpl.model.network import Recipe
from ptpl.model.schema import ANY
from ptpl.syntax import nodes

_Inputs = dict[int, list[float]]  # by input: the quantity of each line that names it
_CANCELLED = 1e-12  # of the lines' size, what rounding leaves when they cancel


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
            self.add(made, way, where, inputs, node.span)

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
                    inputs.setdefault(used, []).append(self.quantity(value, entry.value.span, "an input's quantity"))

        return fill

    def quantity(self, value: Value, span: Span, subject: str) -> float:
        return in_range(value, ANY, span, subject)

    def add(self, product: int, mode: int, sites: frozenset[int] | None, lines: _Inputs, span: Span) -> None:
        world, name = self._world, self._world.products.name(product)
        inputs = {used: sum(own) for used, own in lines.items() if abs(sum(own)) > _CANCELLED * sum(map(abs, own))}
        if not inputs:
            if world.problems.missing:
                raise already_reported()
            raise fail("empty-recipe", f"the recipe for `{name}` has no inputs", span, "only suppliers create goods")
        if inputs.get(product, 0) < 0:
            help = "for a higher yield, lower the inputs per unit"
            raise fail("recipe-cycle", f"`{name}` cannot be a by-product of itself", span, help)
        if inputs.get(product, 0) >= 1:
            help = "a recipe may use its own product, but less than one unit for each that it makes"
            raise fail("recipe-cycle", f"the recipe for `{name}` uses up all that it makes", span, help)
        for site in [None] if sites is None else sorted(sites):
            if first := self._declared.get((product, mode, site)):
                by = f" by {world.modes.texts[mode]}" if mode >= 0 else ""
                at = "" if site is None else f" at `{world.sites.name(site)}`"
                help = "tell alternatives apart with `by MODE`"
                related = [Label(first, "first given here")] if first != span else []
                raise fail("given-twice", f"the recipe for `{name}`{by}{at} is given twice", span, help, related)
            self._declared[product, mode, site] = span
        self.all.append(Recipe(product, mode, sites, inputs, span))
