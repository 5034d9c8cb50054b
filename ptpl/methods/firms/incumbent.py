"""The best plan so far, always as the simulator replays it, and the bounds known so far."""

from dataclasses import replace

import numpy as np

from ptpl.methods.conclusion import with_bound
from ptpl.model.firms import Firms
from ptpl.model.outcome import Outcome, relative_gap
from ptpl.noise import cleaned
from ptpl.run import Run
from ptpl.verify.firms.results import history_details, objective_of
from ptpl.verify.firms.simulation import History, Orders, Simulator

_NOISE = 1e-9


class Incumbent:
    def __init__(self, firms: Firms, run: Run, orders: Orders) -> None:
        self._firms, self._run, self._simulator = firms, run, Simulator(firms)
        self._bounds: list[float] = []
        self.orders, self.history = orders, self.replay(orders)

    def replay(self, orders: Orders) -> History:
        return self._simulator.history(orders)

    def offer(self, orders: Orders) -> bool:
        """Takes these orders if they are better, and says so."""
        history = self.replay(orders)
        is_better = beats(history.objective, self.history.objective)
        if is_better:
            self.orders, self.history = orders, history
        return is_better

    def add_bound(self, bound: float | None) -> None:
        if bound is not None:
            self._bounds.append(float(cleaned(np.array([bound]))[0]))

    @property
    def is_settled(self) -> bool:
        return self._run.must_stop or self._standing(self.history).status == "optimal"

    def report(self, stage: str, objective: float | None = None, bound: float | None = None) -> None:
        """Shows progress: our own figures, or those of a solver at work where they are better."""
        own = with_bound(self._standing(self.history), bound, True, self._run)
        self._run.report(stage, max(known for known in (own.objective, objective) if known is not None), own.bound)

    def outcome(self) -> Outcome:
        """The plan as orders with the shipments reserved, in round figures unless rounding would change it."""
        exact = Orders(self.history.placed, self.history.shipped)
        candidates = (Orders(*map(cleaned, exact)), exact, self.orders)
        replays = ((orders, self.replay(orders)) for orders in candidates)
        orders, history = next(pair for pair in replays if not beats(self.history.objective, pair[1].objective))
        return replace(self._standing(history), details=history_details(self._firms, orders, history))

    def _standing(self, history: History) -> Outcome:
        outcome = Outcome("feasible", "policy", objective=objective_of(self._firms, history))
        for bound in self._bounds:
            outcome = with_bound(outcome, bound, True, self._run)
        return outcome


def beats(first: float, second: float) -> bool:
    return first > second and relative_gap(first, second) > _NOISE
