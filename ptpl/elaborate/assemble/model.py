"""Finishes a draft whose statements have all run."""

from __future__ import annotations

from pathlib import Path

from ptpl.base import limits
from ptpl.base.diagnostics import Source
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
from ptpl.elaborate.assemble.table_remarks import review_columns, settle_unit_columns
from ptpl.elaborate.declare.draft import Draft
from ptpl.model.model import About, AnyModel, NetworkModel, PolicyModel
from ptpl.model.settings import Settings

_PLAN_TOTALS = ("cost", "revenue", "profit")


def model_of(draft: Draft, source: Source) -> AnyModel | None:
    """Runs the checks that need the whole draft, and builds the model. None if there are errors."""
    world = draft.world
    problems = draft.world.problems
    settle_unit_columns(draft)
    settings = Settings()
    algebra = draft.formulas.finish()
    with problems.recording():
        settings = draft.solving.finish(draft.formulas.constraint_names)
    draft.overrides.check_scenarios()
    check_recipe_cycles(world, draft.recipes.all)
    review_columns(draft)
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
