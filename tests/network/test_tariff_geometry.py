import math
from itertools import pairwise

import numpy as np
import pytest

from ptpl.network.tariffs.pieces import Margin, pieces
from ptpl.network.tariffs.segments import segments
from ptpl.network.tariffs.shape import shape_of
from tests.random_models import random_tariff
from tests.support import model_from

TOP = 130
LOADS = np.arange(1, 4 * TOP) / 4


def tariff_from(text):
    return model_from(f"supplier Mill {{ cost: {text} }}").network.tariffs[0]


def cheapest(found, load):
    return min((piece.cost(load) for piece in found if piece.low <= load <= piece.high), default=math.inf)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_the_cheapest_piece_is_the_price_as_written(seed):
    tariff = tariff_from(random_tariff(seed))
    found = pieces(tariff, TOP)
    assert [cheapest(found, load) for load in LOADS] == pytest.approx([tariff.price(load) for load in LOADS])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_what_a_shape_claims_is_true(seed):
    tariff = tariff_from(random_tariff(seed))
    shape = shape_of(tariff)
    loads = LOADS[shape.limit >= LOADS]
    prices = np.array([tariff.price(load) for load in loads])
    assert np.all(prices >= shape.trend * loads + shape.below - 1e-9)
    assert np.all(prices <= shape.trend * loads + shape.above + 1e-9)
    rises = np.diff(prices)
    assert not shape.never_falls or rises.min() >= -1e-9
    assert not shape.is_convex or np.diff(rises).min() >= -1e-9
    assert not shape.is_concave or np.diff(rises).max() <= 1e-9
    assert shape.steps or np.all(rises[loads[:-1] >= shape.settles_at] >= -1e-9)


@pytest.mark.parametrize(("word", "cheap_until"), [("from", 100 - Margin.USUAL.width_at(100)), ("above", 100)])
def test_a_dearer_tier_keeps_the_break_that_is_its_own(word, cheap_until):
    first, second = pieces(tariff_from(f"all_units {{ from 0: 2, {word} 100: 3 }}"))
    assert first.high == second.low == cheap_until


def test_a_discount_above_a_break_starts_a_margin_past_it():
    first, second = pieces(tariff_from("all_units { from 0: 3, above 100: 2 }"))
    assert first.high == second.low == 100.001


def test_tiers_on_one_line_are_one_segment():
    found = segments(tariff_from("incremental { from 0: 2, from 10: 2, from 20: 1 }"))
    assert [(before.high, after.slope) for before, after in pairwise(found)] == [(20, 1)]
