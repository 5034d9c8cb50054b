"""Times whole processes that print one JSON result."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

FAMILIES = Path(__file__).with_name("families")
PTPL = Path(sys.executable).with_name("ptpl")


class Measured(NamedTuple):
    result: dict[str, Any]
    seconds: float
    megabytes: float


def measure(command: Sequence[str | Path]) -> Measured:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        started = time.perf_counter()
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, _, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        return Measured(json.load(output), seconds, usage.ru_maxrss / 1024)


def ptpl_solve(folder: Path, *options: str) -> Measured:
    return measure([PTPL, "solve", folder / "model.ptpl", "--json", *options])


def make(family: str, name: str, seed: int, folder: Path) -> None:
    subprocess.run([sys.executable, FAMILIES / f"{family}.py", "make", name, str(seed), folder], check=True)


def baseline(family: str, folder: Path, *options: str) -> Measured:
    return measure([sys.executable, FAMILIES / f"{family}.py", "baseline", folder, *options])
