"""What can be said about a model's tables only once all its statements have run."""

from __future__ import annotations

from dataclasses import replace

from ptpl.base.diagnostics import Diagnostic
from ptpl.base.wording import listed, nearest
from ptpl.elaborate.declare.draft import Draft, StartAgain
from ptpl.elaborate.declare.rows import key_columns
from ptpl.elaborate.evaluate.mentions import walk
from ptpl.elaborate.world.sheets import TableValue
from ptpl.syntax import nodes

_TELLING_WORDS = ("cost", "capacity", "demand")
_OFFER_THEIR_OWN = ("unknown-column", "missing-column")


def settle_unit_columns(draft: Draft) -> None:
    """Starts evaluation again if a column with a unit should have given way. Otherwise reports those in doubt."""
    given_way = draft.unit_columns.should_give_way()
    if given_way != draft.foresight.given_way and draft.uncertainties.is_first:
        raise StartAgain(replace(draft.foresight, given_way=given_way))
    draft.unit_columns.report_doubts()


def review_columns(draft: Draft) -> None:
    _note_unread_columns(draft)
    if draft.uncertainties.is_first:
        _note_dashes(draft)
        _offer_other_places(draft)


def _note_dashes(draft: Draft) -> None:
    """A dash is 0, as accountants mean it. In a list of rates, someone may have meant "not offered"."""
    for table, sheet in draft.sheets.items():
        read = sheet.read | sheet.read_by_bare_name
        if dashed := [column for name, column in table.columns.items() if name in read and column.has_dash_for_zero()]:
            headers = listed([f"`{column.header}`" for column in dashed])
            is_price = any(word in column.name for column in dashed for word in ("cost", "rate", "freight"))
            message, help = f"{table.label}: a dash in {headers} is 0", 'if it means "none", skip it with `!= "-"`'
            found = Diagnostic("warning" if is_price else "note", "dash", message, sheet.named_at, help)
            draft.world.problems.add(found, topic=message)


def _offer_other_places(draft: Draft) -> None:
    """Where a table's cells led to errors, and rows above its header were passed over, says that this was a guess."""
    problems = draft.world.problems
    errors = [found for found in problems.diagnostics() if found.severity == "error"] if problems.has_errors else []
    for table, sheet in draft.sheets.items():
        codes = [found.code for found in errors if table.label in found.message]
        if codes and (table.guessed_header or 1) > 1 and not any(code in _OFFER_THEIR_OWN for code in codes):
            message = f"{table.label}: the place of the table is a guess"
            help = sheet.other_places().lstrip(". ")
            problems.add(Diagnostic("note", "guessed-header", message, sheet.named_at, help), topic=message)


def _note_unread_columns(draft: Draft) -> None:
    """Notes the table columns that nothing reads, and warns of any whose name is nearly an attribute's."""
    world = draft.world
    for sheet, node in draft.declaring_sheets.items():
        table = sheet.table
        span = node.file.span
        harmless = []
        attributes = world.attributes.get(node.kind, {})
        known = [*(name for name, one in attributes.items() if one.edition <= world.edition), *key_columns(node.kind)]
        given = {pair.key.span.text for pair in walk(node) if isinstance(pair, nodes.Pair)}
        absent = [name for name in known if not (table.named(name) or name in given or _is_implied(sheet, name))]
        for name, column in table.columns.items():
            if name in sheet.read or name in sheet.read_by_bare_name:
                continue
            bare = next((word for word in (*attributes, *absent) if column in table.with_unit(word)), name)
            if bare in attributes and bare not in given and (edition := attributes[bare].edition) > world.edition:
                message = f"{table.label}: the column `{column.header}` gives `{bare}` only from edition {edition} on"
                help = f"to use it, put `edition {edition}` above this; to keep it as plain data, `field {bare}`"
                world.problems.add(Diagnostic("warning", "edition", message, span, help), topic=name)
            elif meant := _likely_meant(bare, absent):
                message = f"{table.label}: nothing reads the column `{column.header}`, which looks like `{meant}`"
                help = f"if that is what it holds, rename it or write `{{ {meant}: row.{name} }}`"
                world.problems.add(Diagnostic("warning", "near-column", message, span, help), topic=name)
            else:
                harmless.append(f"`{column.header}`")
        if harmless and len(table):
            message = f"{table.label}: nothing reads the column{'s' * (len(harmless) > 1)} {listed(harmless, most=12)}"
            world.problems.add(Diagnostic("note", "unread-columns", message, span))


def _is_implied(sheet: TableValue, name: str) -> bool:
    return any(column.name in sheet.read_by_bare_name for column in sheet.table.with_unit(name))


def _likely_meant(column: str, attributes: list[str]) -> str | None:
    """The attribute that a column's name resembles: `capacity` for `capcity`, and `cost` for `unit_cost`."""
    within = (word for word in column.split("_") if word in _TELLING_WORDS and word in attributes)
    return nearest(column, attributes, cutoff=0.75) or next(within, None)
