"""A shipper's month: whole consignments from one works, each with a ready day and a deadline, on LTL rate cards.

Every carrier has a lane to every customer, and a limit on what it collects in a day. There is no baseline.
"""

import random
from pathlib import Path
from typing import NoReturn

from family import main, write

CLASSES = {  # consignments, days, carriers, customers
    "shipments_small": (1_000, 20, 5, 40),
    "shipments": (5_000, 20, 5, 200),
}
BREAKS = (0, 100, 300, 500, 1000, 2500, 5000)
ZONES = 4

MODEL = """\
import freight
field zone
param breaks = [0, 100, 300, 500, 1000, 2500, 5000]
table rates = "rates.csv"

warehouse Works
warehouse from "carriers.csv" { storage: 0 }
customer from "customers.csv"
order from "orders.csv" { origin: Works, whole: true }

for carrier in warehouses where carrier != Works {
  lane Works -> carrier
}
for r in rates, c in customers where r.zone == c.zone {
  lane r.carrier -> c { time: r.days, cost: freight.ltl(breaks, [r[b] for b in breaks], per: 100, minimum: r.minimum) }
}
"""


def make(name: str, rng: random.Random, out: Path) -> str:
    count, days, carriers, customers = CLASSES[name]
    size = [rng.lognormvariate(0, 0.8) for _ in range(customers)]
    write(out, "customers", "name zone", ((f"C{c}", rng.randrange(ZONES)) for c in range(customers)))
    orders = [
        (
            f"O{i}",
            f"C{c}",
            min(round(rng.lognormvariate(5.3, 1.0)) + 1, 4000),
            ready,
            min(ready + rng.randint(3, 7), days),
        )
        for i, c in enumerate(rng.choices(range(customers), size, k=count))
        for ready in [rng.randint(1, days - 3)]
    ]
    write(out, "orders", "name customer quantity ready deadline", orders)
    daily = sum(order[2] for order in orders) / (days - 3)
    write(out, "carriers", "name capacity", ((f"K{k}", round(1.6 * daily / carriers)) for k in range(carriers)))

    def card(zone: int) -> list[float]:
        rate, taper = (22 + 7 * zone) * rng.uniform(0.85, 1.15), rng.uniform(0.76, 0.84)
        return [round(rate * rng.uniform(0.9, 1.4)), *(round(rate * taper**tier, 2) for tier in range(len(BREAKS)))]

    rates = (
        (f"K{k}", zone, rng.randint(1, 2 + zone // 2), *card(zone)) for k in range(carriers) for zone in range(ZONES)
    )
    write(out, "rates", f"carrier zone days minimum {' '.join(map(str, BREAKS))}", rates)
    return f"edition 2\nperiods {days}\n{MODEL}"


def baseline(out: Path) -> NoReturn:
    raise SystemExit("this family has no baseline")


if __name__ == "__main__":
    main(__doc__, make, baseline)
