import numpy as np
import pytest

from ptpl.program.expressions import Expressions


def random_sums(rng, size=6, columns=5, terms=14):
    row, column = rng.integers(size, size=terms), rng.integers(columns, size=terms)
    return Expressions(row, column, rng.integers(-3, 4, terms).astype(float), rng.random(size))


@pytest.mark.parametrize("seed", range(10))
def test_arithmetic_agrees_with_that_on_the_values(seed):
    rng = np.random.default_rng(seed)
    first, second, x, factors = random_sums(rng), random_sums(rng, terms=3), rng.random(5), rng.random(6)
    picked, group = rng.integers(6, size=9), rng.integers(-1, 3, size=6)
    a, b = first.at(x), second.at(x)
    assert (factors * first - second + 2).merged().at(x) == pytest.approx(factors * a - b + 2)
    assert Expressions.stacked([first[picked], second[picked], first.total()]).at(x) == pytest.approx(
        [*a[picked], *b[picked], a.sum()]
    )
    assert first.summed(group, 3).at(x) == pytest.approx([a[group == which].sum() for which in range(3)])
    assert first.merged().between(2, 5).at(x) == pytest.approx(a[2:5])


def test_terms_that_cancel_leave_nothing():
    x = Expressions.of(np.array([0]))
    assert len((x * 0.1 + x * 0.2 - x * 0.3).merged().value) == 0


def test_the_largest_value_takes_each_variable_at_its_better_end():
    x, y = Expressions.of(np.array([0])), Expressions.of(np.array([1]))
    assert (2 * x - y + 1).largest(np.array([0.0, -3]), np.array([5, np.inf])) == [14]
