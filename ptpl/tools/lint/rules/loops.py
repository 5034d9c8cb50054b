"""Loops round which goods can go within one period, only to raise a load to a cheaper tier."""

from collections.abc import Iterator

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.base.graphs import components_in_order
from ptpl.explain.warnings.findings import Finding, by_statement
from ptpl.model.columns import distinct_periods
from ptpl.network.graph import MoveKind
from ptpl.tools.lint.subject import Subject

_TRIMMING_ROUNDS = 20


def timeless_loops(subject: Subject) -> Iterator[Finding]:
    network, loads = subject.network, subject.network.loads
    falls = np.array([not shape.never_falls for shape in subject.shapes])
    rewards = falls[distinct_periods(loads.tariff)].any(axis=1) | (distinct_periods(loads.cost.values) < 0).any(axis=1)
    if not rewards.any():
        return iter(())
    cells = subject.paths.cells
    terms = cells.terms_of(rewards[cells.row])
    return by_statement(
        loads.cost.origins,
        np.unique(cells.row[terms.cell[_on_timeless_loop(subject)[terms.move]]]),
        lambda row: (
            f"goods can go round a loop through {network.asset_name(loads.asset[row])} in no time, and a larger load "
            "costs less there, so a plan may circulate them just for the discount"
        ),
        "give a lane of the loop a `time`, remove one direction, or add `bump: true` to the tariff",
    )


def _on_timeless_loop(subject: Subject) -> Bools:
    graph, moves = subject.paths.graph, subject.paths.graph.moves
    passing = (moves.tail >= 0) & (moves.head >= 0) & (moves.kind != MoveKind.HOLD) & (subject.paths.duration == 0)
    kept = _trimmed(np.flatnonzero(passing), moves.tail, moves.head, graph.node_count)
    component = np.full(graph.node_count, -1)
    edges = list(zip(moves.tail[kept].tolist(), moves.head[kept].tolist(), strict=True))
    for number, members in enumerate(components_in_order(edges)):
        component[members] = number
    on_loop = np.zeros(len(graph), dtype=np.bool_)
    on_loop[kept] = component[moves.tail[kept]] == component[moves.head[kept]]
    return on_loop


def _trimmed(kept: Ints, tail: Ints, head: Ints, nodes: int) -> Ints:
    """Drops moves that nothing leads to or away from, which leaves none of a layered network to search one by one."""
    for _ in range(_TRIMMING_ROUNDS):
        entered, left = (np.bincount(end[kept], minlength=nodes) > 0 for end in (head, tail))
        stays = entered[tail[kept]] & left[head[kept]]
        if stays.all():
            break
        kept = kept[stays]
    return kept
