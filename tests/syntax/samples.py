"""Model text and shortcuts for the syntax tests."""

from ptpl.syntax.formatter import format_source
from ptpl.syntax.parser import parse, parse_expression
from ptpl.syntax.source import source_from_text

# Already in the standard style.
EVERYTHING = """\
# A model with every kind of node.
model "All of it"
import freight
include "base.ptpl"
periods ["Jan", "Feb"]
discount 8%
field co2
edition 2
measure pallets

param fuel = 8%  # of the base rate
uncertain growth = [0, 5%] { probability: [0.5, 0.5] }
param grid = [
  [1, -2],
  [3, inf],
]
table rates = "rates.xlsx" sheet "Rates" range "B2:D9" header 3 decimal ","
def scaled(x, by = 2) = if x > 1 and not x in 3..5 then x ^ by else if x == none then 0 else -x
tariff ltl = (1 + fuel) * all_units {
  for r in rates where r.zone == "far" or true {
    from r.weight: r["rate"]
  }

  if fuel > 0 {
    minimum: scaled(30, by: 1)
  } else {
    above 5: 2
  }
}

product desk
recipe desk by hand at [Lyon] { "oak wood": 3 }
default lane { cost: ltl }
customer from "customers.csv" where row.active { demand: [row[p] for p in periods] }
pc Lyon { product desk { cost: 2 }, fixed: 5 }
pc Lille { capacity: 9, expansion annex { capacity: 5 } }
for i in 1..3, c in customers {
  if i == 1 {
    warehouse "Hub {i}"
  } else if i == 2 {
    lane Lyon -> c by rail
  } else {}
}
changeover desk -> "oak wood" at Lyon { setup: 2 }
lot old { site: Lyon, quantity: 5, expires: Feb }
service { target: 95% }
policy { rule: free }
scenario dear { fuel: 30% }
var trips[p in 1..2] { integer: true }
constraint most: sum(trips[p] for p in 1..2 where p != 3) <= 4
maximize profit { within: 5%, tail: 10% }
minimize max(0, abs(made(Lyon) - 3))
relax incremental with cuts
solve with mip { gap: 0.1% }
"""


def source(text):
    return source_from_text("model.ptpl", text)


def statements(text):
    module, mistakes = parse(source(text))
    assert not mistakes, [str(mistake) for mistake in mistakes]
    return module.statements


def mistakes_in(text):
    return parse(source(text))[1]


def expression(text):
    return parse_expression(source(text))


def formatted(text):
    return format_source(source(text))
