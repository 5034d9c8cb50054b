"""The closed form for splitting a PC's stock into inputs and outputs, against trying every split."""

import random

from ptpl.verify import audit
from tests.support import model_from
from tests.verify.plans import plan_of


def some_split_works(periods):
    states = {(0, 0)}
    for received, processed, shipped, discarded in periods:
        states = {
            (inputs + received - processed - part, outputs + processed - shipped - (discarded - part))
            for inputs, outputs in states
            for part in range(discarded + 1)
        }
        states = {state for state in states if min(state) >= 0}
    return bool(states)


def test_random_histories():
    model = model_from(
        "periods 4\nsupplier S\npc P { holding: 0, disposal: 0 }\ncustomer C { disposal: 0 }\nlane S -> P, lane P -> C"
    )
    rng, outcomes = random.Random(1), []
    while len(outcomes) < 100:
        periods = [(rng.randint(0, 4), rng.randint(0, 2), rng.randint(0, 1), rng.randint(0, 2)) for _ in range(4)]
        stock, rows = [0], []
        for t, (received, processed, shipped, discarded) in enumerate(periods, 1):
            stock.append(stock[-1] + received - shipped - discarded)
            amounts = {"made S": received, "flow S P": received, "made P": processed, "discard P": discarded}
            amounts |= {"flow P C": shipped, "discard C": shipped, "stock P": stock[-1]}
            rows += [f"{row} {quantity} period={t}" for row, quantity in amounts.items()]
        if min(stock) >= 0:
            outcomes.append(some_split_works(periods))
            assert (not audit(model, plan_of(model, ";".join(rows))).violations) == outcomes[-1], periods
    assert 20 < sum(outcomes) < 80
