"""Finishes a draft whose statements have all run."""

from __future__ import annotations

from pathlib import Path

from ptpl.base import limits
from ptpl.base.diagnostics import Diagnostic, Source
from ptpl.base.wording import listed, nearest
from ptpl.elaborate.assemble.changeovers import with_changeovers
from ptpl.elaborate.assemble.checks import check_attributes
from ptpl.elaborate.assemble.expansions import check_expansions
from ptpl.elaborate.assemble.fields import lane_fields
from ptpl.elaborate.assemble.firms import firms_of
from ptpl.elaborate.assemble.lots import check_lots
from ptpl.elaborate.assemble.measures import check_measures
from ptpl.elaborate.assemble.network import network_of
from ptpl.elaborate.assemble.orders import check_orders, orders_of
from ptpl.elaborate.assemble.recipe_cycles import check_recipe_cycles
from ptpl.elaborate.assemble.replaced_text import check_replaced_texts
from ptpl.elaborate.declare.draft import Draft
from ptpl.elaborate.declare.rows import key_columns
from ptpl.elaborate.evaluate.mentions import walk
from ptpl.model.model import About, AnyModel, NetworkModel, PolicyModel
from ptpl.model.settings import Settings
from ptpl.syntax import nodes

_PLAN_TOTALS = ("cost", "revenue", "profit")
_TELLING_WORDS = ("cost", "capacity", "demand")


def model_of(draft: Draft, source: Source) -> AnyModel | None:
    """Runs the checks that need the whole draft, and builds the model. None if there are errors."""
    world = draft.world
    problems = draft.world.problems
    settings = Settings()
    algebra = draft.formulas.finish()
    with problems.recording():
        settings = draft.solving.finish(draft.formulas.constraint_names)
    draft.overrides.check_scenarios()
    check_recipe_cycles(world, draft.recipes.all)
    _note_unread_columns(draft)
    check_replaced_texts(draft)
    limits.MODEL_CELLS.check((len(world.sites) + len(world.lanes)) * len(world.calendar), world.calendar.span)
    check_attributes(world)
    if world.has_policy:
        firms = firms_of(world, *draft.policy) if draft.policy else None
        return PolicyModel(_about(draft, source, settings), firms) if firms and not problems.has_errors else None
    check_orders(world)
    check_lots(world)
    _check_plan_totals(draft)
    if problems.has_errors:
        return None
    network = network_of(world, orders_of(world), draft.recipes.all, draft.service)
    network = with_changeovers(world, network, draft.changeovers.all.values())
    check_measures(world, network)
    check_expansions(world, network)
    if problems.has_errors:
        return None
    return NetworkModel(_about(draft, source, settings), network, algebra, lane_fields(world))


def _about(draft: Draft, source: Source, settings: Settings) -> About:
    return About(
        title=draft.title[1] if draft.title else Path(source.name).stem,
        settings=settings,
        params=draft.overrides.as_python(),
        scenarios=list(draft.overrides.scenarios),
        inputs=draft.inputs.files.paths,
        notes=draft.world.problems.diagnostics(),
    )


def _check_plan_totals(draft: Draft) -> None:
    symbols = draft.compiler.namespace.symbols
    for name in _PLAN_TOTALS:
        if name in symbols and len(draft.world.sites):
            message = f"in a model with a network, `{name}` is the plan's, so it cannot name a {symbols[name].kind}"
            draft.world.problems.error("reserved-name", message, symbols[name].span, "rename it")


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
        absent = [name for name in known if name not in table.columns and name not in given]
        for name, column in table.columns.items():
            if name in sheet.read:
                continue
            if name in attributes and name not in given and (edition := attributes[name].edition) > 1:
                message = f"{table.label}: the column `{column.header}` gives `{name}` only from edition {edition} on"
                help = f"to use it, put `edition {edition}` above this; to keep it as plain data, `field {name}`"
                world.problems.add(Diagnostic("warning", "edition", message, span, help), topic=name)
            elif meant := _likely_meant(name, absent):
                message = f"{table.label}: nothing reads the column `{column.header}`, which looks like `{meant}`"
                help = f"if that is what it holds, rename it or write `{{ {meant}: row.{name} }}`"
                world.problems.add(Diagnostic("warning", "near-column", message, span, help), topic=name)
            else:
                harmless.append(f"`{column.header}`")
        if harmless and len(table):
            message = f"{table.label}: nothing reads the column{'s' * (len(harmless) > 1)} {listed(harmless, most=12)}"
            world.problems.add(Diagnostic("note", "unread-columns", message, span))


def _likely_meant(column: str, attributes: list[str]) -> str | None:
    """The attribute that a column's name resembles: `capacity` for `capcity`, and `cost` for `unit_cost`."""
    within = (word for word in column.split("_") if word in _TELLING_WORDS and word in attributes)
    return nearest(column, attributes, cutoff=0.75) or next(within, None)
