"""The two small optimisers, against enumeration."""

import random
from itertools import combinations, product

import numpy as np
import pytest

from ptpl.plans.derive.cheapest_flow import Graph, Price
from ptpl.plans.derive.equations import Equations


def cheapest_vertex(matrix, right, cost):
    costs = []
    for basis in (list(chosen) for size in (1, 2, 3) for chosen in combinations(range(len(cost)), size)):
        values = np.linalg.lstsq(matrix[:, basis], right)[0]
        if values.min() >= -1e-9 and np.allclose(matrix[:, basis] @ values, right):
            costs.append(cost[basis] @ values)
    return min(costs, default=None)


@pytest.mark.parametrize("seed", range(40))
def test_equations(seed):
    rng = np.random.default_rng(seed)
    matrix, right, cost = rng.integers(-2, 4, (3, 6)), rng.integers(-1, 6, 3), rng.integers(0, 5, 6)
    system = Equations()
    for (row, column), weight in np.ndenumerate(matrix):
        system.add(row, column, weight)
    system.right.update(enumerate(right))
    system.cost.update(enumerate(cost))
    solution, best = system.solve(), cheapest_vertex(matrix, right, cost)
    assert (solution is None) == (best is None)
    if solution:
        values = np.array([solution[column] for column in range(6)])
        assert (matrix @ values).tolist() == pytest.approx(right.tolist())
        assert cost @ values == pytest.approx(best)


@pytest.mark.parametrize("seed", range(20))
def test_cheapest_flow(seed):
    rng = random.Random(seed)
    cost = [[rng.randint(0, 9) for _ in range(3)] for _ in range(4)]
    graph = Graph()
    for giver, taker in product(range(4), range(3)):
        graph.arc(giver, 10 + taker, price=Price(money=cost[giver][taker]))
    for giver in range(4):
        graph.arc(-1, giver, 1)
    for taker in range(3):
        graph.need(10 + taker, -2, 2, Price(money=taker))
    choices = [takers for takers in product(range(3), repeat=4) if max(map(takers.count, takers)) <= 2]
    best = min(6 + sum(cost[giver][taker] - taker for giver, taker in enumerate(takers)) for takers in choices)
    assert graph.send(-1, -2) == Price(0, best)
