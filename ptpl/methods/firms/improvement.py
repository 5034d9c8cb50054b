"""Improves a plan by searching on the simulator and polishing with an LP, in turn."""

import numpy as np

from ptpl.methods.firms.attempts import try_lp
from ptpl.methods.firms.formulation import Formulation
from ptpl.methods.firms.incumbent import Incumbent, beats
from ptpl.methods.firms.search import Search
from ptpl.run import Run
from ptpl.verify.firms.simulation import Orders

_MOST_ROUNDS = 40
_FRUITLESS_ROUNDS = 4
_MOST_POLISHES = 10


def improve(best: Incumbent, exact: Formulation, search: Search, run: Run) -> None:
    """Goes on until several rounds in a row bring nothing."""
    matrix, ties = exact.program.matrix(), np.random.default_rng(0)

    def polished(orders: Orders) -> Orders:
        """With the binaries fixed as a plan has them, an LP finds the best of all the plans that are like it."""
        history = best.replay(orders)
        for _ in range(_MOST_POLISHES):
            alike = matrix.fixing(exact.binaries, exact.switches(history, ties)).relaxed()
            found = try_lp(exact.program, run.silent(), alike)
            if found.values is None:
                break
            proposed = exact.orders(found.values)
            replayed = best.replay(proposed)
            if not beats(replayed.objective, history.objective):
                break
            orders, history = proposed, replayed
        return orders

    fruitless = 0
    for _ in range(_MOST_ROUNDS):
        if fruitless == _FRUITLESS_ROUNDS or best.is_settled or run.must_stop:
            return
        best.report("searching")
        fruitless += 1
        for orders in search.climb(best.orders, run):
            if best.offer(polished(orders)):
                fruitless = 0
