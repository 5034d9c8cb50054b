import pytest

import ptpl

ORDERS = """
supplier Mill { capacity: 50, cost: 2 }
supplier Local { cost: 5, capacity: 4 }
supplier Remote { cost: 1, time: 9 }
customer Ash { demand: 40 }
customer Elm { demand: 25, penalty: 9 }
customer Oak { demand: 10, penalty: 3 }
customer Far { demand: 5, penalty: 20 }
customer Soon { demand: 6, penalty: 20, deadline: 7 }
lane Mill -> Ash, lane Mill -> Elm, lane Local -> Oak, lane Remote -> Soon
"""
LINE = "supplier Mill {{ {} }}\ncustomer Shop {{ demand: 10, {} }}\nlane Mill -> Shop\n"


def reasons(text, **options):
    rows = ptpl.loads(text).solve(insights=True, **options).insights["missed"]
    return {row["order"]: (row["reason"], row["why"]) for row in rows}


def test_each_missed_order_has_its_own_reason():
    assert reasons(ORDERS) == {
        "Elm": ("capacity", "there is no room for it within the `capacity` of Mill (50)"),
        "Oak": ("too-dear", "serving 1 more would cost 5, 2 more than the penalty of 3"),
        "Soon": ("too-late", "it is due at 7, but the earliest arrival is at 9: 2 too late"),
        "Far": ("unreachable", "no lane leads to Far"),
    }


@pytest.mark.parametrize(
    ("text", "reason", "words"),
    [
        (LINE.format("cost: 7", "penalty: 4"), "too-dear", "cost 70, 30 more than the penalty of 40"),
        (LINE.format("cost: 1, opening: 90", "penalty: 4"), "too-dear", "cost 100, 60 more than the penalty of 40"),
        (LINE.format("cost: 7", "penalty: 0, price: 5") + "maximize profit", "too-dear", "objective worse by 20"),
        (LINE.format("capacity: 9", "penalty: 4, whole: true"), "capacity", "the `capacity` of Mill (9)"),
        (LINE.format("min: 12", "penalty: 4"), "limits", "would break the `min` of Mill (12)"),
        (LINE.format("unit_time: 1", "penalty: 4, deadline: 6"), "too-late", "the `deadline` of Shop (6)"),
        (LINE.format("cost: 2", "penalty: 4") + "constraint cap: made(Mill) <= 3", "limits", "the constraint `cap`"),
    ],
)
def test_the_reason_names_the_amount_or_the_limit(text, reason, words):
    found, why = reasons(text)["Shop"]
    assert (found, words in why) == (reason, True), why
