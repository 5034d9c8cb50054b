"""How much of each product goes into another, through any depth of recipes."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ptpl.base.arrays import Floats, Ints, join, positions
from ptpl.base.graphs import components_in_order
from ptpl.model.network import Network, Recipe


def inputs_first(network: Network) -> list[Recipe]:
    """The recipes in topological order: each comes after the recipes of its inputs, except within a circle."""
    components = components_in_order(_needs(network.recipes))
    rank = {product: position for position, products in enumerate(components) for product in products}
    return sorted(network.recipes, key=lambda recipe: rank.get(recipe.product, -1))


def circles(recipes: Sequence[Recipe]) -> list[set[int]]:
    """The sets of products that are made from each other, or from themselves."""
    needs = _needs(recipes)
    own = {product for part, product in needs if part == product}
    return [set(products) for products in components_in_order(needs) if len(products) > 1 or products[0] in own]


def _needs(recipes: Sequence[Recipe]) -> list[tuple[int, int]]:
    return [(part, recipe.product) for recipe in recipes for part in inputs_of(recipe)]


def inputs_of(recipe: Recipe) -> dict[int, float]:
    return {product: quantity for product, quantity in recipe.inputs.items() if quantity > 0}


class Requirements:
    """Exact where no recipes form a circle; otherwise only an estimate, which goes round once."""

    def __init__(self, network: Network) -> None:
        self._width = np.int64(len(network.products))
        needs = {product: {product: 1.0} for product in range(len(network.products))}
        for recipe in inputs_first(network):
            by_this: dict[int, float] = defaultdict(float)
            for ingredient, quantity in inputs_of(recipe).items():
                for product, units in needs[ingredient].items():
                    by_this[product] += quantity * units
            own = needs[recipe.product]
            own |= {product: max(units, own.get(product, 0.0)) for product, units in by_this.items()}
        rows = sorted((whole, part, units) for whole, parts in needs.items() for part, units in parts.items())
        whole, part, self.units = np.array(rows).T
        self.whole, self.part = whole.astype(np.int64), part.astype(np.int64)

    def per_unit(self, part: Ints, whole: Ints) -> Floats:
        """The most of `part` that one unit of `whole` can take, by whichever recipes; a product takes one of itself."""
        found = positions(self.whole * self._width + self.part, whole * self._width + part)
        return np.where(found >= 0, self.units[found], 0.0)


def recipe_lines(network: Network, recipe: Ints) -> tuple[Ints, Ints, Floats]:
    """The inputs and by-products of these recipes, as arrays of position in `recipe`, product and quantity."""
    lines = [(index, *line) for index, one in enumerate(network.recipes) for line in one.inputs.items()]
    listed_in, product, quantity = np.array(lines, dtype=np.float64).reshape(-1, 3).T
    which, line = join(recipe, listed_in.astype(np.int64))
    return which, product[line].astype(np.int64), quantity[line]
