"""Solves a model on a fresh Dask cluster on this machine, whose workers have one thread each."""

import logging
from pathlib import Path

from processes import Measured, ptpl_solve


def solve_on_workers(count: int, folder: Path, *options: str) -> Measured:
    """The time is that of `ptpl solve` alone, from when the workers are up."""
    from distributed import LocalCluster

    setup = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
    with LocalCluster(n_workers=count, threads_per_worker=1, **setup) as cluster:
        return ptpl_solve(folder, "--cluster", cluster.scheduler_address, *options)
