"""Looks for good orders by trial and error on the simulator.

Each step changes the orders or reservations of a lane or two, over a random range of periods, in many ways at once,
and keeps what simulates no worse. The steps are counted rather than timed, so the same model gives the same plan.
"""

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.model.firms import Firms
from ptpl.model.run import Run
from ptpl.policy.methods.bounds import FirmBounds
from ptpl.policy.methods.formulation import BANKRUPTCY_MARGIN
from ptpl.policy.methods.roles import to_customer
from ptpl.policy.verify.simulation import FirmOrders, Simulator

_WALKERS = 4
_MOST_TRIALS = 32  # for each walker in each step
_CELLS_PER_STEP = 400_000  # lanes × periods × trials, which keeps a step short and small
_CELLS_PER_CLIMB = 10_000_000
_ROUND_SHARES = np.array([0.0, 0.0, 0.5, 1.0, 1.0, 2.0])


class LocalSearch:
    """Hill climbing by a few independent walkers, simulated together. Order arrays are by lane, period and plan."""

    def __init__(self, firms: Firms, bounds: FirmBounds) -> None:
        self._firms = firms
        self._largest = bounds.order
        self._random = np.random.default_rng(0)
        self._demanded, cells = bounds.demanded, bounds.order.size
        self._trials = int(np.clip(_CELLS_PER_STEP // (cells * _WALKERS), 1, _MOST_TRIALS))
        self._plans = self._trials * _WALKERS
        self._steps = int(np.clip(_CELLS_PER_CLIMB // (cells * self._plans), 2, max(cells // 4, 5)))
        self._simulator = Simulator(firms, self._plans)
        self._is_chosen, self._at_risk = ~to_customer(firms), bounds.at_risk
        usable = np.where(self._is_chosen, firms.parties.capacity.values.max(axis=1)[firms.links.buyer], np.inf)
        self._usual = np.minimum(usable, bounds.order.max(axis=1))  # what a lane's buyer can use in one period

    def climb(self, best: FirmOrders, run: Run) -> list[FirmOrders]:
        """Each walker's orders after a fixed number of steps. One starts from `best`, the others from random orders."""
        starts = [best, *(self._fresh() for _ in range(_WALKERS - 1))]
        walkers = FirmOrders(*(np.stack(parts, axis=2) for parts in zip(*starts, strict=True)))
        scores, first = np.full(_WALKERS, -np.inf), np.arange(_WALKERS) * self._trials
        for step in range(self._steps):
            if run.must_stop:
                break
            trials = FirmOrders(*(np.repeat(part, self._trials, axis=2) for part in walkers))
            if step:
                self._change(trials, np.ones(self._plans, dtype=np.bool_))
                self._change(trials, self._random.random(self._plans) < 0.5)
            found = self._scores(trials)
            chosen = first + found.reshape(_WALKERS, -1).argmax(axis=1)
            moves = found[chosen] >= scores
            scores[moves] = found[chosen[moves]]
            for part, tried in zip(walkers, trials, strict=True):
                part[:, :, moves] = tried[:, :, chosen[moves]]
        return [FirmOrders(*(part[:, :, walker] for part in walkers)) for walker in range(_WALKERS)]

    def _fresh(self) -> FirmOrders:
        """Steady orders of random sizes, with nothing reserved."""
        usual = self._usual[:, None]
        steady = np.minimum(usual * self._random.choice([0.5, 1.0, 2.0], usual.shape), self._largest)
        return FirmOrders(np.where(self._is_chosen[:, None], steady, self._demanded), np.zeros(steady.shape))

    def _scores(self, trials: FirmOrders) -> Floats:
        """The objective, or -inf for a plan on the very edge of bankruptcy, where the program cannot follow it."""
        on_edge = np.zeros(self._plans, dtype=np.bool_)
        for period, at_risk in zip(self._simulator.periods(trials), self._at_risk.T, strict=True):
            headroom = period.headroom[at_risk]
            on_edge |= ((headroom < -1e-9) & (headroom > 1e-9 - BANKRUPTCY_MARGIN)).any(axis=0)
        return np.where(on_edge, -np.inf, period.capital.sum(axis=0))

    def _change(self, trials: FirmOrders, which: Bools) -> None:
        """Changes one lane in each of these trials: more often its orders, if they are ours to choose."""
        random, plan = self._random, np.flatnonzero(which)
        lane = random.integers(len(self._largest), size=len(plan))
        of_orders = self._is_chosen[lane] & (random.random(len(plan)) < 0.6)
        when = self._random_periods(len(plan))
        if self._firms.rule == "constant":
            when |= of_orders[:, None]
        for part, chosen in ((trials.quantity, of_orders), (trials.reserved, ~of_orders)):
            lanes, plans = lane[chosen], plan[chosen]
            old = part[lanes, :, plans]
            new = np.clip(self._varied(old, self._usual[lanes, None]), 0.0, self._largest[lanes])
            part[lanes, :, plans] = np.where(when[chosen], new, old)

    def _random_periods(self, count: int) -> Bools:
        """A range for each trial, short ones as likely as long ones, and now and then only every other period."""
        periods = len(self._firms.horizon)
        length = (2.0 * periods) ** self._random.random((count, 1))
        since = np.arange(periods) - np.floor(self._random.uniform(1 - length, periods))
        stride = self._random.choice([1, 1, 1, 2], (count, 1))
        when: Bools = (since >= 0) & (since < length) & (since % stride == 0)
        return when

    def _varied(self, old: Floats, usual: Floats) -> Floats:
        """Random new quantities: a round or arbitrary multiple of the usual order, many periods' worth, or a nudge."""
        random, shape = self._random, usual.shape
        options = [
            usual * random.choice(_ROUND_SHARES, shape),
            usual * random.uniform(0, 2, shape),
            usual * len(self._firms.horizon) ** random.random(shape),
            old + usual * random.normal(size=shape) * 10.0 ** random.uniform(-2, 0, shape),
        ]
        varied: Floats = np.choose(random.choice(len(options), shape, p=[0.4, 0.1, 0.25, 0.25]), options)
        return varied
