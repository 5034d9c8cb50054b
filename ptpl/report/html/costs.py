"""What the money goes on."""

from collections.abc import Iterator

from ptpl.base.wording import amount
from ptpl.model.model import AnyModel
from ptpl.report.html.figures import Chart, bars
from ptpl.report.result import Result


def charts(result: Result, model: AnyModel | None) -> Iterator[Chart]:
    paid = sorted(((kind, cost) for kind, cost in result.costs.items() if cost), key=lambda item: -item[1])
    if paid:
        total = sum(result.costs.values())
        yield bars("Costs", dict(paid), f"{amount(round(total, 2) or total)} in all.")
