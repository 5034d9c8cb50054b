import math
import pickle

import pytest

from ptpl.tables import UnusableCell
from tests.tables.reading import read, refusal, values


def column(*cells, delimiter=",", beside="1", **options):
    rows = "".join(f'"{cell}"{delimiter}"{beside}"\n' for cell in cells)
    return values(read(f"x{delimiter}other\n{rows}", **options), "x")


@pytest.mark.parametrize(
    ("text", "number"),
    {
        "-1.5e3": -1500,
        "+.5": 0.5,
        "1,5": 1.5,
        "0,125": 0.125,
        "1,234.5": 1234.5,
        "1.234,5": 1234.5,
        "1,234,567": 1234567,
        "1.234.567": 1234567,
        "12,34,567": 1234567,
        "1 200": 1200,
        "1\u202f200,5": 1200.5,
        "1'200.50": 1200.5,
        "$4.50": 4.5,
        "$1,200": 1200,
        "-£3": -3,
        "€ -3": -3,
        "4,50 €": 4.5,
        "CHF 12": 12,
        "12 EUR": 12,
        "7%": 0.07,
        "12,5 %": 0.125,
        "($4.50)": -4.5,
        "$ (4.50)": -4.5,
        "4.5-": -4.5,
        "−4": -4,
        "４．５": 4.5,
        "1,5E+03": 1500,
        "inf": math.inf,
    }.items(),
)
def test_numbers_as_people_write_them(text, number):
    assert column(text) == [number]


@pytest.mark.parametrize(
    "text", ["nan", "1_000", "1e999", "1.2.3", "1,2,3", "12 34", "5-7", "--5", ".", "$", "5 kg", "CAD100", "5k"]
)
def test_what_is_not_a_number_stays_text(text):
    assert column(text) == [text]


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,200", "3.5"], {}, [1200, 3.5]),
        (["1,200", "3,5"], {}, [1.2, 3.5]),
        (["1.200", "3,5"], {"delimiter": ";"}, [1200, 3.5]),
        (["1.200", "3.5"], {"delimiter": ";"}, [1.2, 3.5]),
        (["1,200"], {"beside": "3.5"}, [1200]),
        (["1,200"], {"beside": "3,5"}, [1.2]),
        (["1.200"], {"beside": "3,5", "delimiter": ";"}, [1200]),
        (["1.200"], {"beside": "3.5", "delimiter": "\t"}, [1.2]),
        (["1.125", "800"], {}, [1.125, 800]),
        (["1.200", "800.000"], {}, [1.2, 800]),
        (["1,200"], {"decimal": ","}, [1.2]),
        (["1,200"], {"decimal": "."}, [1200]),
        (["1.200"], {"decimal": ","}, [1200]),
    ],
)
def test_the_column_or_the_file_settles_the_decimal_mark(cells, options, expected):
    assert column(*cells, **options) == expected


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (["1,200", "800"], {}),
        (["1.200", "800"], {}),
        (["1.200 €"], {}),
        (["1,200"], {"delimiter": ";"}),
        (["1.200"], {"delimiter": ";"}),
        (["1.200"], {"delimiter": "\t"}),
        (["1,200"], {"delimiter": ";", "beside": "43.26"}),
        (["1.125"], {"beside": "1,2"}),
    ],
)
def test_an_ambiguous_number_is_never_guessed(cells, options):
    first = column(*cells, **options)[0]
    assert (first.text, first.is_name) == (cells[0], True)
    assert "ambiguous" in first.reason
    assert '`decimal "."` or `decimal ","`' in first.reason


def test_a_number_among_remarks_is_no_clue():
    table = read('x,remark\n"1,200",see 2\n5,1.5\n6,late\n')
    assert isinstance(values(table, "x")[0], UnusableCell)


def test_a_column_with_both_marks_is_not_read_cell_by_cell():
    point, comma, whole = column("4.5", "4,5", "7")
    assert "a decimal point in `4.5` and a decimal comma in `4,5`" in point.reason == comma.reason
    assert whole == 7


def test_a_number_against_the_stated_mark():
    assert 'not a number with `decimal ","`' in column("4.5", decimal=",")[0].reason
    assert "decimal mark" in refusal("x\n1\n", decimal=";").message


def test_two_currencies_are_not_added_up():
    *dollars, euros = column("$1", "$2", "3 USD", "€4")
    assert dollars == [1, 2, 3]
    assert "both $ and €" in euros.reason


@pytest.mark.parametrize("text", ["#N/A", "#DIV/0!", "#NAME?", "#WERT!", "#####"])
def test_an_error_value_is_neither_number_nor_name(text):
    cells = read(f"x\n{text}\n").columns["x"]
    assert cells.values == [UnusableCell(text, cells.problem(0), is_name=False)]
    assert math.isnan(cells.numbers()[0])


def test_flags():
    cells = read("x,y\nYes,1\nTRUE,1\nja,1\n1,1\nn,1\nFalse,1\n0,1\nmaybe,1\n,1\n").columns["x"]
    assert cells.flags()[cells.codes].tolist() == [1, 1, 1, 1, 0, 0, 0, -1, -1]
    assert [value for value in cells.values if isinstance(value, bool)] == [True, False]


def test_a_number_keeps_its_text_through_pickling():
    number = pickle.loads(pickle.dumps(column("007")[0]))
    assert (number, number.text) == (7, "007")


def test_columns_are_found_by_value():
    table = read('Unit Cost,500,"1,000",0.5,Q 1,3\n1,2,3,4,5,6\n')
    wanted = ["unit_cost", "UNIT COST", "unitcost", 500.0, "500", 1000, 0.5, "q1", 3]
    assert [table.column_for(value).values[0] for value in wanted] == [1, 1, 1, 2, 2, 3, 4, 5, 6]
    assert [table.column_for(value) for value in ["cost", 5, -500, "-3", True, None]] == [None] * 6
