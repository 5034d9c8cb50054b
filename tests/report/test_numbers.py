import json
import math
import random

import numpy as np
import pytest

from ptpl.base.noise import clean
from ptpl.report.json_text import to_json
from ptpl.report.numbers import plain


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (23.9999999997, "24"),
        (2.99999999, "3"),
        (2399999.99997, "2400000"),
        (0.1 + 0.2, "0.3"),
        (-0.0, "0"),
        (1234.5678000000003, "1234.5678"),
        (1 / 3, "0.333333333333"),
        (3e-11, "3e-11"),
        (100.001, "100.001"),
        (1e12 + 0.5, "1000000000000.5"),
        (1e300, "1e+300"),
        (math.inf, "None"),
        (math.nan, "None"),
    ],
)
def test_noise_goes_and_real_digits_stay(value, text):
    assert repr(clean(value)) == text


def test_no_value_moves_as_far_as_the_checker_would_notice():
    generator = random.Random(1)
    for _ in range(3000):
        value = round(generator.uniform(1, 10), generator.randint(0, 15)) * 10.0 ** generator.randint(-12, 14)
        value *= 1 + generator.choice([0, 1e-10, 1e-8, -1e-7, 1e-6])
        assert abs(clean(value) - value) <= 1.01e-7 * min(value, 1) + 1e-9 * value


def test_numpy_values_become_plain():
    cleaned = plain({"a": (np.int64(2), np.float64(0.99999999999), np.bool_(True)), "b": np.array([np.inf])})
    assert json.dumps(cleaned) == '{"a": [2, 1, true], "b": [null]}'


def test_json_layout_never_touches_the_text_inside():
    document = {"rows": [{"name": "a},\n{b", "list": [{"x": 1}, {"x": 2}]}, {"name": "}, {"}], "none": []}
    assert json.loads(to_json(document)) == document


def test_json_holds_no_nan_or_infinity():
    assert json.loads(to_json({"rows": [{"a": math.nan}], "b": -math.inf})) == {"rows": [{"a": None}], "b": None}
