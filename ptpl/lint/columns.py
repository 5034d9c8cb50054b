"""Reading columns that may be constant over the periods."""

from typing import Any

from numpy.typing import NDArray


def distinct_periods(values: NDArray[Any]) -> NDArray[Any]:
    """A column by period, cut down to one period if it is only a view that repeats that one."""
    return values if values.strides[1] else values[:, :1]
