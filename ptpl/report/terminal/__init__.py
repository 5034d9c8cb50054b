"""A result on the terminal, as a list of sections. Each yields blocks if it has anything to say of the Result."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from ptpl.report.result import Result
from ptpl.report.terminal import cycle, firms, futures, insights, plan, summary, timeline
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
    plan.paths,
    plan.clock,
    plan.missed,
    plan.tiers,
    plan.at_capacity,
    plan.variables,
    insights.sections,
)


def _blocks(result: Result, *, whole: bool) -> Iterator[Block]:
    if not hasattr(result, "futures"):
        yield from (block for section in SECTIONS for block in section(result))
        return
    yield from (*summary.headline(result), *futures.sections(result, whole=whole), *insights.sections(result))
    if not whole:
        yield futures.hint()


def show_result(result: Result, *, whole: bool = False) -> None:
    show(_blocks(result, whole=whole), whole=whole, can_save=True)
