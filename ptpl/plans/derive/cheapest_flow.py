"""The cheapest flow through a small graph, by successive shortest paths."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from typing import NamedTuple

_EMPTY = 1e-9


class Price(NamedTuple):
    """Broken rules weigh more than any money."""

    faults: float = 0.0
    money: float = 0.0

    def plus(self, other: Price, times: float = 1.0) -> Price:
        return Price(round(self.faults + times * other.faults, 5), self.money + times * other.money)


FREE = Price()


class Graph:
    """Arc `a` is stored beside its reverse, `a ^ 1`. Lengths are whole numbers, so rounding makes no negative cycle."""

    def __init__(self) -> None:
        self._leaving: dict[int, list[int]] = defaultdict(list)
        self._head: list[int] = []
        self._free: list[float] = []
        self._length: list[int] = []
        self._prices: list[tuple[int, Price]] = []

    def arc(self, tail: int, head: int, capacity: float = math.inf, price: Price = FREE) -> int:
        """An arc that costs `price` for each unit on it."""
        arc = self._link(tail, head, capacity, _length(price))
        self._prices.append((arc ^ 1, price))
        return arc

    def need(self, tail: int, head: int, quantity: float, price: Price) -> int:
        """An arc that costs `price` for each unit by which it falls short of `quantity`."""
        arc = self._link(tail, head, quantity, -_length(price))
        self._prices.append((arc, price))
        return arc

    def _link(self, tail: int, head: int, capacity: float, length: int) -> int:
        arc = len(self._head)
        self._leaving[tail].append(arc)
        self._leaving[head].append(arc ^ 1)
        self._head += [head, tail]
        self._free += [capacity, 0.0]
        self._length += [length, -length]
        return arc

    def flow(self, arc: int) -> float:
        return self._free[arc ^ 1]

    def send(self, source: int, sink: int) -> Price:
        """Sends all that can leave the source, and gives the price of it."""
        while path := self._shortest_path(source, sink):
            quantity = min(self._free[arc] for arc in path)
            for arc in path:
                self._free[arc] -= quantity
                self._free[arc ^ 1] += quantity
        total = FREE
        for arc, price in self._prices:
            total = total.plus(price, self._free[arc])
        return total

    def _shortest_path(self, source: int, sink: int) -> list[int]:
        distance, reached_by = {source: 0}, {}
        queue, queued = deque([source]), {source, sink}
        while queue:
            tail = queue.popleft()
            queued.remove(tail)
            for arc in self._leaving[tail]:
                head, length = self._head[arc], distance[tail] + self._length[arc]
                if self._free[arc] > _EMPTY and length < distance.get(head, math.inf):
                    distance[head], reached_by[head] = length, arc
                    if head not in queued:
                        queued.add(head)
                        queue.append(head)
        path, node = [], sink
        while node in reached_by:
            path.append(reached_by[node])
            node = self._head[path[-1] ^ 1]
        return path


def _length(price: Price) -> int:
    return (round(price.faults) << 128) + round(price.money * 1e9)
