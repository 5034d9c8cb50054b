"""Small models whose plans can be worked out by hand."""

from functools import cache

import ptpl

# 30 units: Near is full at 20 × 1, and Far gives 10 × 2. Both ship at 1 to the Hub, which costs 7 to open.
# The Shop's 30 go in the second tier, at 3 each. The Kiosk's 4 are worth less than they cost.
TWO_SUPPLIERS = """
param need = 30
supplier Near { cost: 1, capacity: 20 }
supplier Far { cost: 2, capacity: 100 }
warehouse Hub { opening: 7 }
customer Shop { demand: need }
customer Kiosk { demand: 4, penalty: 0.5 }
lane Near -> Hub { cost: 1 }
lane Far -> Hub { cost: 1 }
lane Hub -> Shop by van { cost: all_units { from 0: 5, from 25: 3 } }
lane Hub -> Kiosk { cost: 9 }
report share: made(Near) / need
scenario quiet { need: 10 }
"""

# The Plant starts at 2 and is done at 2 + 1 + 0.5 × 10 = 8; the order arrives at 11.
ON_A_CLOCK = """
supplier Mill
pc Plant { time: 1, unit_time: 0.5 }
customer Shop
order rush { customer: Shop, quantity: 10, deadline: 12.5, whole: true, penalty: 100 }
lane Mill -> Plant { time: 2, cost: 1 }
lane Plant -> Shop by air { time: 3 }
"""

# One run in 2027 makes all 12 desks, and 7 of them wait.
TWO_YEARS = """
periods [2027, 2028]
product wood
product desk
recipe desk by hand { wood: 2 }
supplier Mill { cost: 1 }
pc Plant { capacity: 14, product desk { fixed: 50, setup: 2, holding: 1 } }
customer Shop { product desk { demand: [5, 7] } }
lane Mill -> Plant
lane Plant -> Shop
var crew[p in pcs] { min: 2, integer: true }
minimize cost + crew[Plant]
"""

# 40 units in January and 20 in February give 40 × 0.5 + 20 × 0.7 = 34 of CO2, at 1.5 each.
OWN_WORDS = """
periods ["Jan", "Feb"]
field km, field co2, field carrier
product tea
product jam
supplier Mill { cost: 1 }
customer Shop { product tea { demand: [10, 20] }, product jam { demand: [30, 0] } }
lane Mill -> Shop { cost: 1, km: 120, co2: [0.5, 0.7], carrier: "Swift" }
charge rent[t in periods]: 50
charge carbon: 1.5 * sum(l.co2[index(t)] * flow(l, period: t) for l in lanes, t in periods)
report sold[p in products, t in periods]: delivered(Shop, product: p, period: t)
report units: delivered(Shop)
"""

# The Depot's 25 expire in the first week, which takes 20. The Line is full for two weeks, and its goods take a week to
# arrive: 80 for a demand of 90.
WEEKS = """
periods ["2027-01-04", "2027-01-11", "2027-01-18"]
product milk { shelf_life: 2 }
supplier Line { cost: 1, capacity: 40, lat: 53.8, lon: -1.55 }
warehouse Depot { holding: 0.1, lat: 52.9, lon: -1.48 }
customer Shop { demand: [20, 30, 60], penalty: 50, lat: 51.5, lon: -0.13 }
lot old { site: Depot, product: milk, quantity: 25, expires: "2027-01-04" }
lane Line -> Depot { time: 1, cost: truckload { size: 25, price: 30 } }
lane Depot -> Shop { cost: 0.5 }
var crew[s in suppliers, t in periods] { min: 2, max: 2 }
"""

# Old is too small for 2028, and dearer to run than New.
TIMELINE = """
periods 2027..2029
supplier Mill
warehouse Old { existing: true, running: 50, closing: 1, capacity: 10, storage: 0 }
warehouse New { opening: [500, 20, 20], running: 5, capacity: 20, storage: 0 }
warehouse New { expansion annex { capacity: 10, opening: 3, running: 1 } }
customer Shop { demand: [10, 20, 30] }
for w in warehouses {
  lane Mill -> w
  lane w -> Shop
}
"""

# The Mill's 10 are enough in the likelier future. In the other, 20 more come from the Spot market.
FUTURES = """
periods 2
uncertain need = [10, 30] { probability: [75%, 25%] }
supplier Mill { cost: 1, capacity: 10 }
supplier Spot { cost: 5 }
customer Shop { demand: need, holding: 1, initial: 0 }
lane Mill -> Shop
lane Spot -> Shop
charge fee: 0.1 * need
report bought: made(Spot)
"""

CYCLE = {
    "length": 2,
    "relaxed": 9.5,
    "table": [{"length": 1, "objective": None}, {"length": 2, "objective": 9.5}],
    "plan": [{"flows": [], "made": [], "vars": [{"name": "x", "index": [], "value": value}]} for value in (9, 10)],
}
FIRMS = [
    {"site": "Forge", "period": period, "input": 0, "output": 1, "capital": capital, "bankrupt": capital < 0}
    for period, capital in ((1, -5), (2, 8))
]

ODD_NAMES = ["=1+1", "<b>", "007", "'quoted", "-x", 'a,"b"', "<r>é</r>", "</script><i>", "[red]x", "\x1b[2Jesc"]


@cache
def solved(text):
    return ptpl.loads(text).solve()


@cache
def with_odd_names():
    text = """
    param names = ["a"]
    supplier Mill
    for name in names {
      customer name { demand: 1 }
      lane Mill -> name { cost: 1, capacity: 1 }
    }
    """
    return ptpl.loads(text, params={"names": ODD_NAMES}).solve()
