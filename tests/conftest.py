import gc
import os
import signal

import pytest

FEW_SEEDS = 4


def pytest_configure():
    # A shell starts background jobs with Ctrl-C ignored. ptpl respects that, and the tests of Ctrl-C must not.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # As the `ptpl` command does: neither idle threads nor the search for garbage should take the tests' time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    # Many tests start a process, which would spend a second on compiling the package anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks as `thorough` all but the first third of a slow test's `range` of seeds."""
    for item in (item for item in items if item.get_closest_marker("slow")):
        for name, values, *_ in (mark.args for mark in item.iter_markers("parametrize")):
            is_of_seeds = name == "seed" and isinstance(values, range)
            if is_of_seeds and values.index(item.callspec.params["seed"]) >= max(FEW_SEEDS, len(values) / 3):
                item.add_marker("thorough")
