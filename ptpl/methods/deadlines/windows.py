"""The rows that turn the chain form into the strong one.

A weight for each window, a start with a finish, sums to the step of either ladder. A window's room is the least of
the PC's capacity, what it can make in that time, the supply that is in by the start, and the demand that is due from
the finish on. The load, each lane's flow, and the flow of all lanes from some time on are limited by the room of the
windows that allow them.

Where a PC has very many times, neighbours share a window with the room of the widest. That keeps the size linear.
"""

from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints, join, totals
from ptpl.methods.deadlines.chains import Chains, Levels
from ptpl.methods.deadlines.shape import DeadlineProblem

_MOST_STARTS = 20
_MOST_FINISHES = 80


class _Bands(NamedTuple):
    """Groups each PC's consecutive levels into a limited number of bands, each of which shares its windows."""

    of_level: Ints
    pc: Ints
    first: Ints
    last: Ints

    @classmethod
    def of(cls, levels: Levels, most: int) -> "_Bands":
        position = np.arange(len(levels.pc)) - np.flatnonzero(levels.is_first)[levels.pc]
        key = levels.pc * most + position * most // np.bincount(levels.pc)[levels.pc]
        _, first, of_level = np.unique(key, return_index=True, return_inverse=True)
        return cls(of_level, levels.pc[first], first, np.r_[first[1:], len(key)] - 1)


def add_windows(shape: DeadlineProblem, chains: Chains) -> None:
    flow = chains.flow
    program = chains.flow.program
    inbound = shape.inbound
    starts, finishes = chains.start.levels, chains.finish.levels
    early, late = _Bands.of(starts, _MOST_STARTS), _Bands.of(finishes, _MOST_FINISHES)
    start, finish = join(early.pc, late.pc)
    room = shape.room(early.pc[start], starts.time[early.first[start]], finishes.time[late.last[finish]])
    start = start[room >= 0]
    finish = finish[room >= 0]
    room = room[room >= 0]
    lane_band, option_band = early.of_level[starts.of_row], late.of_level[finishes.of_row]
    supply = shape.most_inflow
    room = np.minimum(room, _running(early, lane_band, supply, 1)[start])
    room = np.minimum(room, _running(late, option_band, shape.sizes, -1)[finish])

    weight = program.add_columns("window", len(room), upper=1.0)
    for name, bands, band, ladder in (("opens", early, start, chains.start), ("closes", late, finish, chains.finish)):
        program.equal(name, weight.summed(band, len(bands.pc)), ladder.chosen.summed(bands.of_level, len(bands.pc)))

    lane, window = join(inbound.pc, early.pc[start])
    lane, window = (column[start[window] >= lane_band[lane]] for column in (lane, window))
    allowed = (weight[window] * np.minimum(room[window], supply[lane])).summed(lane, len(supply))
    program.at_most("lane_room", flow.inflow, allowed)

    # A PC's first band takes in all its lanes, so that row limits the load itself.
    band, later = join(early.pc, early.pc)
    band, later, count = band[later >= band], later[later >= band], len(early.pc)
    spare = (weight * room).summed(start, count) - flow.inflow.summed(lane_band, count)
    program.at_least("room", spare[later].summed(band, count), 0.0)


def _running(bands: _Bands, band: Ints, amounts: Floats, direction: int) -> Floats:
    """Cumulative sums of the amounts over each PC's bands, forwards (`direction` 1) or backwards (-1)."""
    by_pc = np.split(totals(band, amounts, len(bands.pc)), np.flatnonzero(np.diff(bands.pc)) + 1)
    return np.concatenate([np.cumsum(own[::direction])[::direction] for own in by_pc])
