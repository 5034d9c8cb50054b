"""What a model makes of units, blank corners, repeated headers and dashes."""

from pathlib import Path

import pytest

from ptpl.base.files import Files
from tests.support import errors_of, model_from

FROM = 'supplier from "t.csv"'


def options(rows, **others):
    tables = {"t": rows, **others}
    return {"files": Files({Path(f"{name}.csv"): text.replace("|", "\n").encode() for name, text in tables.items()})}


def costs(text, rows, **others):
    network = model_from(text, **options(rows, **others)).network
    return network.loads.cost[: len(network.sites), 0].tolist()


def notes(text, rows):
    return {note.code: note for note in model_from(text, **options(rows)).about.notes}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (FROM, [2, 3]),
        (FROM + " { cost: 10 * row.cost_t }", [20, 30]),
        (FROM + " { cost: 10 * row.cost }", [20, 30]),
        (FROM + " where row.cost > 2", [3]),
        (FROM + " { cost: 7 }", [7, 7]),
        (FROM + "\nsupplier B { cost: 7 }", [2, 7]),
        ("supplier A { cost: 7 }\n" + FROM, [7, 3]),
        ("default supplier { cost: 7 }\n" + FROM, [2, 3]),
        (FROM + "\nsupplier C { cost: A.cost + B.cost }", [2, 3, 5]),
        (FROM + '\ntable t = "t.csv"\nsupplier C { cost: sum(r.cost_t for r in t) }', [0, 0, 5]),
    ],
)
def test_a_unit_does_not_hide_an_attribute(text, expected):
    assert costs(text, "Name,Cost ($/t)|A,2|B,3") == expected


def test_an_exact_header_wins():
    assert costs(FROM, "name,Cost (k€),cost|A,2,5") == [5]


def test_a_column_that_is_overruled_may_hold_anything():
    assert costs(FROM + '\nsupplier from "u.csv"', "name,Cost (k€)|A,ask|B,3", u="name,cost|A,4|B,5") == [4, 5]


@pytest.mark.parametrize("headers", ["Cost (EUR),Cost (USD)", "Cost (k€),x", "Capacity ['000 t],x"])
def test_an_unclear_unit_stops_the_model(headers):
    (error,) = errors_of(FROM, **options(f"name,{headers}|A,2,3"))
    assert (error.code, "row." in error.help) == ("unclear-unit", True)


def test_two_tables_with_units_may_not_both_give_a_value():
    both = options("name,Cost (EUR)|A,2", u="name,Cost (USD)|A,3")
    assert [error.code for error in errors_of(FROM + '\nsupplier from "u.csv"', **both)] == ["given-twice"]


def test_brackets_that_hold_no_unit_give_nothing():
    assert costs(FROM, "name,Cost (last year)|A,2") == [0]
    assert list(notes(FROM, "name,Cost (last year)|A,2")) == ["near-column"]
    assert notes(FROM, "name,Cost (EUR)|A,2") == {}


def test_a_newer_attribute_with_a_unit_needs_its_edition():
    assert list(notes('periods 1..3\nproduct from "t.csv"', "name,Shelf life (weeks)|milk,2")) == ["edition"]


def test_the_quantity_of_a_recipe_may_have_a_unit():
    text = 'product bread\nproduct flour\npc Oven\nrecipe from "t.csv"'
    (recipe,) = model_from(text, **options("product,input,Quantity (kg)|bread,flour,0.5")).network.recipes
    assert recipe.inputs == {1: 0.5}


@pytest.mark.parametrize("rows", [",cost|A,1|B,2", ",supplier,cost|0,A,1|1,B,2"])
def test_a_blank_corner_names_things_unless_another_column_does(rows):
    assert list(model_from(FROM, **options(rows)).network.sites.names) == ["A", "B"]


def test_a_repeated_header_matters_only_if_it_is_read():
    rows = "name,note,cost,Note|A,x,2,y"
    assert costs(FROM, rows) == [2]
    for text, table in ((FROM + ' where row.note == "x"', rows), (FROM, "name,cost,Cost|A,1,2")):
        (error,) = errors_of(text, **options(table))
        assert (error.code, "in column B" in error.message) == ("duplicate-column", True)


def test_a_dash_is_zero_and_still_a_dash():
    rows = "name,cost|A,-|B,3"
    assert (costs(FROM, rows), notes(FROM, rows)["dash"].severity) == ([0, 3], "warning")
    assert costs(FROM + ' where row.cost != "-"', rows) == [3]


@pytest.mark.parametrize("text", [FROM, 'table t = "t.csv"\nparam p = t[1].cost'])
def test_a_failure_after_a_guess_offers_the_clauses(text):
    (error,) = errors_of(text, **options("Year,2027|Plant,North|name,cost|A,1"))
    assert all(words in error.help for words in ("`header N`", "`header none`", "`range", "ptpl tables"))
