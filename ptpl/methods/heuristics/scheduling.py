"""Sizes and sequences the lots of lines with changeovers, by simulated annealing.

A trial moves goods from one lot to another, trades hours between two lots, reorders a period, or moves some periods of
a line past others. Overfull periods and late goods start cheap and grow dear as the search cools.
"""

import random
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

from ptpl.methods.heuristics.itineraries import cost_at
from ptpl.methods.heuristics.lots import LotSizing, Shift
from ptpl.model.run import Run

_WORK_PER_TRIAL = 2.5e-5
_TRIALS_PER_PAUSE = 5_000
_FIRST_HEAT, _LAST_HEAT = 0.4, 0.015  # as shares of what a changeover usually costs
_FIRST_BREACH, _LAST_BREACH = 1.0, 30.0  # likewise, for a whole lot
_EMPTY = 1e-7

Proposal = dict[tuple[int, int], Shift]
"""New shifts, by line and period."""


class Timetable:
    """The `shifts` of each line by period. Each family's total stays as the LP has it."""

    def __init__(self, problem: LotSizing, run: Run) -> None:
        self._lines, self._needs, self._run = problem.lines, problem.needs, run
        self._pairs, self._rng = problem.pairs, random.Random(0)
        self.shifts = [list(shifts) for shifts in problem.first]
        self._periods = len(self.shifts[0])
        self._able = [
            [at for at, line in enumerate(self._lines) if family in line.rates] for family in range(len(self._needs))
        ]
        self._ahead = [[-wanted for wanted in need.wanted] for need in self._needs]  # production so far less the need
        for shifts in self.shifts:
            for period, shift in enumerate(shifts):
                for family, quantity in shift:
                    self._ahead[family][period:] = [ahead + quantity for ahead in self._ahead[family][period:]]
        self._lot = sum(need.wanted[-1] for need in self._needs) / self._periods / len(self._lines) or 1.0
        self._hours = [
            self._lot * fmean([rates.usage for rates in line.rates.values()] or [1.0]) or 1.0 for line in self._lines
        ]
        changing = fmean(cost for line in self._lines for _, cost in line.changes.values())
        self._scale = max(changing, self._lot * fmean(need.holding for need in self._needs) / 4) or 1.0
        self._reach = max(3, 2 * len(self._needs) // len(self._lines))  # in periods
        self._saved = [
            [self._saving(family, period) for period in range(self._periods)] for family in range(len(self._needs))
        ]
        self._price_breaches(0.0)

    def anneal(self, total: int) -> Iterator[None]:
        """Runs so many trials from hot to cold, yielding between batches of trials."""
        rng = self._rng
        pauses, moves = max(20, total // _TRIALS_PER_PAUSE), (self._transfer, self._trade, self._reorder, self._slide)
        is_fine = (
            self._periods * len(self._lines) > 2 * sum(map(len, (shift for own in self.shifts for shift in own)))
            or self._reach > 6
        )
        for pause in range(pauses):
            progress = pause / (pauses - 1)
            heat = self._scale * _FIRST_HEAT * (_LAST_HEAT / _FIRST_HEAT) ** progress
            self._price_breaches(progress)
            for move in rng.choices(moves, (2, 3, 0.3, 5) if is_fine else (5, 3, 1, 0.5), k=total // pauses):
                if trial := move(rng.randrange(len(self._lines)), rng.randrange(self._periods)):
                    self._try(trial, heat * rng.expovariate(1.0))
            self._run.work.done += total // pauses * _WORK_PER_TRIAL
            yield

    def _price_breaches(self, strictness: float) -> None:
        self._breach: float = self._scale * _FIRST_BREACH * (_LAST_BREACH / _FIRST_BREACH) ** strictness
        self._lateness = [min(need.lateness, self._breach / self._lot) for need in self._needs]
        self._paid = [
            [self._shift_cost(line, period) for period in range(self._periods)] for line in range(len(self._lines))
        ]

    def _nearby(self, family: int, period: int) -> tuple[int, int]:
        step = round(self._rng.gauss(0.0, self._reach / 3))
        return self._rng.choice(self._able[family]), min(max(period + step, 0), self._periods - 1)

    def _transfer(self, line: int, period: int) -> Proposal | None:
        if not (shift := self.shifts[line][period]):
            return None
        family, quantity = self._rng.choice(shift)
        other, when = self._nearby(family, period) if self._able[family] else (line, period)
        if (other, when) == (line, period) or self._lines[other].tariffs[when] is None:
            return None
        ahead = self._ahead[family][min(period, when)] * (1 if when > period else -1)
        part = self._rng.choice((quantity, quantity, quantity * self._rng.random() ** 2, ahead, 0.0))
        part = min(round(part) if self._needs[family].is_whole else part, quantity)
        if part < 0:
            return None
        return {
            (line, period): self._with(shift, family, -part),
            (other, when): self._with(self.shifts[other][when], family, part),
        }

    def _trade(self, line: int, period: int) -> Proposal | None:
        if not (shift := self.shifts[line][period]):
            return None
        family, quantity = self._rng.choice(shift)
        other, when = self._nearby(family, period) if quantity else (line, period)
        if (other, when) == (line, period) or not (theirs := self.shifts[other][when]):
            return None
        second, most = self._rng.choice(theirs)
        if second == family or second not in self._lines[line].rates or self._lines[line].tariffs[period] is None:
            return None
        given, taken = (quantity, most) if self._rng.random() < 0.5 else (min(quantity, most),) * 2
        if (self._needs[family].is_whole or self._needs[second].is_whole) and given != quantity and given % 1:
            return None
        return {
            (line, period): self._with(self._with(shift, family, -given), second, taken),
            (other, when): self._with(self._with(theirs, second, -taken), family, given),
        }

    def _reorder(self, line: int, period: int) -> Proposal | None:
        if len(shift := self.shifts[line][period]) < 2:
            return None
        return {(line, period): tuple(self._rng.sample(shift, len(shift)))}

    def _slide(self, line: int, period: int) -> Proposal | None:
        """Moves a run of periods past those that follow or precede it."""
        rng, shifts = self._rng, self.shifts[line]
        length, distance = 1 + int(rng.expovariate(0.7)), 1 + int(rng.expovariate(3 / self._reach))
        if (end := period + length + distance) > self._periods or None in self._lines[line].tariffs[period:end]:
            return None
        cut = period + (length if rng.random() < 0.5 else distance)
        return {(line, at): shift for at, shift in enumerate(shifts[cut:end] + shifts[period:cut], period)}

    def _with(self, shift: Shift, family: int, change: float) -> Shift:
        """The shift with so much more of a family. A new lot goes anywhere, and one that is emptied goes away."""
        for at, (own, quantity) in enumerate(shift):
            if own == family:
                kept = ((family, quantity + change),) if quantity + change > _EMPTY * self._lot else ()
                return shift[:at] + kept + shift[at + 1 :]
        at = self._rng.randint(0, len(shift))
        return (*shift[:at], (family, change), *shift[at:])

    def _try(self, trial: Proposal, bearable: float) -> None:
        """Applies the trial if it raises the cost by less than `bearable`."""
        before = {(line, period): self.shifts[line][period] for line, period in trial}
        gained: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for sign, shifts in ((-1.0, before), (1.0, trial)):
            for (_, period), shift in shifts.items():
                for family, quantity in shift:
                    gained[family][period] += sign * quantity
        change, aheads = 0.0, []
        for family, by_period in gained.items():
            extra, first, ahead = self._moved_in_time(family, by_period)
            change += extra
            aheads.append((family, first, ahead))
        self._put(trial)
        paid = {shift: self._shift_cost(*shift) for shift in self._affected(trial)}
        saved = {
            (family, period): self._saving(family, period)
            for family in gained
            if self._pairs[family]
            for period in gained[family]
        }
        change -= sum(saving - self._saved[family][period] for (family, period), saving in saved.items())
        if change + sum(cost - self._paid[line][period] for (line, period), cost in paid.items()) >= bearable:
            self._put(before)
            return
        for (line, period), cost in paid.items():
            self._paid[line][period] = cost
        for (family, period), saving in saved.items():
            self._saved[family][period] = saving
        for family, first, ahead in aheads:
            self._ahead[family][first : first + len(ahead)] = ahead

    def _put(self, shifts: Proposal) -> None:
        for (line, period), shift in shifts.items():
            self.shifts[line][period] = shift

    def _affected(self, trial: Proposal) -> set[tuple[int, int]]:
        """The shifts of a trial, and after each the next with any lot, which may now start from another family."""
        affected = set(trial)
        for line, period in trial:
            while (period := period + 1) < self._periods and (line, period) not in trial:
                if self.shifts[line][period]:
                    affected.add((line, period))
                    break
        return affected

    def _moved_in_time(self, family: int, gained: dict[int, float]) -> tuple[float, int, list[float]]:
        """What it costs to make so much more in some periods; and from which period on it is how far ahead then."""
        first, extra, so_far, ahead = min(gained), 0.0, 0.0, []
        for period in range(first, max(gained)):
            so_far += gained.get(period, 0.0)
            ahead.append((before := self._ahead[family][period]) + so_far)
            if so_far:
                extra += self._timing_cost(family, period, before + so_far) - self._timing_cost(family, period, before)
        return extra, first, ahead

    def _saving(self, family: int, period: int) -> float:
        """What freight falls by if several lines make a family, since each can then serve the customers near it."""
        made = {
            line: units
            for line in self._able[family]
            for own, units in self.shifts[line][period]
            if own == family and units
        }
        if len(made) < 2:
            return 0.0
        shared = sum(rate * made.get(one, 0.0) * made.get(other, 0.0) for one, other, rate in self._pairs[family])
        return shared / sum(made.values())

    def _timing_cost(self, family: int, period: int, ahead: float) -> float:
        need = self._needs[family]
        if ahead >= 0:
            return need.holding * ahead + (
                self._breach / self._lot * over if (over := ahead - need.room[period]) > 0 else 0.0
            )
        late = max(-ahead - need.spare[period], 0.0)
        return (need.shortfall - need.holding) * (-ahead - late) + self._lateness[family] * late

    def _shift_cost(self, at: int, period: int) -> float:
        line, shifts = self._lines[at], self.shifts[at]
        if not shifts[period]:
            return 0.0
        earlier = period - 1
        while earlier >= 0 and not shifts[earlier]:
            earlier -= 1
        current = shifts[earlier][-1][0] if earlier >= 0 else line.ready
        cost = load = lost = 0.0
        for family, quantity in shifts[period]:
            if current >= 0 and current != family:
                setup, price = line.changes.get((current, family), (0.0, 3 * self._breach))
                cost, lost = cost + price, lost + setup
            if quantity:
                usage, unit_cost, setup, fixed = line.rates[family]
                cost, load, lost = cost + unit_cost * quantity + fixed, load + usage * quantity, lost + setup
            current = family
        if load and (tariff := line.tariffs[period]):
            cost += cost_at(tariff, load)
        return cost + self._breach * max(load + lost - line.capacity[period], 0.0) / self._hours[at]
