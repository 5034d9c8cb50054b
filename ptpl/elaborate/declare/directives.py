"""The statements about the model as a whole, of which it has at most one each; and its scenarios."""

from __future__ import annotations

from dataclasses import replace

from ptpl.base.diagnostics import Label, fail
from ptpl.elaborate.declare.draft import Frame, StartAgain
from ptpl.elaborate.declare.overrides import scenario_entries, scenario_name
from ptpl.elaborate.evaluate.blocks import compile_options
from ptpl.elaborate.evaluate.mentions import bare
from ptpl.elaborate.world.coercion import as_name, in_range
from ptpl.elaborate.world.values import Scope, Step
from ptpl.model.network import Service
from ptpl.model.schema import EDITION, SHARE
from ptpl.syntax import nodes


def compile_title(frame: Frame, node: nodes.Title) -> Step:
    """Compiles `model NAME`. A file's own title wins over that of one it includes."""
    draft = frame.draft
    label = frame.compiler.label(node.name)
    depth = len(frame.files)

    def run(scope: Scope) -> None:
        draft.only_once(f"the title of `{node.span.source.name}`", node.span)
        if draft.title is None or depth < draft.title[0]:
            draft.title = depth, str(as_name(label(scope), node.name.span))

    return run


def compile_edition(frame: Frame, node: nodes.Edition) -> Step:
    if node.number.value not in range(1, EDITION + 1):
        help = f"the newest is `edition {EDITION}`; a later one needs a newer ptpl"
        raise fail("edition", f"there is no edition {node.number.span.text}", node.number.span, help)

    def run(_: Scope) -> None:
        frame.world.edition = int(node.number.value)

    return run


def compile_periods(frame: Frame, node: nodes.Periods) -> Step:
    code = frame.compiler.quantity(node.value)

    def run(scope: Scope) -> None:
        frame.draft.only_once("`periods`", node.span)
        frame.world.calendar.declare(code(scope), node.value.span, node.span)

    return run


def compile_discount(frame: Frame, node: nodes.Discount) -> Step:
    world, code = frame.world, frame.compiler.quantity(node.rate)

    def run(scope: Scope) -> None:
        frame.draft.only_once("`discount`", node.span)
        if world.undiscounted:
            message, used = (
                "`present` is used above this, where nothing was discounted",
                Label(world.undiscounted, "here"),
            )
            raise fail("late-discount", message, node.span, "move this statement to the top", [used])
        world.discount = in_range(code(scope), SHARE, node.rate.span, "the rate of `discount`"), node.span

    return run


def compile_service(frame: Frame, node: nodes.ServiceBlock) -> Step:
    read = compile_options(frame.compiler, "service", node.block)

    def run(scope: Scope) -> None:
        frame.draft.only_once("`service`", node.span)
        given, spans, _ = read(scope)
        if "target" not in given:
            raise fail("missing-attribute", "`service` has no `target`", node.span, "write `service { target: 95% }`")
        if "exponent" in given and "penalty" not in spans:
            raise fail("misplaced-attribute", "`exponent` means nothing without a `penalty`", spans["exponent"])
        frame.draft.service = Service(given["target"], given.get("penalty"), given.get("exponent", 1.0), node.span)

    return run


def expect_policy(frame: Frame) -> None:
    if not frame.world.has_policy:
        raise StartAgain(replace(frame.draft.foresight, has_policy=True))


def compile_policy(frame: Frame, node: nodes.Policy) -> Step:
    expect_policy(frame)
    read = compile_options(frame.compiler, "policy", node.block)

    def run(scope: Scope) -> None:
        frame.draft.only_once("`policy`", node.span)
        frame.draft.policy = read(scope), node.span

    return run


def compile_scenario(frame: Frame, node: nodes.Scenario) -> Step:
    draft = frame.draft
    name = scenario_name(node)
    entries = scenario_entries(node)

    def run(_: Scope) -> None:
        draft.only_once(f"the scenario `{name}`", node.name.span)
        draft.overrides.scenarios[name] = node
        if name == draft.overrides.wanted_scenario and draft.foresight.scenario is None:
            raise StartAgain(replace(draft.foresight, scenario=entries))

    return run


def compile_goal(frame: Frame, node: nodes.Goal) -> Step:
    if not frame.world.has_policy:
        code = frame.compiler.quantity(node.value)
        options = compile_options(frame.compiler, "goal", node.block)
        return lambda scope: frame.draft.formulas.add_goal(node, code, options, scope)
    if node.sense != "maximize" or bare(node.value) != nodes.Name(node.span, "capital"):
        message = "the objective of a `policy` model is always `maximize capital`"
        raise fail("misplaced-statement", message, node.span, "remove this line")
    if node.block:
        message = "the objective of a `policy` model takes no options"
        raise fail("misplaced-entry", message, node.block.span, "remove this block")
    return lambda _: frame.draft.only_once("the objective", node.span)


def compile_solve(frame: Frame, node: nodes.Solve) -> Step:
    read = compile_options(frame.compiler, "solve", node.block)

    def run(scope: Scope) -> None:
        frame.draft.only_once("`solve`", node.span)
        frame.draft.solving.solve(node, lambda: read(scope))

    return run


def compile_formulate(frame: Frame, node: nodes.Formulate) -> Step:
    def run(_: Scope) -> None:
        frame.draft.only_once("the formulation", node.span)
        frame.draft.solving.formulate(node)

    return run
