"""A result in a notebook: its summary as a little HTML, and a whole page in a frame."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from ptpl.base.wording import amount
from ptpl.report.headline import figures, how_solved, is_remark, verdict
from ptpl.report.numbers import is_number, money, rounded
from ptpl.report.own_words import named_costs, single_reports
from ptpl.report.result import Result
from ptpl.report.text import printable

_MOST_ROWS = 20
_MOST_PROBLEMS = 5


class ShownPage:
    """A report, which a notebook shows in place. `html` is the whole page."""

    def __init__(self, html: str, height: int) -> None:
        self.html, self._height = html, height

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {int(self._height)}px; border: 0"
        return f'<iframe sandbox="allow-scripts allow-downloads" style="{style}" srcdoc="{escape(self.html)}"></iframe>'

    def __repr__(self) -> str:
        return "<a ptpl report, which a notebook would show here>"


def summary_html(result: Result) -> str:
    problems = [row for row in result.diagnostics if row["severity"] != "note" and not is_remark(row)]
    remarks = [
        *how_solved(result),
        *(f"{row['severity'].title()}: {row['message']}" for row in problems[:_MOST_PROBLEMS]),
    ]
    reports = single_reports(result)
    return card(
        " · ".join([verdict(result), *figures(result)]),
        remarks,
        {
            "Costs": {kind: money(cost) for kind, cost in named_costs(result).items()},
            "Reports": {name: rounded(value) if is_number(value) else str(value) for name, value in reports.items()},
            "Rows": row_counts(result.to_dict() | getattr(result, "report_tables", {})),
        },
    )


def row_counts(document: Mapping[str, Any]) -> dict[str, str]:
    return {name: amount(len(rows)) for name, rows in document.items() if isinstance(rows, list) and rows}


def card(heading: str, remarks: Iterable[str], tables: Mapping[str, Mapping[str, str]]) -> str:
    """A heading, some sentences, and small tables side by side. All of it is plain text."""
    lines = "".join(f"<div>{_text(remark.replace('`', ''))}</div>" for remark in remarks)
    beside = "".join(_table(title, list(rows.items())) for title, rows in tables.items() if rows)
    # The classes keep a notebook from reading a name with two dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><strong>{_text(heading)}</strong>{lines}'
        f'<div style="display: flex; flex-wrap: wrap; align-items: start; gap: 2em">{beside}</div></div>'
    )


def _table(title: str, rows: Sequence[tuple[str, str]]) -> str:
    if len(rows) > _MOST_ROWS:
        rows = [*rows[:_MOST_ROWS], (f"and {len(rows) - _MOST_ROWS:,} more", "")]
    left, right = 'style="text-align: left"', 'style="text-align: right; padding-left: 1em; white-space: nowrap"'
    body = "".join(f"<tr><td {left}>{_text(name)}</td><td {right}>{_text(value)}</td></tr>" for name, value in rows)
    return (
        f'<table style="margin: 0.5em 0; width: auto"><tr><th colspan="2" {left}>{_text(title)}</th></tr>{body}</table>'
    )


def _text(text: str) -> str:
    return escape(printable(text))
