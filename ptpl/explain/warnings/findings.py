"""What a rule finds, and how like findings become one warning with a count."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Ints
from ptpl.base.diagnostics import Diagnostic, Label, Span
from ptpl.model.columns import Origins

_MOST_LISTED = 10


class Finding(NamedTuple):
    """What a warning rule found. It stands for `instances` like cases, and describes the first."""

    message: str
    span: Span | None
    help: str
    related: tuple[Label, ...] = ()
    instances: int = 1

    def as_warning(self, code: str) -> Diagnostic:
        more = f" (and {self.instances - 1:,} more like it)" if self.instances > 1 else ""
        return Diagnostic("warning", code, self.message + more, self.span, self.help, self.related)


def at_entry(origins: Origins, entry: int, message: str, help: str) -> Finding:
    """A finding at the place that wrote an entry of a column, naming the table's row if it came from one."""
    row = origins.table_row(entry)
    return Finding(f"{row}: {message}" if row else message, origins.span(entry), help)


def by_statement(origins: Origins, entries: Ints, describe: Callable[[int], str], help: str) -> Iterator[Finding]:
    """One finding for each place that wrote some of the entries, however many a loop or a table made there."""
    _, firsts, counts = np.unique(origins.place[entries], return_index=True, return_counts=True)
    for entry, count in zip(entries[firsts].tolist(), counts.tolist(), strict=True):
        yield at_entry(origins, entry, describe(entry), help)._replace(instances=count)


def collapsed(findings: Iterable[Finding]) -> Iterator[Finding]:
    """A rule's findings in one file, or just the first of them where they are too many to read."""
    by_file: dict[str | None, list[Finding]] = defaultdict(list)
    for finding in findings:
        by_file[finding.span.source.name if finding.span else None].append(finding)
    for alike in by_file.values():
        if len(alike) > _MOST_LISTED:
            yield alike[0]._replace(instances=sum(finding.instances for finding in alike))
        else:
            yield from alike
