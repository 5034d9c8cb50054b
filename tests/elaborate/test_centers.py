"""`centers`, against every partition of a few points, and against geometry."""

import math
import random
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

from ptpl.network.location.search import best_centres
from ptpl.network.location.surfaces import Plane
from tests.support import errors_of, model_from

SHOW = "\nparam first = [s.FIRST for s in spots]\nparam second = [s.SECOND for s in spots]"


def spots(towns, call, names=("x", "y"), more=""):
    lines = [f"customer T{n} {{ {names[0]}: {a}, {names[1]}: {b}, demand: {w} }}" for n, (a, b, w) in enumerate(towns)]
    text = "\n".join([*lines, more, f"param spots = centers({call})"])
    params = model_from(text + SHOW.replace("FIRST", names[0]).replace("SECOND", names[1])).about.params
    return list(zip(params["first"], params["second"], strict=True))


def total(towns, places):
    return sum(weight * min(math.dist((x, y), place) for place in places) for x, y, weight in towns)


@cache
def least_total_for_one(towns):
    """By zooming in on a grid, which is sound because the total is convex."""
    if len(towns) < 2:
        return 0.0
    points, weights = np.array(towns)[:, :2], np.array(towns)[:, 2]
    best, grid = points.mean(axis=0), np.array(list(product(np.linspace(-1, 1, 9), repeat=2)))
    for width in 100 * 0.7 ** np.arange(40):
        tried = best + width * grid
        totals = np.linalg.norm(tried[:, None] - points, axis=2) @ weights
        best = tried[totals.argmin()]
    return totals.min()


@pytest.mark.parametrize("seed", range(4))
def test_two_centers_are_as_good_as_the_best_partition(seed):
    rng = random.Random(seed)
    towns = [(rng.randint(0, 100), rng.randint(0, 100), rng.randint(1, 5)) for _ in range(7)]
    halves = (half for size in (1, 2, 3) for half in combinations(towns, size))
    best = min(sum(map(least_total_for_one, (half, tuple(t for t in towns if t not in half)))) for half in halves)
    assert total(towns, spots(towns, "customers, 2")) == pytest.approx(best, rel=1e-5)


def test_a_town_with_most_of_the_demand_is_the_place_itself():
    towns = [(0.1, 0.7, 10), (3, 0, 1), (0, 4, 1), (100, 0, 7), (103, 4, 1)]
    assert spots(towns, "customers, 2") == spots(towns[::-1], "customers, 2") == [(0.1, 0.7), (100, 0)]


def test_the_center_of_a_triangle_is_its_fermat_point():
    assert spots([(-3, 0, 1), (3, 0, 1), (0, 9, 1)], "customers, 1")[0] == pytest.approx((0, math.sqrt(3)), abs=1e-5)


def test_weights_stand_in_for_the_demand():
    assert spots([(0, 0, 9), (5, 5, 1)], "customers, 1, weights: [1, 2]") == [(5, 5)]


def test_a_site_that_is_there_already_keeps_its_own():
    towns = [(0, 0, 50), (1, 0, 50), (60, 0, 3), (61, 1, 1)]
    assert spots(towns, "customers, 1, beside: [Old]", more="warehouse Old { x: 0, y: 0 }") == [(60, 0)]


def test_there_are_no_more_centers_than_places():
    assert spots([(1, 1, 2), (1, 1, 2), (4, 0, 5), (9, 9, 0)], "customers, 3") == [(4, 0), (1, 1)]
    assert spots([(1, 1, 2)], "customers, 0") == []


@pytest.mark.parametrize(
    ("towns", "lat", "lon"),
    [
        ([(5, 175, 1), (5, -175, 1), (-5, 175, 1), (-5, -175, 1)], 0, 180),
        ([(80, 0, 1), (80, 120, 1), (80, -120, 1)], 90, None),
        ([(-18.1, 178.4, 9), (-13.8, -171.8, 2), (-21.1, -175.2, 2)], -18.1, 178.4),
    ],
)
def test_the_globe_has_no_seams(towns, lat, lon):
    [found] = spots(towns, "customers, 1", ("lat", "lon"))
    assert found[0] == pytest.approx(lat, abs=1e-4)
    assert lon is None or abs(found[1]) == pytest.approx(lon, abs=1e-4)


@pytest.mark.slow
def test_many_points_are_merged_without_losing_a_small_far_cluster():
    rng = np.random.default_rng(0)
    middles = np.array([[0.1, 0.1], [0.5, 0.2], [0.9, 0.9]])
    points = middles.repeat([2000, 1000, 60], axis=0) + rng.normal(0, 0.005, (3060, 2))
    assert best_centres(Plane(), points, np.ones(3060), 3, np.zeros((0, 2))) == pytest.approx(middles, abs=3e-3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("[A, Lost], 1", "`Lost` has no place"),
        ("[A, Far], 1", "has `lat` and `lon`"),
        ("[A, Mill], 1", "has no demand"),
        ("[A], 1, weights: [1, 2]", "2 numbers for 1 site"),
        ("[A], 1, weights: [-1]", "0 or more"),
        ("[A], -1", "0 or more"),
        ("[A], 5000", "limit of 1,000"),
        ("[], 1", "nothing for the centers to serve"),
    ],
)
def test_mistakes(call, words):
    sites = """
        customer A { x: 0, y: 0, demand: 1 }
        customer Far { lat: 1, lon: 1, demand: 1 }
        customer Lost { demand: 1 }
        supplier Mill { x: 1, y: 1 }
    """
    assert words in errors_of(f"{sites}param spots = centers({call})")[0].message
