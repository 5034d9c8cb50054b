"""Strongly connected and connected components of a graph."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ptpl.base.arrays import Ints


def components_in_order(edges: Sequence[tuple[int, int]]) -> list[list[int]]:
    """The strongly connected components, in topological order (Kosaraju's algorithm)."""
    onward: dict[int, list[int]] = defaultdict(list)
    backward: dict[int, list[int]] = defaultdict(list)
    for tail, head in edges:
        onward[tail].append(head)
        backward[head].append(tail)
    finished = [node for tree in _searches(list(onward), onward) for node in tree]
    return list(_searches(reversed(finished), backward))


def _searches(roots: Iterable[int], neighbours: Mapping[int, list[int]]) -> Iterator[list[int]]:
    """Depth-first search from each unvisited root. Yields the nodes of each search tree in post-order."""
    seen: set[int] = set()
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        path, finished = [(root, iter(neighbours[root]))], []
        while path:
            node = next((node for node in path[-1][1] if node not in seen), None)
            if node is None:
                finished.append(path.pop()[0])
            else:
                seen.add(node)
                path.append((node, iter(neighbours[node])))
        yield finished


def linked(member: Ints, link: Ints, member_count: int) -> Ints:
    """Labels each member with the lowest member of its connected component.

    `member[i]` has `link[i]`, and members that share a link are connected.
    """
    group = np.arange(member_count)
    while True:
        of_link = np.full(link.max(initial=-1) + 1, member_count)
        np.minimum.at(of_link, link, group[member])
        joined = group.copy()
        np.minimum.at(joined, group[member], of_link[link])
        joined = joined[joined[joined]]
        if np.array_equal(joined, group):
            return group
        group = joined
