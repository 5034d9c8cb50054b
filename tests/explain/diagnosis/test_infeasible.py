"""Each kind of clash, with its amounts worked by hand."""

import pytest

import ptpl
from ptpl.explain.diagnosis import explained
from ptpl.explain.diagnosis.infeasible import diagnose
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from tests.support import model_from

LINE = "supplier Mill {{ {} }}\ncustomer Shop {{ {} }}\nlane Mill -> Shop {{ {} }}\n"
SHORT_OF_SUPPLY = """\
supplier Alder { capacity: 100 }
supplier Birch { capacity: 40 }
customer Xenia { demand: 30 }
customer Yarrow { demand: 60 }
lane Alder -> Xenia
lane Birch -> Yarrow
"""
DESKS = "product wood\nproduct desk\nrecipe desk { wood: 3 }\ncustomer Shop { product desk { demand: 10 } }\n"
TWO_MILLS = "supplier A { capacity: 6 }\nsupplier B { capacity: 6 }\nlane A -> Shop\nlane B -> Shop\n"


def told(text):
    """Every message and help, with no limit on the time."""
    return "\n".join(f"{one.message}\n{one.help}" for one in diagnose(model_from(text), Run()).diagnostics())


def test_a_shortage_names_both_sides_their_lines_and_the_amount():
    (error,) = diagnose(model_from(SHORT_OF_SUPPLY), Run()).diagnostics()
    assert error.message == "Yarrow needs 60, but its only source, Birch, can supply 40: 20 short"
    assert [error.span.line, *(label.span.line for label in error.related)] == [4, 2]
    assert error.help.splitlines()[1:] == [
        "- raise the `capacity` of Birch from 40 to 60",
        "- lower the demand of Yarrow from 60 to 40",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("supplier Mill\ncustomer Shop { demand: 5 }", ["no lane leads to Shop", "drop the demand of Shop"]),
        (DESKS + "supplier Mill\nlane Mill -> Shop", ["no PC makes desk"]),
        (DESKS + "pc Works\nlane Works -> Shop", ["Works needs wood to make desk, and no supplier offers wood"]),
        (DESKS + "supplier Mill\npc Works\nlane Works -> Shop", ["handle wood leads from Mill to Works"]),
        (
            DESKS + "supplier Mill { capacity: 24 }\npc Works\nlane Mill -> Works\nlane Works -> Shop",
            ["at most 8 can be delivered, given the `capacity` of Mill (24): 2 short", "from 24 to 30"],
        ),
        (LINE.format("time: 5", "demand: 9, deadline: 20", "time: 18"), ["arrival is at 23: 3 too late", "20 to 23"]),
        (LINE.format("unit_time: 0.5", "demand: 9, deadline: 4", ""), ["`deadline` of Shop from 4 to 4.5", "9 to 8"]),
        ("periods 3\n" + LINE.format("", "demand: [4, 0, 4]", "time: 2"), ["in period 3: 2 periods too late"]),
        (
            "periods 3\n" + LINE.format("", "", "") + "order O { customer: Shop, quantity: 1, period: 3, deadline: 2 }",
            ["comes before period 3", "from period 2 to period 3"],
        ),
        (LINE.format("", "demand: 9", "capacity: 4"), ["the lane Mill -> Shop, which can carry 4: 5 short"]),
        (LINE.format("cost: curve { at 0: 0, at 7: 9 }", "demand: 9", ""), ["the tariff of Mill from 7 to 9"]),
        (LINE.format("", "demand: 9, safety: 8, storage: 5", ""), ["room for 8", "is 5: 3 short", "from 5 to 8"]),
        (LINE.format("capacity: 10", "demand: 9, final: 3", ""), ["`final` of Shop", "from 10 to 12"]),
        (LINE.format("initial: 20, storage: 5", "demand: 9", ""), ["Mill cannot discard", "`disposal` for the 6"]),
        (
            "periods 2\nwarehouse W { initial: 5 }\ncustomer C { demand: 4 }\nlane W -> C",
            ["C needs 8 in periods 1 and 2, but only 5 can come from stock"],
        ),
        (LINE.format("min: 15", "demand: 9", ""), ["lower the `min` of Mill from 15 to 9"]),
        (LINE.format("", "demand: 9", "batch: 4"), ["remove the `batch` of the lane Mill -> Shop", "from 9 to 8"]),
        ("customer Shop { demand: 9, whole: true }\n" + TWO_MILLS, ["`whole` on Shop", "from 6 to 9"]),
        ("customer Shop { demand: 9, max_sources: 1 }\n" + TWO_MILLS, ["the `max_sources` of Shop (1)", "from 6 to 9"]),
        (
            "product a\n" + LINE.format("capacity: 10, product a { setup: 3 }", "demand: 9", ""),
            ["the `setup` of Mill for a (3)", "from 10 to 12", "from 3 to 1"],
        ),
        (LINE.format("capacity: 6", "demand: 10, penalty: 1", "") + "service { target: 90% }", ["from 90% to 60%"]),
        (LINE.format("cost: 2, fixed: 5", "demand: 9", "") + "constraint budget: cost <= 20", ["`budget` by 3"]),
        (
            "customer Shop { demand: 9 }\n" + TWO_MILLS + "constraint one: opened(A) + opened(B) <= 1",
            ["the constraint `one`", "from 6 to 9"],
        ),
        ("var x { max: 3 }\nconstraint wish: x == 5\nminimize x", ["`max` of `x` from 3 to 5", "`wish` by 2"]),
    ],
)
def test_the_cause_and_the_least_change_are_named(text, phrases):
    words = told(text)
    assert [phrase for phrase in phrases if phrase not in words] == [], words


