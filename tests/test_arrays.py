import numpy as np

from ptpl.arrays import distinct, median


def test_distinct_and_median_agree_with_numpy():
    random = np.random.default_rng(1)
    for size in range(1, 30):
        values = random.integers(-5, 5, size) / 2
        assert distinct(values).tolist() == np.unique(values).tolist()
        assert median(values) == np.median(values)
