"""Finds the statements that give prices by product from a table. What such a list leaves out must not be free.

They are found in the text, because a table without rows runs no statement and gives no price.
"""

from collections.abc import Iterator

from ptpl.elaborate.declare.draft import Frame
from ptpl.elaborate.evaluate.blocks import key_of
from ptpl.elaborate.evaluate.mentions import mentions, walk
from ptpl.elaborate.world.sheets import TableValue
from ptpl.syntax import nodes


def note_table(frame: Frame, node: nodes.RowDeclarations, sheet: TableValue) -> None:
    """Records `KIND from "file"` as a price list if it gives a `cost` by product, in columns or in its block."""
    entries = node.block.entries if node.block else ()
    given = {*sheet.table.columns, *(key_of(entry) for entry in entries if isinstance(entry, nodes.Pair))}
    if sheet.table.named("cost") or frame.draft.unit_columns.giving(sheet, "cost"):
        given.add("cost")
    if {"product", "cost"} <= given or _prices_by_row(node, {"row", *_rows_bound_in(frame, node)}):
        frame.world.price_lists.setdefault(node.kind, node.span)


def note_loop(frame: Frame, node: nodes.For) -> None:
    """Records a loop as a price list if it gives a `cost` by product from a table's rows.

    One such is `for b in bids { supplier b.bidder { product b.item { cost: b.price } } }`.
    """
    if rows := set(_rows_bound_in(frame, node)):
        bound = {binding.name.text for binding in walk(node) if isinstance(binding, nodes.Binding)}
        for inner in walk(node):
            if isinstance(inner, nodes.LaneDeclaration):
                kind, names = "lane", mentions(inner.origin) | mentions(inner.destination)
            elif isinstance(inner, nodes.Declaration):
                kind, names = inner.kind, mentions(inner.name)
            else:
                continue
            # One supplier's own table of prices says nothing about the other suppliers.
            if names & bound and _prices_by_row(inner, rows):
                frame.world.price_lists.setdefault(kind, inner.span)


def _rows_bound_in(frame: Frame, node: nodes.Node) -> Iterator[str]:
    symbols = frame.compiler.namespace.symbols
    tables = {name for name in mentions(node) if name in symbols and symbols[name].kind == "table"}
    for binding in walk(node) if tables else ():
        if (
            isinstance(binding, nodes.Binding)
            and isinstance(binding.items, nodes.Name)
            and binding.items.text in tables
        ):
            yield binding.name.text


def _prices_by_row(node: nodes.Node, rows: set[str]) -> bool:
    nested = (entry for block in walk(node) if isinstance(block, nodes.ProductBlock) for entry in walk(block))
    return any(
        isinstance(entry, nodes.Pair) and key_of(entry) == "cost" and mentions(entry.value) & rows for entry in nested
    )
