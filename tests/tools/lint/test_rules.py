"""Each case is a model that draws one warning, and the least change to it after which it draws none."""

import re
from pathlib import Path
from typing import NamedTuple

import pytest

from ptpl.tools.lint.registry import CODES, NETWORK_RULES, READING_RULES
from tests.tools.lint.linting import SOUND, codes, findings


class Case(NamedTuple):
    code: str
    line: int
    says: str
    text: str
    mends: tuple[tuple[str, str], ...]


def case(code, line, says, text, *mends):
    return Case(code, line, says, text, mends)


TWO_STAGES = """
product wood
product desk
recipe desk { wood: 3 }
supplier Mill { cost: 1 }
pc Works { time: 2 }
customer Shop { product desk { demand: 10 } }
lane Mill -> Works { time: 1 }
lane Works -> Shop { time: 4 }
"""
DISCOUNT = "all_units { from 0: 10, from 30: 5 }"

DAIRY = """
periods 3
product milk { shelf_life: 2 }
supplier Dairy { cost: 2 }
customer Shop { demand: [0, 0, 10] }
lane Dairy -> Shop { time: 2 }
"""

CASES = [
    case("never-fresh", 4, "life left", DAIRY.replace("10]", "10], freshness: 1"), ("time: 2", "time: 1")),
    case(
        "wasted-lot",
        6,
        "the 5 of this lot at Dairy will be thrown away",
        DAIRY + "lot old { site: Dairy, quantity: 5, expires: 2 }",
        ("expires: 2", "expires: 3"),
    ),
    case(
        "unreachable-customer",
        4,
        "nothing can reach Kiosk: no lane ends there",
        SOUND + "customer Kiosk { demand: 5 }",
        ("demand: 5", "demand: 5, initial: 5"),
        ("demand: 5 }", "demand: 5 }\nlane Shop -> Kiosk"),
    ),
    case(
        "unreachable-customer",
        4,
        "no b can reach Shop",
        """
        product a
        product b
        supplier Mill { product a { cost: 1 } }
        customer Shop { product a { demand: 1 }, product b { demand: 1 } }
        lane Mill -> Shop
        """,
        ("supplier Mill {", "supplier Mill { cost: 1,"),
    ),
    case(
        "deadline-before-period",
        5,
        "the order rush can never be delivered: its deadline is before its period, 3",
        "periods 4" + SOUND + "order rush { customer: Shop, quantity: 1, period: 3, deadline: 2 }",
        ("deadline: 2", "deadline: 3"),
    ),
    case(
        "deadline-before-arrival",
        6,
        "Shop's demand for desk is due by 6.5, but nothing can arrive before 7",
        TWO_STAGES.replace("demand: 10", "demand: 10, deadline: 6.5"),
        ("6.5", "7"),
        ("pc Works { time: 2", "pc Works { time: 2, product desk { initial: 10 }"),
    ),
    case(
        "deadline-before-arrival",
        8,
        "nothing can arrive before 7",
        TWO_STAGES.replace(
            "recipe desk { wood: 3 }", "product leg\nrecipe leg { wood: 1 }\nrecipe desk { leg: 4 }"
        ).replace("demand: 10", "demand: 10, deadline: 6"),
        ("deadline: 6", "deadline: 7"),  # On a clock a PC takes its time once, for both stages.
    ),
    case(
        "deadline-before-arrival",
        3,
        "Shop's demand in period Jan is due by period Jan, but nothing can arrive before period Feb",
        'periods ["Jan", "Feb"]' + SOUND.replace("cost: 1", "time: 1"),
        ("demand: 40", "demand: 40, backlog: 1"),
        ("demand: 40", "demand: [0, 40]"),
    ),
    case(
        "short-capacity",
        2,
        "Shop needs 40, but capacities let at most 25 reach it: 15 short",
        SOUND.replace("cost: 1", "capacity: 25"),
        ("25", "40"),
        ("demand: 40", "demand: 40, penalty: 9"),
        ("demand: 40", "demand: 40, initial: 15"),
    ),
    case(
        "short-capacity",
        6,
        "Shop needs 10 of desk, but capacities let at most 9 reach it: 1 short",
        TWO_STAGES.replace("cost: 1", "cost: 1, capacity: 27"),
        ("27", "30"),
    ),
    case(
        "short-capacity",
        2,
        "the customers need 70 in all, but there can be at most 50: 20 short",
        SOUND.replace("cost: 2", "capacity: 50") + "customer Kiosk { demand: 30 }\nlane Mill -> Kiosk",
        ("50", "70"),
    ),
    case(
        "short-capacity",
        5,
        "the orders up to period 1 put a load of at least 50 on Works, against a capacity of 45: 5 short",
        """
        periods 2
        product a
        product b
        supplier Mill { cost: 1 }
        pc Works { capacity: 45, cost: 1, holding: 1, product b { usage: 2 } }
        customer Shop { product a { demand: [30, 0] }, product b { demand: [10, 0] } }
        lane Mill -> Works
        lane Works -> Shop
        """,
        ("[10, 0]", "[0, 10]"),
        ("demand: [10, 0]", "demand: [10, 0], initial: 3"),
    ),
    case(
        "low-penalty",
        2,
        "its `penalty` of 2.5 is below the 3 that a unit costs at least",
        SOUND.replace("demand: 40", "demand: 40, penalty: 2.5"),
        ("2.5", "3"),
        ("2.5", "2.5, price: 1"),
        ("cost: 1 }", "cost: 1 }\nservice { target: 50% }"),
        ("cost: 1 }", "cost: 1 }\nconstraint some: delivered(Shop) >= 5"),
        ("cost: 2", "cost: 2, initial: 5"),
        ("cost: 2", "cost: incremental { from 0: 2, from 10: 1 }"),
    ),
    case(
        "unused-site",
        4,
        "the warehouse Depot can serve no order: no lane leaves it",
        SOUND + "warehouse Depot\nlane Mill -> Depot",
        ("-> Depot", "-> Depot\nlane Depot -> Shop"),
        ("warehouse Depot", "warehouse Depot { final: 5 }"),
        ("warehouse Depot", "warehouse Depot { disposal: 0 }"),
        ("-> Depot", "-> Depot\nconstraint reserve: stock(Depot) >= 5"),
    ),
    case(
        "unused-site",
        5,
        "no lane starts or ends at Works",
        "periods 2\npolicy {}\nsupplier Mine { cost: 1 }\ncustomer Shop\npc Works { capacity: 5 }\n"
        "pc Forge { capacity: 5 }\nlane Mine -> Forge\nlane Forge -> Shop",
        ("lane Forge", "lane Forge -> Works\nlane Works"),
    ),
    case(
        "unused-lane",
        9,
        "the lane Mill -> Shop can serve no order",
        TWO_STAGES + "lane Mill -> Shop",
        ("demand: 10 }", "demand: 10 }, product wood { demand: 1 }"),
    ),
    case(
        "unused-name",
        1,
        "the param `fuel` is never used",
        "param fuel = 8%" + SOUND,
        ("cost: 1", "cost: 1 + fuel"),
        (SOUND, ""),
    ),
    case(
        "unused-name",
        1,
        "the tariff `ltl` is never used",
        "tariff ltl = incremental { from 0: 2, from 10: 1 }" + SOUND,
        ("cost: 1 }", "cost: ltl }"),
    ),
    case(
        "unreachable-tier",
        1,
        "no load can reach the tier from 1,000: none can exceed 40",
        "tariff ltl = incremental { from 0: 2, from 1000: 1 }" + SOUND.replace("cost: 1", "cost: 2 * ltl"),
        ("1000", "40"),
        ("demand: 40", "demand: 40, holding: 0"),
        ("incremental {", "all_units { bump: true,"),
        ("2 * ltl }", "2 * ltl }\ncustomer Chain { demand: 2000 }\nlane Mill -> Chain { cost: ltl }"),
    ),
    case(
        "falling-tariff",
        3,
        "on Mill -> Shop the charge falls from 600 to 300 at 30",
        SOUND.replace("cost: 1", f"cost: 2 * {DISCOUNT}"),
        ("30: 5", "30: 5, bump: true"),
        ("30: 5", "30: 12"),
        ("30: 5", "30: 5, minimum: 300"),
    ),
    case(
        "timeless-loop",
        6,
        "goods can go round a loop through North -> South in no time",
        f"""
        periods 2
        supplier Mill {{ cost: 1 }}
        warehouse North
        warehouse South
        customer Shop {{ demand: 20 }}
        lane North -> South {{ cost: {DISCOUNT} }}  # ptpl: ignore falling-tariff
        lane South -> North
        lane Mill -> North
        lane South -> Shop
        """,
        ("South -> North", "South -> North { time: 1 }"),
        ("30: 5", "30: 5, bump: true"),
        ("lane South -> North", ""),
    ),
    case(
        "no-costs",
        3,
        "nothing in this model costs anything",
        "supplier Mill\ncustomer Shop { demand: 40 }\nlane Mill -> Shop",
        ("supplier Mill", "supplier Mill { fixed: 1 }"),
        ("40", "40, penalty: 1"),
        ("-> Shop", "-> Shop\nmaximize flow(Mill, Shop)"),
    ),
    case(
        "free-supply",
        4,
        "Quarry supplies goods for nothing, while other suppliers have a price",
        SOUND + "supplier Quarry\nlane Quarry -> Shop",
        ("supplier Quarry", "supplier Quarry { cost: 0 }"),
        ("supplier Quarry", "supplier Quarry { cost: 3 }"),
    ),
    case(
        "thousands-separator",
        3,
        "`1,200` is read as two numbers (and 1 more like it)",
        "periods 4" + SOUND.replace("40", "[1,200, 1,500]"),
        ("[1,200, 1,500]", "[1, 200, 1, 500]"),
        ("[1,200, 1,500]", "[100,200,300,400]"),
    ),
    case(
        "magnitude",
        2,
        "the costs run from 1 (`cost`) to 1,000,000,000,000 (`penalty`)",
        SOUND.replace("40", "40, penalty: 1e12"),
        ("1e12", "1e8"),
    ),
    case(
        "magnitude",
        4,
        "the quantities run from 40 (`quantity`) to 1,000,000,000,000 (`quantity`)",
        SOUND + "customer Chain { demand: 1e12 }\nlane Mill -> Chain",
        ("40", "4e10"),
        ("1e12 }\nlane Mill -> Chain", "1 }\nlane Mill -> Chain { capacity: 1e14 }"),
    ),
    case(
        "magnitude",
        3,
        "400,000,000 whole units of bolt",
        "product bolt { integer: true }" + SOUND.replace("40", "4e8"),
        ("true", "false"),
    ),
    case(
        "magnitude",
        3,
        "the factors in `link` run from 1 to 100,000,000,000",
        "var x\nvar on { binary: true }\nconstraint link: x <= 1e11 * on\nminimize on - x",
        ("1e11", "1e5"),
    ),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.code)
