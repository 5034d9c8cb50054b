"""The `ptpl` command. Each command is a module, listed in `app.py`."""

import sys
import time
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command line, by default that of this process, and gives its exit code."""
    started = time.perf_counter()
    from ptpl.cli.app import dispatch
    from ptpl.cli.boundary import guarded

    words = list(sys.argv[1:] if arguments is None else arguments)
    wants_json = "--json" in words and not {"--help", "-h"} & set(words)
    return guarded(lambda: dispatch(words, started), wants_json=wants_json)
