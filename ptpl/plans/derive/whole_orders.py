"""Which shipment brought which whole order. That is bin packing, so it is a search, and a bounded one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ptpl.plans.derive.account import LATE_OR_SPLIT, OVERFULL, Account, Delivery, Settlement, Want, settle_account
from ptpl.plans.derive.cheapest_flow import FREE, Price
from ptpl.verify.tolerance import ABSOLUTE, RELATIVE

_STEPS_TO_FIND = 200_000
_STEPS_TO_IMPROVE = 3_000
_STEPS_PER_SETTLEMENT = 20
_MOST_BITS = 400_000_000


class Shipment(NamedTuple):
    lane: int
    departure: int
    slot: int  # of its arrival
    quantity: float


class _State(NamedTuple):
    """The first `depth` orders are placed or missed."""

    depth: int
    left: tuple[float, ...]  # by shipment
    gain: tuple[float, ...]  # by slot, less the whole orders
    waiting: tuple[float, ...]  # by slot: stock that belongs to whole orders
    price: Price = FREE
    deliveries: tuple[Delivery, ...] = ()


def settle_with_whole_orders(account: Account, whole: Sequence[Want], shipments: Sequence[Shipment]) -> Settlement:
    """The cheapest settlement found that breaks no rule, or else the one that breaks least."""
    if not whole:
        return settle_account(account)
    search = _Search(account, sorted(whole, key=lambda want: -want.quantity), shipments)
    return search.best(strict=True) or search.best(strict=False) or settle_account(account)


class _Search:
    def __init__(self, account: Account, wants: list[Want], shipments: Sequence[Shipment]) -> None:
        self._account = account
        self._wants = wants
        self._shipments = shipments
        self._fills = _Fills.of(wants, shipments) if self._must_fill_exactly() else None

    def _must_fill_exactly(self) -> bool:
        """Whether goods on the shipments can be nothing but whole orders."""
        account, shipped = self._account, sum(shipment.quantity for shipment in self._shipments)
        required = sum(want.quantity for want in self._wants if want.if_missed.faults)
        room = account.room[-1:] if account.on_clock else account.room
        outlet = account.wants or any(room) or not all(map(math.isnan, account.disposal))
        return math.isclose(required, shipped) or (not outlet and math.isclose(sum(account.gain), shipped))

    def best(self, *, strict: bool) -> Settlement | None:
        """Depth first, dropping every state that is no cheaper than the best settlement or an earlier visit."""
        gain = tuple(self._account.gain)
        stack = [_State(0, tuple(shipment.quantity for shipment in self._shipments), gain, (0.0,) * len(gain))]
        best, bound = None, Price(0.0 if strict else math.inf, math.inf)
        visited: dict[object, Price] = {}
        steps = len(self._wants) + (_STEPS_TO_FIND if strict else _STEPS_TO_IMPROVE)
        while stack and steps > 0 and bound > FREE:
            state, steps = stack.pop(), steps - 1
            key = (state.depth, state.left, state.gain, state.waiting)
            if state.price >= min(bound, visited.get(key, bound)):
                continue
            visited[key] = state.price
            if strict and self._fills and not self._fills.possible(state.depth, state.left):
                continue
            if state.depth < len(self._wants):
                stack.extend(reversed(list(self._next_states(state))))
                continue
            settlement, steps = self._settle(state), steps - _STEPS_PER_SETTLEMENT
            if settlement.price < bound:
                best = settlement
                bound = settlement.price
                steps = min(steps, _STEPS_TO_IMPROVE)
        return best

    def _next_states(self, state: _State) -> Iterator[_State]:
        """The next order on each shipment that has room, likeliest first; then missed; then in spite of its rule."""
        account, want = self._account, self._wants[state.depth]
        enough = want.quantity * (1 - RELATIVE) - ABSOLUTE
        fitting = [index for index, left in enumerate(state.left) if left >= enough]
        for index in sorted(fitting, key=lambda i: (max(want.first - self._shipments[i].slot, 0), state.left[i])):
            arrival = self._shipments[index].slot
            slots = [arrival] if account.on_clock else range(max(arrival, want.first), want.last + 1)
            # Waiting longer than it must only ever helps to keep a safety stock.
            for slot in slots if any(account.floor) else slots[:1]:
                yield self._placed(state, index, slot)
        yield state._replace(depth=state.depth + 1, price=state.price.plus(want.if_missed, want.quantity))
        for slot in [len(state.gain) - 1] if account.on_clock else range(want.first, want.last + 1):
            if sum(state.gain[: slot + 1]) >= enough:
                yield _delivered(state, Delivery(want.order, slot, want.quantity), slot, LATE_OR_SPLIT)
                break

    def _placed(self, state: _State, index: int, slot: int) -> _State:
        want, shipment = self._wants[state.depth], self._shipments[index]
        waits = range(shipment.slot, slot)
        waiting = _changed(state.waiting, waits, want.quantity)
        price = want.lateness(slot)
        for wait in waits:
            overfull = waiting[wait] > self._account.room[wait] * (1 + RELATIVE) + ABSOLUTE
            price = price.plus(Price(money=self._account.holding[wait])).plus(OVERFULL, overfull)
        state = state._replace(left=_changed(state.left, range(index, index + 1), -want.quantity), waiting=waiting)
        delivery = Delivery(want.order, slot, want.quantity, shipment.lane, shipment.departure)
        return _delivered(state, delivery, shipment.slot, price)

    def _settle(self, state: _State) -> Settlement:
        account = self._account
        floor, room = (
            [limit - waiting for limit, waiting in zip(limits, state.waiting, strict=True)]
            for limits in (account.floor, account.room)
        )
        rest = settle_account(replace(account, gain=state.gain, floor=floor, room=room))
        stock = [free + waiting for free, waiting in zip(rest.stock, state.waiting, strict=True)]
        return Settlement(state.price.plus(rest.price), stock, rest.disposed, [*state.deliveries, *rest.deliveries])


def _delivered(state: _State, delivery: Delivery, taken_in: int, price: Price) -> _State:
    return state._replace(
        depth=state.depth + 1,
        gain=_changed(state.gain, range(taken_in, taken_in + 1), -delivery.quantity),
        price=state.price.plus(price, delivery.quantity),
        deliveries=(*state.deliveries, delivery),
    )


def _changed(values: tuple[float, ...], where: range, change: float) -> tuple[float, ...]:
    changed = (round(value + change, 9) for value in values[where.start : where.stop])
    return (*values[: where.start], *changed, *values[where.stop :])


class _Fills(NamedTuple):
    """For each shipment and depth, the sums that the orders still to be placed could make, as bits of a number."""

    scale: int
    sums: list[list[int]]

    @classmethod
    def of(cls, wants: list[Want], shipments: Sequence[Shipment]) -> _Fills | None:
        """None where the quantities are too fine or too large to be counted."""
        sizes = [want.quantity for want in wants]
        scales = (10**digits for digits in range(5))
        scale = next((s for s in scales if all(math.isclose(s * q, round(s * q), rel_tol=1e-12) for q in sizes)), None)
        if scale is None or scale * len(wants) * sum(shipment.quantity for shipment in shipments) > _MOST_BITS:
            return None
        table = []
        for shipment in shipments:
            most, sums = round(scale * shipment.quantity), [1]
            for want in reversed(wants):
                size = round(scale * want.quantity)
                fits = shipment.slot <= want.last and size <= most
                sums.append((sums[-1] | sums[-1] << size) & ((2 << most) - 1) if fits else sums[-1])
            table.append(sums[::-1])
        return cls(scale, table)

    def possible(self, depth: int, left: Sequence[float]) -> bool:
        bits = (max(round(self.scale * rest), 0) for rest in left)
        return all(sums[depth] >> bit & 1 for sums, bit in zip(self.sums, bits, strict=True))
