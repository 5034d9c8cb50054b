"""Recipes may go round in a circle, as assembling and dismantling do, unless that creates goods."""

from collections.abc import Sequence

import numpy as np

from ptpl.base.diagnostics import Label
from ptpl.base.wording import listed
from ptpl.elaborate.world.world import World
from ptpl.model.network import Recipe
from ptpl.model.run import Run
from ptpl.network.requirements import circles
from ptpl.program.program import Program
from ptpl.program.solving import solve

_ROUNDING = 1e-6  # so that a third may be written 0.3333333


def check_recipe_cycles(world: World, recipes: Sequence[Recipe]) -> None:
    for products in circles(recipes):
        within = [recipe for recipe in recipes if recipe.product in products]
        if creating := _creating_goods(within, len(world.products)):
            names = listed(
                [f"`{world.products.name(product)}`" for product in dict.fromkeys(r.product for r in creating)]
            )
            *others, last = dict.fromkeys(recipe.span for recipe in creating)
            related = [Label(span, "part of the circle") for span in others[:6]]
            message = f"recipes go round in a circle that creates goods from nothing: {names}"
            world.problems.error("recipe-cycle", message, last, "going round must not leave more than it took", related)


def _creating_goods(recipes: Sequence[Recipe], product_count: int) -> list[Recipe]:
    """Some of the recipes that together use up nothing and leave something, or none if no mix of them does."""
    program = Program()
    runs = program.add_columns("runs", len(recipes), upper=1.0)
    lines = [(at, *line) for at, one in enumerate(recipes) for line in ((one.product, -1.0), *one.inputs.items())]
    recipe, product, taken = map(np.array, zip(*lines, strict=True))
    left = (runs[recipe] * -taken).summed(product, product_count)
    program.at_least("left", left, 0.0)
    program.objective, program.maximize = left.total(), True
    found = solve(program, Run())
    if found.values is None or (found.objective or 0.0) <= _ROUNDING * np.abs(taken).max():
        return []
    return [recipes[at] for at in np.flatnonzero(found.values > 0).tolist()]
