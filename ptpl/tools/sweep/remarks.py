"""A sweep in a few sentences, for the terminal and the HTML page alike."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ptpl.base.wording import counted
from ptpl.report.result import Row, diagnostic_row
from ptpl.tools.sweep.sweep import Sweep

_MOST_GROUPS = 8
_MOST_SENTENCES = 4
_MOST_NAMES = 3


def tally(sweep: Sweep) -> str:
    """`4 runs: 3 optimal, 1 infeasible`."""
    statuses = Counter(run["status"] for _, run in sweep.runs())
    counts = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    runs = counted(len(sweep.job.cases), "run")
    whole = f"Unfinished, with {len(sweep.finished):,} of {runs}" if sweep.pending else runs
    return f"{whole}: {counts}" if counts else whole


def problems(sweep: Sweep) -> list[tuple[str, list[str]]]:
    """The names of runs, with the errors and warnings that they share. Those of the model as such are left out."""
    general = {_sentence(diagnostic_row(note)) for note in sweep.model.about.notes}
    groups: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for run in sorted((run for _, run in sweep.runs()), key=lambda run: run["objective"] is not None):
        sentences = (_sentence(row) for row in run["diagnostics"] if row["severity"] != "note")
        if own := tuple(sentence for sentence in sentences if sentence not in general):
            groups[own].append(run["name"])
    found = [("; ".join(_cut(names, _MOST_NAMES)), _cut(said, _MOST_SENTENCES)) for said, names in groups.items()]
    if left_out := sum(map(len, list(groups.values())[_MOST_GROUPS:])):
        found[_MOST_GROUPS:] = [(counted(left_out, "more run"), ["--json and -o give every message"])]
    return found


def _cut(items: Sequence[str], most: int) -> list[str]:
    return [*items[:most], f"and {len(items) - most:,} more"] if len(items) > most else list(items)


def _sentence(row: Row) -> str:
    """A diagnostic on one line, followed by its place or, if it has none, by its help."""
    if row["line"]:
        return " ".join(row["message"].split()) + f" ({row['file']}:{row['line']})"
    return " ".join("; ".join(filter(None, (row["message"], row["help"]))).split())
