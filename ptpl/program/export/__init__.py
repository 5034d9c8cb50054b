"""A program as a file that other solvers read. Each format is a module whose `lines` takes a Listing."""

from collections.abc import Callable, Iterator

from ptpl.program.export import lp, mps
from ptpl.program.export.listing import Listing

WRITERS: dict[str, Callable[[Listing], Iterator[str]]] = {".lp": lp.lines, ".mps": mps.lines}


def file_content(listing: Listing, suffix: str) -> bytes:
    return "".join(f"{line}\n" for line in WRITERS[suffix](listing)).encode("ascii")