def test_a_rule_fires_once_at_its_line(case):
    [found] = findings(case.text)
    assert (found.severity, found.code, found.span.line) == ("warning", case.code, case.line)
    assert case.says in found.message


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [pytest.param(case.text, *mend, id=case.code) for case in CASES for mend in case.mends],
)
def test_a_rule_stays_quiet_once_its_cause_is_gone(text, old, new):
    assert old in text
    assert codes(text.replace(old, new)) == []


def test_a_repeated_row_is_named_with_the_row_that_it_repeats():
    model = SOUND + 'order from "orders.csv"'
    [found] = findings(model, orders="customer,quantity\nShop,5\nShop,6\nShop,5\nShop,6\n")
    assert (found.code, found.span.line) == ("duplicate-row", 4)
    assert found.message == "orders.csv: row 4 repeats row 2 (and 1 more like it)"
    assert codes(model, orders="name,customer,quantity\nA,Shop,5\nB,Shop,5\n") == []


def test_a_lone_column_may_repeat_its_values():
    model = 'table weeks = "weeks.csv"' + SOUND.replace("40", "sum(week.sold for week in weeks)")
    assert codes(model, weeks="sold\n5\n5\n") == []


def test_a_thousands_separator_is_told_beside_the_error_that_it_causes():
    assert set(codes("periods 2" + SOUND.replace("40", "[1,200, 1,500]"))) == {"list-length", "thousands-separator"}


def test_a_finding_in_a_table_names_its_row():
    [found] = findings(SOUND + 'customer from "shops.csv"', shops="name,demand\nShop,\nKiosk,5\nStall,6\n")
    assert found.message == "shops.csv, row 3: nothing can reach Kiosk: no lane ends there (and 1 more like it)"


def test_every_code_has_a_case_and_an_entry_in_the_manual():
    manual = (Path(__file__).parents[3] / "docs" / "lint.md").read_text(encoding="utf-8")
    rules = {*READING_RULES, *NETWORK_RULES}
    assert {case.code for case in CASES} | {"duplicate-row"} == rules
    assert set(re.findall(r"```ptpl finds=(\S+)", manual)) >= rules
    assert [code for code in CODES if f"`{code}`" not in manual] == []
