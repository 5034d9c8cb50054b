"""The chain form: each PC's start and finish as ladders of binaries, in place of big-M deadlines.

serve  ≤  1 − "finishes after its due time"
inflow ≤  min(supplier's, PC's capacity) × "starts at its time or later"
start + unit_time × load ≤ finish
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.methods.deadlines.flow import Flow
from ptpl.methods.deadlines.schedule import Schedule
from ptpl.methods.deadlines.shape import DeadlineProblem, least, with_rounding
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


class Levels(NamedTuple):
    """The times that each PC can choose from, by PC and then rising. Every PC has at least one."""

    pc: Ints
    time: Floats
    of_row: Ints  # the level of each inbound lane, or of each option

    @classmethod
    def among(cls, pc: Ints, time: Floats, pc_count: int) -> "Levels":
        idle = np.flatnonzero(np.bincount(pc, minlength=pc_count) == 0)
        times, rank = np.unique(np.r_[time, np.zeros(len(idle))], return_inverse=True)
        keys, level = np.unique(np.r_[pc, idle] * len(times) + rank, return_inverse=True)
        return cls(keys // len(times), times[keys % len(times)], level[: len(pc)])

    @property
    def is_first(self) -> Bools:
        return np.asarray(np.diff(self.pc, prepend=-1) != 0)

    @property
    def is_last(self) -> Bools:
        return np.asarray(np.diff(self.pc, append=-1) != 0)

    def of_pc(self, pc: int) -> Ints:
        return np.flatnonzero(self.pc == pc)


def start_and_finish_levels(shape: DeadlineProblem) -> tuple[Levels, Levels]:
    """Each PC's possible start times (supply arrivals) and finish times (due times).

    A due time that cannot bind counts as the latest possible finish. A PC that can serve nobody has no choice.
    """
    inbound = shape.inbound
    options = shape.options
    count = shape.pc_count
    starts = Levels.among(inbound.pc, np.where(shape.most_load[inbound.pc] > 0, inbound.time, 0.0), count)
    latest = starts.time[starts.is_last] + shape.pcs.unit_time * shape.most_load
    return starts, Levels.among(options.pc, np.minimum(options.due, latest[options.pc]), count)


@dataclass(frozen=True)
class Ladder:
    """One binary for each level, which says that the PC's time is this or later."""

    levels: Levels
    reached: Expressions
    passed: Expressions

    @classmethod
    def added(cls, program: Program, name: str, levels: Levels) -> "Ladder":
        count, is_first = len(levels.pc), levels.is_first
        reached = program.add_columns(name, count, lower=is_first, upper=1.0, integer=True)
        passed = reached.summed(np.where(is_first, -1, np.arange(count) - 1), count)
        program.at_least(name, (reached - passed)[~is_first & ~levels.is_last], 0.0)
        return cls(levels, reached, passed)

    @property
    def chosen(self) -> Expressions:
        return self.reached - self.passed

    @property
    def steps(self) -> Floats:
        """The time that each level adds to the one before it."""
        return np.where(self.levels.is_first, self.levels.time, np.diff(self.levels.time, prepend=0.0))

    def time(self, pc_count: int) -> Expressions:
        return (self.reached * self.steps).summed(self.levels.pc, pc_count)

    def median(self, values: Floats) -> Ints:
        """Each PC's middle level in a relaxed solution."""
        is_reached = values[self.reached.column] > 0.5
        return np.flatnonzero(self.levels.is_first) + np.bincount(self.levels.pc[is_reached]) - 1


@dataclass(frozen=True)
class Chains:
    flow: Flow
    start: Ladder
    finish: Ladder

    @classmethod
    def of(cls, shape: DeadlineProblem) -> "Chains":
        flow, count = Flow.of(shape), shape.pc_count
        program = flow.program
        starts, finishes = start_and_finish_levels(shape)
        start, finish = Ladder.added(program, "starts_from", starts), Ladder.added(program, "ends_from", finishes)
        can_be_late = ~finishes.is_last[finishes.of_row]
        program.at_most("on_time", (flow.serve + finish.passed[finishes.of_row])[can_be_late], 1.0)
        program.at_most("waits", flow.inflow, start.reached[starts.of_row] * shape.most_inflow)
        soonest = finishes.time[finishes.is_first]
        done = start.time(count) + flow.load * shape.pcs.unit_time
        program.at_most("clock", done, finish.time(count) + (with_rounding(soonest) - soonest))
        return cls(flow, start, finish)

    def values_for(self, shape: DeadlineProblem, schedule: Schedule) -> Floats:
        """A schedule as a value for each column, for a warm start."""
        flow = self.flow
        inbound = shape.inbound
        options = shape.options
        chosen = schedule.chosen
        values = np.full(flow.program.column_count, np.nan)
        values[flow.serve.column] = totals(chosen, np.ones(len(chosen)), len(options.order))
        values[flow.load.column] = shape.loads(chosen)
        values[flow.inflow.column] = schedule.inflow
        is_used = schedule.inflow > 0
        start = -least(inbound.pc[is_used], -inbound.time[is_used], shape.pc_count)
        finish = least(options.pc[chosen], options.due[chosen], shape.pc_count)
        for ladder, time in ((self.start, start), (self.finish, finish)):
            values[ladder.reached.column] = ladder.levels.is_first | (ladder.levels.time <= time[ladder.levels.pc])
        return values