def test_a_clash_of_whole_numbers_leaves_out_what_is_unrelated():
    words = told("""
        var racks { integer: true }
        var bins
        constraint floor_space: 4 * racks <= 11
        constraint contract: racks >= 2.5
        constraint unrelated: bins <= 7
        minimize racks + bins
    """)
    assert "`floor_space` by 1\n" in words
    assert "`contract` by 0.5" in words
    assert "unrelated" not in words


def test_many_shortages_are_told_in_a_few_messages_and_mended_together():
    each = 'supplier "S{i}" { capacity: 5 }\ncustomer "C{i}" { demand: 5 + i }\nlane "S{i}" -> "C{i}"'
    result = ptpl.loads(f"for i in 1..40 {{\n{each}\n}}").solve()
    errors = [row["message"] for row in result.diagnostics if row["severity"] == "error"]
    assert [message.split(": ")[-1] for message in errors] == ["40 short", "39 short", "38 short", "703 short"]
    raised = [row for row in result.mends if row["option"] == 1]
    assert [(row["of"], row["new_value"]) for row in raised] == [(f"S{i}", 5 + i) for i in range(1, 41)]


def test_a_limit_from_a_table_is_cited_by_its_row():
    rows = [{"name": "Mill", "capacity": 4}]
    text = 'supplier from "mills.csv"\ncustomer Shop { demand: 9 }\nlane Mill -> Shop'
    assert "Mill (mills.csv, row" in ptpl.loads(text, tables={"mills.csv": rows}).solve().diagnostics[-1]["help"]


def test_after_ctrl_c_only_what_needs_no_solver_is_said():
    run = Run()
    run.interrupt.set()
    found = diagnose(model_from(SHORT_OF_SUPPLY + "customer Zoe { demand: 1 }"), run)
    assert [one.code for one in found.diagnostics()] == ["unreachable", "unexplained"]


def test_the_time_limit_covers_the_explanation():
    outcome = explained(model_from(SHORT_OF_SUPPLY), Outcome("infeasible", "mip"), Run(Settings(time_limit=0)))
    assert [note.message for note in outcome.notes] == ["the search for the cause was cut short"]


def test_a_failure_of_the_search_leaves_the_verdict(monkeypatch):
    monkeypatch.setattr("ptpl.explain.diagnosis.diagnose", lambda *_: 1 / 0)
    result = ptpl.loads(SHORT_OF_SUPPLY).solve()
    assert (result.status, result.diagnostics[-1]["code"]) == ("infeasible", "unexplained")


def test_no_clash_is_invented_for_a_model_that_has_a_plan():
    assert "the model has one" in told(LINE.format("capacity: 9", "demand: 9", ""))


def test_where_no_cycle_works_a_single_period_is_explained():
    notes = explained(model_from(SHORT_OF_SUPPLY), Outcome("infeasible", "periodic"), Run()).notes
    assert [note.code for note in notes] == ["shortage", "one-period"]


@pytest.mark.slow
def test_a_constraint_that_is_in_every_clash_is_named_however_many_limits_there_are():
    assert "`near" in told("""
        for i in 1..30 { supplier "S{i}" { capacity: 10 }, customer "C{i}" { demand: 9 } }
        for s in suppliers, c in customers { lane s -> c }
        constraint near: sum(flow(s, c) for s in suppliers, c in customers where s != "S1" and s != "S2") <= 240
    """)
