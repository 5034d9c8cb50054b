"""A result on the terminal, as a list of sections. Each yields blocks if it has anything to say of the Result."""

from collections.abc import Callable, Iterable, Sequence

from ptpl.report.result import Result
from ptpl.report.terminal import cycle, firms, insights, plan, summary, timeline
from ptpl.report.terminal.blocks import Block, show

Section = Callable[[Result], Iterable[Block]]

SECTIONS: Sequence[Section] = (
    summary.headline,
    firms.sections,
    cycle.sections,
    summary.goals,
    summary.costs,
    summary.reports,
    plan.opened,
    timeline.timeline,
    timeline.costs_by_period,
    plan.goods,
    plan.changeovers,
    plan.clock,
    plan.missed,
    plan.tiers,
    plan.at_capacity,
    plan.variables,
    insights.sections,
)


def show_result(result: Result, *, whole: bool = False) -> None:
    show((block for section in SECTIONS for block in section(result)), whole=whole, can_save=True)
