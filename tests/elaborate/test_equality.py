from itertools import product

import pytest

from ptpl.base.diagnostics import ModelError
from ptpl.elaborate import analyse
from ptpl.elaborate.evaluate.equality import Comparison, keys_of
from ptpl.syntax.parser import parse_expression
from ptpl.syntax.source import source_from_text
from tests.support import model_from

FILLER = [f"other {number}" for number in range(10)]  # long enough for the indexes to be used


def with_cells(cells, text=""):
    tables = {"t": [["k", "n"], *([cell, 1] for cell in cells)]}
    elaboration = analyse(source_from_text("model.ptpl", f'{text}\ntable t = "t"'), tables=tables)
    assert elaboration.model
    return elaboration


def ways_to_count(value):
    """How many rows have this value: by `==`, by the index of a join, and by `in` with a short and a long list."""
    return [
        f"len([r for r in t where not r.k != {value}])",
        f"len([r for r in t where r.k == {value}])",
        f"len([r for r in t where r.k in [{value}]])",
        f"len([r for r in t where r.k in [{value}, -1, -2, -3, -4]])",
        f"len([r for r in t where [r.k, r.n] in [[{value}, 1], [-1], [-2], [-3], [-4]]])",
    ]


@pytest.mark.parametrize(
    ("cells", "value", "count"),
    [
        (["north", "North", " NORTH ", "south"], '"north"', 3),
        (["north.", "\uff4eorth", "north.."], '"north"', 2),
        (["Le  Havre", "le havre"], '"Le Havre"', 2),
        (["Orl\u00e9ans", "ORLE\u0301ANS", "Orleans"], '"Orle\u0301ans"', 2),
        (["007", "7", "1E3", "1000"], '"7"', 1),
        (["007", "7", "1E3", "1000"], '"1e3"', 1),
        (["Yes", "y", "TRUE", "1", "no"], '"yes"', 4),
        (["x", "y"], '"x"', 1),
        (["no", "n"], '"NO"', 1),
        (["2027-03-15", "2027-03-16"], '"15/03/2027"', 1),
        (["15 Mar 2027", "16 Mar 2027"], '"2027-03-15"', 1),
        (["", "0"], '""', 1),
        (["=1+1", "2"], '"=1+1"', 1),
    ],
)
def test_every_way_to_compare_agrees(cells, value, count):
    world = with_cells(cells + FILLER)
    assert [world.show(way) for way in ways_to_count(value)] == [str(count)] * 5


def test_unique_and_joins_take_untidy_cells_for_one_value():
    world = with_cells(["North", "north", "NORTH", "007", "7", *FILLER])
    assert world.show("len(unique(r.k for r in t))") == "13"
    assert world.show("len([1 for a in t, b in t where a.k == b.k])") == str(3 * 3 + 12)
    assert world.show('len(unique(["North", "north"]))') == "2"


def test_declared_things_that_differ_only_in_case_stay_distinct():
    world = with_cells(["NA", "na", "Na", *FILLER], "customer NA\ncustomer na")
    for value in ('"NA"', "NA", "NA.name", "t[1].k"):
        assert [world.show(way) for way in ways_to_count(value)] == ["1"] * 5
    assert world.show("len(unique(r.k for r in t))") == "13"


@pytest.mark.parametrize(("declared", "count"), [("", "1"), ('product "1.1", product "1.10"', "2")])
def test_equal_numbers_differ_where_they_name_two_things(declared, count):
    assert with_cells(["1.1", "1.10"], declared).show("len(unique(r.k for r in t))") == count


def test_dates_are_ordered_as_dates():
    world = with_cells(["28/02/2027", "15/03/2027", "01/04/2027"])
    assert world.show('[r.k for r in t where r.k >= "15 Mar 2027"]') == '["2027-03-15", "2027-04-01"]'


@pytest.mark.parametrize(
    ("cells", "value", "words"),
    [
        (["2027-02-01"], '"01/02/2027"', "2027-02-01 or 2027-01-02"),
        (["01/02/2027"], '"2027-02-01"', "ambiguous"),
        (["1,200"], "1200", "1,200"),
    ],
)
def test_an_answer_that_hangs_on_a_doubtful_reading_is_an_error(cells, value, words):
    world = with_cells(cells * 10)
    for way in [*ways_to_count(value)[:4], f"len([r for r in t where r.k <= {value}])"]:
        with pytest.raises(ModelError, match=words):
            world.show(way)


