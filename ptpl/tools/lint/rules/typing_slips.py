"""Slips in entering data: thousands separators in a list, and rows that stand twice in a table."""

from collections.abc import Iterator

import numpy as np

from ptpl.base.arrays import Ints
from ptpl.base.diagnostics import Span
from ptpl.explain.warnings.findings import Finding
from ptpl.syntax import nodes
from ptpl.syntax.thousands import grouped_thousands, may_group_thousands
from ptpl.syntax.walk import walk
from ptpl.tables import Table
from ptpl.tools.lint.reading import Reading


def thousands_separators(reading: Reading) -> Iterator[Finding]:
    for module in reading.modules:
        for node in walk(module) if may_group_thousands(module.source.text) else ():
            items = node.items if isinstance(node, nodes.ListOf) else getattr(node, "arguments", ())
            slips = sorted(at for at in grouped_thousands(items) if not items[at - 1].span.text.startswith("0"))
            if slips:
                span = Span(module.source, items[slips[0] - 1].span.start, items[slips[0]].span.end)
                meant = f"`{span.text.replace(',', '')}` or `{span.text.replace(',', '_')}`"
                help = f"write {meant} for one number, and put a space after the comma for two"
                yield Finding(f"`{span.text}` is read as two numbers", span, help, instances=len(slips))


def duplicate_rows(reading: Reading) -> Iterator[Finding]:
    """Finds rows that repeat an earlier one. It skips a model with errors, since the repeat may be one of them."""
    for table, named_at in reading.tables.items() if reading.elaboration.model else ():
        if not _has_a_key(table):
            continue
        first_alike = _first_alike(table)
        repeats = np.flatnonzero(first_alike != np.arange(len(table)))
        if len(repeats):
            row, earlier = table.row_numbers[repeats[0]], table.row_numbers[first_alike[repeats[0]]]
            help = "delete the repeat, or if both are meant, add a column that tells them apart"
            yield Finding(f"{table.label}: row {row} repeats row {earlier}", named_at, help, instances=len(repeats))


def _has_a_key(table: Table) -> bool:
    """Whether a table's rows should be distinct. A lone column is a plain list, in which values may well repeat."""
    return len(table) > 1 and len(table.columns) > 1


def _first_alike(table: Table) -> Ints:
    """For each row, the first that has the same text in every column."""
    key, size = np.zeros(len(table), dtype=np.int64), 1
    for column in table.columns.values():
        width = int(column.codes.max()) + 1
        if size * width >= 2**62:
            key, size = np.unique(key, return_inverse=True)[1], len(table)
        key, size = key * width + column.codes, size * width
    _, firsts, group = np.unique(key, return_index=True, return_inverse=True)
    return firsts[group]
