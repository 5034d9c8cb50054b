"""Commas that look like thousands separators, though they part two numbers."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ptpl.syntax.nodes import Node

_THOUSANDS = re.compile(r"[0-9]{1,3},[0-9]{3}(\.[0-9]+)?")


def may_group_thousands(text: str) -> bool:
    """Whether a file has anything like `1,200` in it. This quick test spares most files a search of their tree."""
    return _THOUSANDS.search(text) is not None


def grouped_thousands(items: Sequence[Node]) -> set[int]:
    """The positions of items that may be the thousands of `[1,200, 1,500]`."""
    spans = list(pairwise(item.span for item in items))
    tight = {
        number
        for number, (left, right) in enumerate(spans, 1)
        if left.end + 1 == right.start and _THOUSANDS.fullmatch(left.source.text, left.start, right.end)
    }
    has_spaced_commas = any(left.end + 1 < right.start for left, right in spans)
    return tight if has_spaced_commas or any(items[number].span.text.startswith("0") for number in tight) else set()