def test_text_made_from_a_cell_is_matched_like_one():
    world = with_cells(["north"], 'supplier "Hub North" { cost: 3 }')
    assert world.show('[("Hub " + t[1].k).cost, "Hub {t[1].k}".cost]') == "[3, 3]"


def test_a_mode_from_a_table_is_found_in_any_case():
    text = """
        supplier A
        customer B
        lane from "t"
        lane A -> B by rail { cost: len([l for l in lanes where l.mode == "rail" and l.mode == rail]) }
    """
    network = model_from(text, tables={"t": [["from", "to", "mode"], ["A", "B", "RAIL"]]}).network
    assert network.loads.cost[2:, 0].tolist() == [1]


@pytest.mark.parametrize(
    ("labels", "cells"),
    list(
        product(
            [("15/01/2027", "01/02/2027"), ("2027-01-15", "1 Feb 2027")],
            [("15/01/2027", "01/02/2027"), ("2027-01-15", "2027-02-01")],
        )
    ),
)
def test_dates_as_period_labels_match_in_any_spelling(labels, cells):
    tables = {
        "long": [["name", "period", "demand"], ["A", cells[0], 1], ["A", cells[1], 2]],
        "wide": [["name", *cells], ["B", 3, 4]],
    }
    text = f"""
        periods ["{labels[0]}", "{labels[1]}"]
        table long = "long"
        customer from "long"
        customer from "wide" {{ demand: [row[p] for p in periods] }}
        customer C {{ demand: [5 * only(r.demand for r in long where r.period == p) for p in periods] }}
    """
    network = model_from(text, tables=tables).network
    assert network.horizon.labels == labels
    assert sorted(network.orders.quantity.tolist()) == [1, 2, 3, 4, 5, 10]


@pytest.mark.parametrize("blank", [[], [""]])
def test_bounds_in_a_join_keep_what_the_written_test_keeps(blank):
    world = with_cells([*range(20), *blank])
    for low, high in product(("<", "<="), repeat=2):
        kept = [k for k in range(20) if (k >= 5 if low == "<=" else k > 5) and (k <= 8 if high == "<=" else k < 8)]
        assert world.show(f"[r.k for r in t where r.k != none and 5 {low} r.k and r.k {high} 8]") == str(kept)


def test_a_value_is_recalled_only_for_the_same_cells():
    world = with_cells([1, 2, 1, 3, 2, 1], "def twice(row) = 2 * row.k")
    assert world.show("[sum(s.n for s in t where s.k == r.k) for r in t]") == "[3, 2, 3, 1, 2, 3]"
    assert world.show("[sum([r.n, twice(r)]) for r in t]") == "[3, 5, 3, 7, 5, 3]"
    assert world.show("[len([s for s in t where s.k == r.k and s == r]) for r in t]") == "[1, 1, 1, 1, 1, 1]"


def test_values_that_are_equal_share_a_key_and_equality_is_symmetric():
    cells = [
        "north",
        "NORTH.",
        "007",
        "7",
        "7.0",
        "1E3",
        "1e3",
        "1000",
        "8%",
        "yes",
        "Y",
        "TRUE",
        "1",
        "0",
        "no",
        "",
        "inf",
        "Feb",
    ]
    texts = [*cells, "NO", "true", "2027-02-01", "1 Feb 2027", "15/01/2027"]
    world = with_cells(cells, 'periods ["15/01/2027", "01/02/2027"]\ncustomer north\ncustomer "7"')
    compiler = world._draft.compiler
    lists = [
        "[r.k for r in t]",
        str(texts).replace("'", '"'),
        "periods",
        "customers",
        "[0, 1, 7, 1000, 8%, inf, true, false]",
    ]
    values = [value for text in lists for value in compiler.compile(parse_expression(source_from_text("e", text)))({})]
    equal = Comparison(compiler.world, None).equal
    for one, other in product(values, repeat=2):
        assert equal(one, other) == equal(other, one)
        assert not equal(one, other) or set(keys_of(one)) & set(keys_of(other)), (one, other)
